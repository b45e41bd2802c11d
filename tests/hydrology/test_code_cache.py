"""Compiled code is kept, and is never stale. Pitfall 19."""

import os
import subprocess
import sys

import pytest

KERNEL = """
from phreatic.hydrology.compiler import kernel
from .physics import rate

@kernel
def fill(day, first, last, out):
    out[0] = rate()
"""
PHYSICS = """
from phreatic.hydrology.compiler import formula

@formula
def rate():
    return {}
"""
PROGRAM = """
import pathlib, sys
import numpy as np
from phreatic.hydrology import code_cache, stages
from toy.kernels import fill

if sys.argv[1:]:
    pathlib.Path("toy/physics.py").write_text(sys.argv[1])
compiled, out = [], np.zeros(1)
code_cache.on_compile.append(lambda: compiled.append(1))
stages.Program([stages.each_cell(fill, out)], 1, np.zeros(1)).run(0, 1)
print(out[0], bool(compiled))
"""


@pytest.fixture
def start(tmp_path):
    (tmp_path / "toy").mkdir()
    for name, text in (("__init__", ""), ("kernels", KERNEL), ("physics", PHYSICS.format(1.0))):
        (tmp_path / f"toy/{name}.py").write_text(text, encoding="utf-8")
    environment = os.environ | {"PHREATIC_CACHE_DIR": str(tmp_path / "cache")}
    return lambda *arguments: subprocess.Popen(
        [sys.executable, "-B", "-c", PROGRAM, *arguments],
        cwd=tmp_path,
        env=environment,
        stdout=subprocess.PIPE,
        text=True,
    )


def said(process):
    return process.communicate(timeout=300)[0].strip()


def test_workers_that_start_together_share_a_cache_that_follows_every_edit(start, tmp_path):
    workers = [start() for _ in range(4)]
    answers = sorted(map(said, workers))
    assert (answers[0], answers[-1]) == ("1.0 False", "1.0 True")
    assert said(start()) == "1.0 False"

    (tmp_path / "toy/physics.py").write_text(PHYSICS.format(2.0), encoding="utf-8")
    # This one outlives a further edit, and must not pass its own code off as the new.
    assert said(start(PHYSICS.format(3.0))) == "2.0 True"
    assert said(start()) == "3.0 True"
    # Nothing was written beside the source, so an install may be read-only.
    assert {path.suffix for path in (tmp_path / "toy").iterdir()} == {".py"}


def test_a_cache_folder_that_cannot_be_written_is_passed_over(tmp_path, monkeypatch):
    from phreatic.hydrology import code_cache

    (tmp_path / "file").touch()
    monkeypatch.setenv("PHREATIC_CACHE_DIR", str(tmp_path / "file"))
    monkeypatch.setattr(code_cache, "user_cache_path", lambda name: tmp_path / "file" / name)
    monkeypatch.setattr(code_cache.tempfile, "tempdir", str(tmp_path))
    folder = code_cache.cache_root.__wrapped__()
    assert folder.is_dir()
    assert folder.parent == tmp_path
