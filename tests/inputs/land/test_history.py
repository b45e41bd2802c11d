from datetime import date, datetime

import pytest
from phreatic.inputs.errors import InputError
from phreatic.inputs.land.history import read_crop_history

SOWN = [
    ("A", 2019, "maíz"),
    ("A", 2020, "trigo"),
    ("A", 2020, "soja"),
    ("B", 2019, "soja"),
]


def sown(path, **keys):
    rows = read_crop_history(path, **keys)
    return sorted(((row.field, row.season, row.crop) for row in rows), key=lambda row: row[:2])


@pytest.mark.parametrize(
    "text",
    [
        "field,season,crop\nA,2019,maíz\nA,2020,trigo\nA,2020,soja\nB,2019,soja",
        "Lote;Campaña;Cultivo\nA;2019/20;maíz\n;2020/21;trigo/soja\nB;19-20;soja",
        "field,2019,2020\nA,maíz,trigo + soja\nB,soja,",
        "Lote;Superficie;2019/20;2020/21;Rinde 2019\nA;50;maíz;trigo/soja;9\nB;70;soja;-;3",
        "year,A,B\n2019,maíz,soja\n2020,trigo/soja,",
    ],
)
def test_the_layouts_of_a_history(site, text):
    assert sown(site.text(text)) == SOWN


def test_a_history_in_the_attributes_of_a_map(site):
    path = site.shapes(
        [site.block(n, n + 1, 0, 6) for n in range(3)],
        name="fields.shp",
        lote=["A", "B", "B"],
        crop_2019=["maíz", "soja", "soja"],
        crop_2020=["trigo/soja", None, None],
    )
    assert sown(path) == SOWN


def test_sowing_dates_that_a_map_keeps_as_dates(site):
    day, field = datetime(2019, 10, 2), [site.block(0, 1, 0, 6)]
    path = site.shapes(field, lote=["A"], crop=["maize"], sown=[day])
    assert read_crop_history(path, first_month=5)[0].sowing_date == day.date()


def test_sowing_dates_give_seasons_by_the_crop_year(site):
    path = site.text("field,crop,sowing date\nA,wheat,20/06/2019\nA,soybean,05/01/2020")
    rows = read_crop_history(path, first_month=5)
    assert [(row.season, row.sowing_date, row.line) for row in rows] == [
        (2019, date(2019, 6, 20), 2),
        (2019, date(2020, 1, 5), 3),
    ]
    with pytest.raises(InputError, match="'season'"):
        read_crop_history(path)


def test_a_season_that_is_no_year_is_refused_by_its_line(site):
    with pytest.raises(InputError, match="line 3: '2019/23' is not a season"):
        read_crop_history(site.text("field,season,crop\nA,2018,maize\nA,2019/23,maize"))


@pytest.mark.parametrize("missing", ["", "nan"])
def test_a_first_row_with_no_field_is_refused(site, missing):
    with pytest.raises(InputError, match="line 2: 'field' is empty"):
        read_crop_history(site.text(f"field,2019,2020\n{missing},maize,wheat\nB,soybean,maize\n"))
