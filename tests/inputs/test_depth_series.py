from datetime import date

import pytest
from phreatic.inputs.errors import InputError
from phreatic.inputs.observations.depth_series import read_depth_series


def read(tmp_path, head, first, last):
    path = tmp_path / "napa.csv"
    path.write_text(f"{head}\n01/02/2003;{first}\n01/03/2003;{last}\n", encoding="cp1252")
    return read_depth_series(path, date(2003, 2, 1), date(2003, 3, 1))


@pytest.mark.parametrize(
    ("heading", "first", "last"),
    [
        ("Profundidad de la napa (m)", "0,5", "0,9"),
        ("Nivel freático cm", 50, 90),
        ("depth below ground (m)", "0,5", "0,9"),
        ("profundidad bajo el suelo (m)", "0,5", "0,9"),
        ("depth_mm", 500, 900),
        ("depth (m)", "0.500", "0.900"),
        ("depth", "50 cm", "90 cm"),
        ("depth;unit", "0,5;m", "90;cm"),
        ("Stand (cm t.o.v. MV)", 50, 90),
    ],
)
def test_headings_and_units(tmp_path, heading, first, last):
    depths = read(tmp_path, f"Fecha (dd/mm/yyyy);{heading}", first, last)
    assert depths[[0, 14, 28]] == pytest.approx([0.5, 0.7, 0.9])


@pytest.mark.parametrize(
    ("head", "first", "message"),
    [
        ("Fecha (dd/mm/yyyy);Profundidad", 90, "unit of 'Profundidad'"),
        ("Fecha (dd/mm/yyyy);Depth (kPa)", 20, "cannot be told"),
        ("Fecha (dd/mm/yyyy);Depth (m btoc)", 2, "top of the pipe. Subtract"),
        ("Fecha;Profundidad", 2, r"Head the column 'Fecha \(dd/mm/yyyy\)'"),
    ],
)
def test_what_cannot_be_told_is_refused_with_a_cure(tmp_path, head, first, message):
    with pytest.raises(InputError, match=message):
        read(tmp_path, head, first, first)
