"""The soil's curves and slices, against values worked out apart from them."""

import numpy as np
import pytest
from numpy.testing import assert_allclose
from phreatic.hydrology.columns.richards.curves import Material, look_up, tabulate
from phreatic.hydrology.columns.richards.grid import cut
from phreatic.inputs.soils import TEXTURES
from phreatic.inputs.soils.textures import VAN_GENUCHTEN
from scipy.integrate import quad

# Nasta and Gates (2013): water at 1, 3.3, 6 and 80 m of suction, and K in cm/day at 1, 6 and 80 m.
LAYERS = {
    Material(0.095, 0.521, 1.29, 1.15, 1.8147, -1.56): (
        (0.47628, 0.43015, 0.40471, 0.30737),
        (1.0609, 0.041362, 2.1251e-4),
    ),
    Material(0.101, 0.541, 0.31, 1.19, 0.0953, -0.0137): (
        (0.52570, 0.49405, 0.46842, 0.33923),
        (0.49278, 0.034918, 1.1466e-4),
    ),
    Material(0.081, 0.467, 0.22, 1.22, 0.0165, 3.91): (
        (0.45694, 0.43265, 0.41055, 0.28529),
        (0.13571, 0.0076033, 3.9332e-6),
    ),
    Material(0.085, 0.511, 1.53, 1.18, 0.0081, 5.01): (
        (0.45212, 0.39667, 0.36776, 0.26422),
        (0.0018658, 1.1906e-5, 2.9006e-9),
    ),
}


def tabled(material, suctions):
    return np.array([look_up(tabulate(material), 0, -float(s)) for s in suctions]).T


@pytest.mark.parametrize("material", LAYERS)
def test_the_papers_layers_by_formula_and_by_table(material):
    water, conductivity = LAYERS[material]
    suctions = np.array([1, 3.3, 6, 80])
    assert_allclose(material.water_content(suctions), water, atol=6e-6)
    assert_allclose(material.residual + tabled(material, suctions)[1], water, atol=6e-6)
    assert_allclose(material.suction_at(np.array(water)), suctions, rtol=1e-3)
    suctions = np.array([1, 6, 80])
    assert_allclose(100 * material.conductivity_at(suctions), conductivity, rtol=5e-5)
    assert_allclose(100 * tabled(material, suctions)[3], conductivity, rtol=1e-4)


@pytest.mark.parametrize("texture", TEXTURES)
def test_tables_follow_each_texture_from_saturation_to_air_dry(texture):
    material = Material(*VAN_GENUCHTEN[texture], 0.5)
    suctions = np.geomspace(1e-4, 1e4, 500)
    _, water, _, conductivity = tabled(material, suctions)
    assert_allclose(material.residual + water, material.water_content(suctions), atol=2e-5)
    assert_allclose(conductivity, material.conductivity_at(suctions), rtol=1e-3)
    held, _, potential, _ = tabled(material, [-0.5, 0.0, 2.0])
    mobile = quad(material.water_content, 0, 2, points=[0.1])[0] - 2 * material.residual
    assert_allclose(
        -np.diff(held), [0.5 * (material.saturated - material.residual), mobile], atol=4e-5
    )
    conducted = quad(material.conductivity_at, 0, 2, points=[1e-4, 0.01, 0.1])[0]
    assert_allclose(-np.diff(potential), [0.5 * material.conductivity, conducted], 1e-5)


def test_slices_have_a_face_on_every_boundary_and_grow_below_the_last_depth():
    assert_allclose(cut([(0.1, 0.05), (0.4, 0.1)], [], 0.4), [0, 0.05, 0.1, 0.2, 0.3, 0.4])
    faces = cut([(1.0, 0.1)], [0.33, 0.335, 500.0], 100.0)
    assert {0.0, 0.33, 0.335, 100.0} <= set(faces)
    assert np.diff(faces).min() > 0.004
    assert faces.size < 40
