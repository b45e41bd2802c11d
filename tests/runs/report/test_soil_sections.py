"""The report's sections on salt and drains."""

import re
from pathlib import Path

import pytest
from phreatic.runs import run
from phreatic.runs.report.page import report_html

SMALL = {"time.end": "2003-04-30", "groundwater.initial_depth_m": 1.0}
MANUAL = Path(__file__).parents[3] / "docs" / "soil-management.md"


@pytest.mark.parametrize(
    ("language", "headings"),
    [
        ("en", ("Salinity of the groundwater", "Left through tile drains")),
        ("es", ("Salinidad de la napa", "Salió por drenes")),
    ],
)
def test_salt_and_drains_have_maps_and_budgets(language, headings, report):
    results = run("salinity", changes=SMALL | {"output.language": language})
    shown = report(results)
    page = shown.html
    assert all(heading in page for heading in headings)
    assert {"budget", "salt"} <= set(shown.closed_budgets())
    drained = results.daily.drain_outflow_mm.sum() / (730 / 365.25)
    section = page[page.index('id="drains-section"') : page.index('id="money-section"')]
    assert re.search(rf">\s*{drained:.0f}\s*<", section)


def test_the_manuals_scenario_runs_with_no_warning_and_has_a_report(tmp_path):
    text = re.findall(r"```toml\n(.*?)```", MANUAL.read_text(encoding="utf-8"), re.DOTALL)[0]
    (tmp_path / "scenario.toml").write_text(text, encoding="utf-8")
    changes = {"time": {"start": "2001-05-01", "end": "2002-04-30"}}
    results = run(tmp_path, changes=changes | {"groundwater.initial_depth_m": 8})
    assert not results.summary["warnings"]
    assert "The drains never ran" in report_html(results)
