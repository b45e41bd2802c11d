import pytest
from phreatic.inputs.calendar import CropYears
from phreatic.inputs.errors import InputError
from phreatic.inputs.price_table import read_prices

CROPS = ["fallow", "wheat", "maize", "soybean"]


@pytest.fixture
def read(tmp_path):
    def prices(text, warnings=None):
        (tmp_path / "p.csv").write_text(text, encoding="utf-8")
        return read_prices(
            tmp_path / "p.csv", CROPS, CropYears("05-01"), [] if warnings is None else warnings
        )

    return prices


@pytest.mark.parametrize(
    "text",
    [
        "year,soybean\n2001,250.5\n2002,1300\n",
        "Campaña;Soja (USD/t)\n2001/02;250,5\n2002/03;1.300,0\n",
        "year,soybean (US$/100 kg)\n2001,25.05\n2002,130\n",
        "year,soybean ($/kg)\n2001,0.2505\n2002,1.3\n",
        "date,soybean\n2001-05,200\n2002-04,301\n2002-05,1300\n",
        "año,mes,soja\n2001,5,200\n2002,4,301\n2002,5,1300\n",
        "año;soja ($/qq)\n2002;130\n2001;25,05\n",
        "date,habas_soja_granel\n2001-05-01,200\n2002-04-30,301\n2002-05-01,1300\n2002-06-01,\n",
    ],
)
def test_tables_as_people_keep_them_give_the_same_prices(read, text):
    assert read(text)["soybean"] == pytest.approx({2001: 250.5, 2002: 1300})


def test_a_column_of_no_crop_is_named(read):
    warnings = []
    assert list(read("year,maize,gasoil\n2001,100,1\n", warnings)) == ["maize"]
    assert "gasoil" in warnings[0]


@pytest.mark.parametrize(
    ("text", "told"),
    [
        ("year,maize\n2001,100\n2002,-3\n", "3.*'-3'.*no price"),
        ("year,maize,maíz\n2001,1,2\n", "both prices of maize"),
        ("year,price\n2001,1\n", "no column is named after a crop"),
        ("año,mes,maíz\n2001,1,100\n2001,13,120\n", "3: the month"),
        ("year,Corn ($/bu)\n2001,4.5\n", "not a price for a tonne"),
        ("year,soybean (cents/kg)\n2001,25\n", "not a price for a tonne"),
        ("year,maize yield\n2001,9\n", "not a price for a tonne"),
        ("maize,wheat\n1,2\n", "season"),
    ],
)
def test_a_table_that_cannot_be_read_is_refused(read, text, told):
    with pytest.raises(InputError, match=told):
        read(text)
