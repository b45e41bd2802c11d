"""The tests run on an editable install, which has files that a user's would lack."""

import tomllib
from pathlib import Path

ROOT = Path(__file__).parents[1]


def test_every_data_file_is_installed():
    settings = tomllib.loads((ROOT / "pyproject.toml").read_text(encoding="utf-8"))
    folders, patterns = (settings["tool"]["setuptools"][f"package-{n}"] for n in ("dir", "data"))
    paths = [path for folder in folders.values() for path in (ROOT / folder).glob("**/")]
    present, installed = set(), set()
    for folder in (path for path in paths if path.name != "__pycache__"):
        present |= {file for file in folder.glob("[!.]*") if file.is_file()}
        parts = folder.relative_to(ROOT).parts
        if not any("." in part for part in parts):
            own = patterns.get(".".join(("phreatic", *parts)), [])
            installed |= {f for glob in ("*.py", *patterns["*"], *own) for f in folder.glob(glob)}
    assert sorted(present - installed) == []
