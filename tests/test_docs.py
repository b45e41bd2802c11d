"""The manual is current, and its examples run."""

import re
import runpy
import shlex
import sys
import tomllib
from pathlib import Path

import pytest
import yaml
from phreatic.runs import cli, run

ROOT = Path(__file__).parents[1]


def blocks(page, language):
    text = (ROOT / "docs" / page).read_text(encoding="utf-8")
    return re.findall(rf"^```{language}\n(.*?)^```", text, re.MULTILINE | re.DOTALL)


def test_the_scenario_reference_is_current():
    reference = runpy.run_path(str(ROOT / "docs/reference.py"))
    stored = reference["PAGE"].read_text(encoding="utf-8")
    assert stored == reference["page"](), "run: python docs/reference.py"


def test_the_tutorial_runs_as_written(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    for name, text in zip(("two", "compare"), blocks("tutorial.md", "toml"), strict=True):
        Path(f"{name}.toml").write_text(text, encoding="utf-8")
    for line in "".join(blocks("tutorial.md", "sh")).splitlines():
        monkeypatch.setattr(sys, "argv", shlex.split(line))
        with pytest.raises(SystemExit) as ended:
            cli.main()
        assert ended.value.code == 0, line
    for name in (
        "farm/results/report.html",
        "farm/pasture/report.html",
        "two-results/exchange.csv",
        "compare-results/differences.pdf",
    ):
        assert Path(name).is_file()
    assert '<html lang="es"' in Path("farm/pasture/report.html").read_text(encoding="utf-8")


def test_the_python_page_runs_as_written(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setenv("MPLBACKEND", "agg")
    names = {}
    Path("mine.toml").write_text(blocks("python.md", "toml")[0], encoding="utf-8")
    for example in blocks("python.md", "python"):
        if "(SowingRule)" in example:
            assert example.count("\n") <= 20
            Path("rules.py").write_text(example, encoding="utf-8")
        elif "(Farmer)" in example:
            assert example.count("\n") <= 40
            Path("mine.py").write_text(example, encoding="utf-8")
        else:
            exec(example, names)
    names["figure"].savefig("plot.png")
    names["plt"].close("all")
    assert names["profit"].shape == (2, 5)
    assert not names["compared"].summary["failed"]
    usual, wetter = (names[name].daily.water_table_depth_m.mean() for name in ("results", "wetter"))
    assert wetter < usual
    assert "napa" in Path("vecinos/report.html").read_text(encoding="utf-8")
    assert set(names["ruled"].harvests.query("farmer == 'West'").crop) == {"maize", "soybean"}
    farms, accounts = names["copycats"].farms, names["copycats"].accounts
    assert (farms.crop[:2].nunique(), farms.crop[-2:].nunique()) == (2, 1)
    assert farms.cash.iloc[-1] == pytest.approx(2e4 + accounts.profit[1::2].sum() - 2000 * 300)
    assert accounts.irrigation_mm.any()
    assert accounts.fertiliser_kg_ha.any()
    assert names["bmi"].model.results().daily.coupled_outflow_mm.sum() > 1
    assert names["depth"][names["well"]] == pytest.approx(4, abs=0.3)


def test_the_citation_is_of_this_release():
    citation = yaml.safe_load((ROOT / "CITATION.cff").read_text(encoding="utf-8"))
    project = tomllib.loads((ROOT / "pyproject.toml").read_text(encoding="utf-8"))["project"]
    assert (citation["version"], citation["license"]) == (project["version"], project["license"])


def test_the_economy_page_runs_as_written(tmp_path):
    (tmp_path / "leases.toml").write_text(blocks("economy.md", "toml")[0], encoding="utf-8")
    results = run(tmp_path / "leases.toml")
    assert results.summary["economy"]["last_farms"] < 20
    assert results.summary["economy"]["public_cost_year"] > 0
