import pytest
from phreatic.inputs.errors import InputError
from phreatic.inputs.soil_units import factor_from, likely_unit


@pytest.mark.parametrize(
    ("unit", "key", "factor"),
    [
        ("cg/cm³", "nitrogen.bulk_density_kg_m3", 10),
        ("g cm-3", "salt.bulk_density_kg_m3", 1000),
        ("dg/kg", "nitrogen.organic_carbon_percent", 0.01),
        ("cm day-1", "soil.layers.0.conductivity_m_day", 0.01),
        ("µm/s", "groundwater.conductivity_m_day", 0.0864),
        ("cmol(c)/kg", "salt.cec_mmol_kg", 10),
        ("1/cm", "soil.layers.0.alpha_per_m", 100),
        ("pH*10", "nitrogen.ph", 0.1),
    ],
)
def test_stated_units(unit, key, factor):
    assert factor_from(unit, key, "a.tif") == pytest.approx(factor)


def test_a_unit_that_cannot_be_converted_is_refused_and_a_mere_label_is_not():
    with pytest.raises(InputError, match="says that it is in 't/ha'"):
        factor_from("t/ha", "nitrogen.organic_carbon_percent", "stock.tif")
    assert factor_from("unknown", "nitrogen.organic_carbon_percent", "a.tif") == 1


def test_the_likely_unit_of_a_value_out_of_range():
    assert likely_unit("bulk_density_kg_m3", 1.3, 50, 2500) == " If 1.3 is in g/cm3, it is 1300."
    assert "in dg/kg, it is 1.8" in likely_unit("organic_carbon_percent", 180, 0, 60)
    assert likely_unit("roughness", 7, 0, 2) == ""
