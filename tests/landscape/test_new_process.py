"""The process that CONTRIBUTING.md adds gets all that it is promised."""

import importlib.util
import re
import sys
import textwrap
from pathlib import Path

import numpy as np
import pytest
from phreatic.inputs.scenario.sections.water import SurfaceSettings
from phreatic.landscape import landscape
from phreatic.landscape.budgets import BudgetError
from phreatic.landscape.variables import Flux
from phreatic.runs import run

GUIDE = (Path(__file__).parents[2] / "CONTRIBUTING.md").read_text(encoding="utf-8")
KEYS = {"time.end": "2002-04-30", "output.checkpoint_seconds": 0, "nitrogen.model": "mineral"}


@pytest.fixture
def dew(tmp_path, monkeypatch):
    code = re.search(r"```python\n(.*?) *```", GUIDE.split("## Add a process")[1], re.DOTALL)[1]
    (file := tmp_path / "dew.py").write_text(textwrap.dedent(code), encoding="utf-8")
    spec = importlib.util.spec_from_file_location("phreatic.landscape.dew", file)
    monkeypatch.setitem(sys.modules, spec.name, module := importlib.util.module_from_spec(spec))
    spec.loader.exec_module(module)
    monkeypatch.setattr(SurfaceSettings, "dew_mm_day", 0.25, raising=False)
    monkeypatch.setattr(landscape, "PROCESSES", [*landscape.PROCESSES, module.Dew])
    return module.Dew


def test_it_is_checkpointed_mapped_reported_and_in_both_budgets(dew, scenario, tmp_path):
    def stop(_, done, total):
        if total and done > 150:
            raise KeyboardInterrupt

    with pytest.raises(KeyboardInterrupt):
        run(scenario(KEYS), tmp_path / "out", progress=stop)
    results = run(scenario(KEYS), tmp_path / "out", resume=True)
    assert results.maps.dew.item() == pytest.approx(365 * 0.25e-3)
    daily, water = results.daily, results.summary["whole_budgets"]["water_mm"]
    np.testing.assert_allclose(daily.dew_mm, 0.25)
    left = daily.eval(
        "rain_mm - evaporation_mm - transpiration_mm - outflow_mm - storage_change_mm"
    )
    np.testing.assert_allclose(left, 0, atol=1e-6)
    assert water["inputs"]["dew"] == pytest.approx(365 * 0.25)
    assert water["balance_error"] == pytest.approx(0, abs=1e-6)
    assert "Dew on the ground" in (tmp_path / "out/report.html").read_text(encoding="utf-8")


def test_a_flux_that_is_not_declared_stops_the_run(dew, scenario):
    dew.variables = tuple(own for own in dew.variables if not isinstance(own, Flux))
    with pytest.raises(BudgetError, match=r"water budget of 2001-05-01 is out by -0\.25"):
        run(scenario(KEYS))
