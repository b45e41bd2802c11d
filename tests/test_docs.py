"""The manual is current, and its examples run."""

import re
import runpy
import shlex
import sys
from pathlib import Path

import pytest
from phreatic.runs import cli, run

ROOT = Path(__file__).parents[1]
PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]


def blocks(page, language):
    text = (ROOT / "docs" / page).read_text(encoding="utf-8")
    return re.findall(rf"^```{language}\n(.*?)^```", text, re.MULTILINE | re.DOTALL)


def test_the_scenario_reference_is_current():
    reference = runpy.run_path(str(ROOT / "docs/reference.py"))
    stored = reference["PAGE"].read_text(encoding="utf-8")
    assert stored == reference["page"](), "run: python docs/reference.py"


def test_the_tutorial_runs_as_written(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    Path("two.toml").write_text(blocks("tutorial.md", "toml")[0], encoding="utf-8")
    for line in "".join(blocks("tutorial.md", "sh")).splitlines():
        monkeypatch.setattr(sys, "argv", shlex.split(line))
        with pytest.raises(SystemExit) as ended:
            cli.main()
        assert ended.value.code == 0, line
    for name in (
        "farm/results/report.html",
        "farm/pasture/report.html",
        "two-results/exchange.csv",
    ):
        assert Path(name).is_file()


def test_the_python_page_runs_as_written(tmp_path):
    *examples, rule = blocks("python.md", "python")
    for example in examples:
        exec(example, {})
    (tmp_path / "rules.py").write_text(rule, encoding="utf-8")
    (tmp_path / "scenario.toml").write_text(blocks("python.md", "toml")[0], encoding="utf-8")
    harvests = run(tmp_path, changes={"terrain.boundary": "closed"}).harvests
    assert set(harvests.crop) == {"maize", "soybean"}


def anchors(page):
    headings = re.findall(r"^#+ (.*)", page.read_text(encoding="utf-8"), re.MULTILINE)
    return {re.sub(r"[^\w\- ]", "", heading.lower()).replace(" ", "-") for heading in headings}


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_links_lead_somewhere(page):
    for link in re.findall(r"\]\((?!http)([^) ]+)\)", page.read_text(encoding="utf-8")):
        name, _, anchor = link.partition("#")
        target = page.parent / name if name else page
        assert target.exists(), link
        assert not anchor or anchor in anchors(target), link
