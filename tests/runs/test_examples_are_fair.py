"""The examples that compare farmers put them on like land."""

import pytest
from phreatic.runs import run


@pytest.mark.parametrize("name", ["pampas", "irrigation", "salinity"])
def test_farms_that_do_the_same_earn_the_same(name):
    same = {f"farmers.*.{key}": None for key in ("sowing", "irrigation", "fertiliser", "drainage")}
    same |= {f"farmers.*.{key}": None for key in ("tillage", "residue", "cover_crop", "soil_test")}
    summary = run(name, changes=same | {"time.end": "2010-04-30", "output.maps": "none"}).summary
    first, *others = (farmer["profit_per_ha_year"] for farmer in summary["farmers"])
    assert others == pytest.approx([first] * len(others), abs=2)
    assert summary["unlike_land"] == []
