"""`check` on the records that a run is fitted to."""

import json

import pytest
from phreatic.inputs.errors import InputError
from phreatic.runs import check

WELLS = {
    "DINO": (
        "Titel:,,\n\nLocatie,Filternummer,X-coordinaat,Y-coordinaat,Maaiveld (cm t.o.v. NAP)\n"
        "B99,001,227000,486000,1000\n\n"
        "Locatie,Filternummer,Peildatum,Stand (cm t.o.v. MP),Stand (cm t.o.v. MV),"
        "Stand (cm t.o.v. NAP),Bijzonderheid,Opmerking,,,\n"
        "B99,001,13-05-2010,130,100,900,,,,,,\nB99,001,14-05-2010,230,200,800,,,,,,\n"
        "B99,001,28-05-2010,,,,D,droog,,,,\n",
        {"mean_depth_m": 1.5, "mean_head_m": 8.5},
    ),
    "DINO, with no ground level": (
        "Peildatum,Stand (cm t.o.v. MP),Stand (cm t.o.v. MV),Stand (cm t.o.v. NAP)\n"
        "13-05-2010,130,,900\n14-05-2010,230,,800\n",
        {"mean_head_m": 8.5},
    ),
    "USGS": (
        "#\nagency_cd\tsite_no\tlev_dt\tlev_va\tsl_lev_va\tparameter_cd\n5s\t15s\t10d\t12s\t12s\t5s\n"
        + "".join(
            f"USGS\t1\t2010-05-{day}\t{cells}\n"
            for day in (13, 14)
            for cells in ("\t99\t62610", "\t100\t62611", "10\t\t72019")
        ),
        {"mean_depth_m": 3.048, "mean_head_m": 30.48},
    ),
    "with earth tides": (
        "Well,7\n\nDate,WL(mbgs),BP(m),ET\n40311.5,1,10.3,300\n40312.5,2,10.3,-200\n",
        {"mean_depth_m": 1.5},
    ),
    "with temperatures": (
        "LEVEL\nUNIT: cm\nTEMPERATURE\nUNIT: °C\nDate,Time,ms,LEVEL,TEMPERATURE\n"
        + "".join(f"2010/05/{d},{h}:00:00,0,{d}0,14.2\n" for d in (13, 14) for h in (10, 22)),
        {"mean_head_m": 1.35},
    ),
    "with its unit after a comma": (
        '"#","Date Time, GMT-03:00","Temp, °C (S/N: 5)","Water Level, feet (S/N: 5)"\n'
        "1,05/13/10 01:00:00 PM,14,10\n2,05/14/10 01:00:00 PM,14,10\n",
        {"mean_head_m": 3.048},
    ),
    "with its unit typed": (
        "date,depth\n2010-05-13,1.25 m\n2010-05-14,1.75 m\n",
        {"mean_depth_m": 1.5},
    ),
    "with its unit in a remark": (
        "# All levels are in feet\ndate,depth\n2010-05-13,10\n2010-05-14,10\n",
        {"mean_depth_m": 3.048},
    ),
    "from dataretrieval": (
        "datetime,site_no,72019_Mean,72019_Mean_cd\n2010-05-13,1,10,A\n2010-05-14,1,10,A\n",
        {"mean_depth_m": 3.048},
    ),
    "above its sensor": (
        'date,"Sensor Depth, meters"\n2010-05-13,2\n2010-05-14,3\n',
        {"mean_head_m": 2.5},
    ),
    "above the sea": (
        "Fecha;Nivel freático (msnm)\n13/05/2010;20\n14/05/2010;21\n",
        {"mean_head_m": 20.5},
    ),
}


@pytest.fixture
def checked(tmp_path):
    def checked(text, **changes):
        (tmp_path / "record.csv").write_text(text, encoding="utf-8")
        changes = {f"observations.{key}": value for key, value in changes.items()}
        return json.loads(json.dumps(check(tmp_path / "record.csv", changes=changes)))

    return checked


@pytest.mark.parametrize("name", WELLS)
def test_wells(checked, name):
    text, means = WELLS[name]
    found = checked(text)
    assert (found["kind"], found["readings"]) == ("well", 2)
    assert (found["start"], found["end"]) == ("2010-05-13", "2010-05-14")
    assert {key: found[key] for key in found if key.startswith("mean")} == pytest.approx(means)


def test_a_unit_that_is_set_settles_a_well(checked):
    text = "date,depth\n2010-05-13,80\n2010-05-14,90\n"
    with pytest.raises(InputError, match=r"observations\.unit"):
        checked(text)
    assert checked(text, unit="cm")["mean_depth_m"] == pytest.approx(0.85)


def test_only_a_loggers_depths_from_the_pipe_are_shown_without_its_height(checked):
    by_hand = "date,DTW (m btoc)\n2010-05-13,1\n2010-05-14,2\n"
    with pytest.raises(InputError, match=r"observations\.casing_height_m"):
        checked(by_hand)
    assert checked(by_hand, casing_height_m=0.5)["mean_depth_m"] == 1
    found = checked("Serial number: 77\n" + by_hand)
    assert found["mean_depth_m"] == 1.5
    assert "top of the pipe" in found["warnings"][0]


def test_dino_puts_the_day_first(checked):
    found = checked("Peildatum,Stand (cm t.o.v. MV)\n01-02-2010,100\n01-03-2010,120\n")
    assert (found["start"], found["end"]) == ("2010-02-01", "2010-03-01")


@pytest.mark.parametrize(
    ("heading", "message"),
    [("Pressure[cm]", "Compensate it"), ("Snow depth (cm)", "Nor is it")],
)
def test_what_is_no_water_level_is_not_taken_for_a_well(checked, heading, message):
    with pytest.raises(InputError, match=message):
        checked(f"date,{heading}\n2010-05-13,10\n2010-05-14,12\n")


def test_a_gauge(checked):
    found = checked("Fecha;Nivel (m);Caudal (l/s)\n13/05/2010;1;2000\n14/05/2010;2;4000\n")
    assert (found["kind"], found["mean_discharge_m3_s"]) == ("gauge", pytest.approx(3))


def test_yields_are_shown_crop_by_crop(checked):
    found = checked("crop,year,yield (bu/ac)\nCORN,2010,100\nWHEAT,2010,50\nWHEAT,2011,50\n")
    assert (found["kind"], found["start"], found["end"]) == ("yields", "2010", "2011")
    assert found["mean_yield_t_ha"] == pytest.approx({"CORN": 6.277, "WHEAT": 3.363}, rel=1e-3)


def test_a_fault_in_a_stations_weather_is_not_hidden_by_its_well(checked):
    with pytest.raises(InputError, match="'roto'"):
        checked("date,rain_mm,depth_m\n2010-05-13,1,2\n2010-05-14,roto,2\n2010-05-15,0,2\n")


@pytest.mark.parametrize(
    ("text", "means"),
    [
        ("year,maize (t/ha),wheat (t/ha)\n2001,8,3\n2002,8,3\n", {"maize": 8, "wheat": 3}),
        ("Item,Year,Unit,Value\nWheat,2001,hg/ha,30000\nWheat,2002,hg/ha,30000\n", {"Wheat": 3}),
        (
            "Year,Commodity,Data Item,Value\n"
            + "".join(f'{y},CORN,"YIELD, MEASURED IN BU / ACRE",100\n' for y in (2001, 2002)),
            {"CORN": 6.2768},
        ),
    ],
)
def test_yields_are_known_by_their_unit(checked, text, means):
    assert checked(text)["mean_yield_t_ha"] == pytest.approx(means, rel=1e-4)


@pytest.mark.parametrize("heading", ["yield_cwt_ac", "water level (psi)", "depth_kpa"])
def test_a_unit_that_cannot_be_converted_is_not_passed_over(checked, heading):
    with pytest.raises(InputError, match="no unit of"):
        checked(f"date,year,{heading}\n2010-05-13,2010,10\n2011-05-14,2011,12\n")
