"""The field's formats, each written here from its documentation with the same three days."""

import json

import pytest
from phreatic.inputs.weather import WeatherSettings, looks_like_weather
from phreatic.inputs.weather.readers import open_archive

# 28 February to 1 March 2004.
RAIN, TMIN, TMAX = [0, 12.7, 2.54], [-10, 0, 5], [5, 10, 20]


def dly(element, values):
    def month(number, days):
        cells = [f"{days.get(day, -9999):5}  7" for day in range(1, 32)]
        return f"USC000123452004{number:02}{element}" + "".join(cells) + "\n"

    return month(2, {28: values[0], 29: values[1]}) + month(3, {1: values[2]})


FILES = {
    "DSSAT": """*WEATHER DATA : Somewhere

@ INSI      LAT     LONG  ELEV   TAV   AMP REFHT WNDHT
  XXSO   41.500  -93.250   300  10.0  14.0 -99.0 -99.0
@DATE  SRAD  TMAX  TMIN  RAIN  DEWP  WIND
04059   9.0   5.0 -10.0   0.0       172.8
! a remark
04060   9.0  10.0E  0.0  12.7   -99 172.8
04061   9.0  20.0   5.0  2.54  -1.0 172.8
""",
    "DSSAT/long years": """$WEATHER DATA : Somewhere
@ INSI      LAT     LONG  ELEV   TAV   AMP REFHT WNDHT
  XXSO   41.500  -93.250   -99  10.0  14.0   2.0   2.0
@  DATE  SRAD  TMAX  TMIN  RAIN  WIND
2004059   9.0   5.0 -10.0   0.0   2.0
2004060   9.0  10.0   0.0  12.7   2.0
2004061   9.0  20.0   5.0  2.54   2.0
""",
    "APSIM": """[weather.met.weather]
!station number = 1
latitude = 41.5  (DECIMAL DEGREES)
tav = 10.2 (oC) ! annual average ambient temperature

year  day radn  maxt  mint  rain  evap  vp   code
 ()   () (MJ/m^2) (oC) (oC) (mm)  (mm) (hPa)  ()
2004  59  9.0  5.0  -10.0  0.0  1.0  6.0  222222
2004  60  9.0  10.0  0.0  12.7  1.0  6.0  222222
2004  61  9.0  20.0  5.0  2.54  1.0  6.0  222222
""",
    "NASA POWER": """-BEGIN HEADER-
NASA/POWER Source Native Resolution Daily Data
Location: latitude  41.5   longitude -93.25
elevation from MERRA-2: Average for 0.5 x 0.625 degree lat/lon region = 300.0 meters
parameter(s):
ALLSKY_SFC_SW_DWN     CERES SYN1deg All Sky Surface Shortwave Downward Irradiance (kW-hr/m^2/day)
-END HEADER-
YEAR,DOY,T2M_MAX,T2M_MIN,PRECTOTCORR,ALLSKY_SFC_SW_DWN,WS2M
2004,59,5,-10,0,2.5,2
2004,60,10,0,12.7,2.5,2
2004,61,20,5,2.54,2.5,2
""",
    "NASA POWER/JSON": json.dumps(
        {
            "type": "Feature",
            "geometry": {"coordinates": [-93.25, 41.5, 300]},
            "properties": {
                "parameter": {
                    name: dict(zip(("20040228", "20040229", "20040301"), values, strict=True))
                    for name, values in (
                        ("PRECTOTCORR", RAIN),
                        ("T2M_MIN", TMIN),
                        ("T2M_MAX", TMAX),
                    )
                }
            },
            "parameters": {
                "PRECTOTCORR": {"units": "mm/day"},
                "T2M_MIN": {"units": "C"},
                "T2M_MAX": {"units": "C"},
            },
        }
    ),
    "Cycles": """LATITUDE 41.5
ALTITUDE 300
SCREENING_HEIGHT 2
YEAR\tDOY\tPP\tTX\tTN\tSOLAR\tRHX\tRHN\tWIND
2004\t59\t0\t5\t-10\t9\t90\t50\t2
2004\t60\t12.7\t10\t0\t9\t90\t50\t2
2004\t61\t2.54\t20\t5\t9\t90\t50\t2
""",
    "AquaCrop": """Day\tMonth\tYear\tTmin(C)\tTmax(C)\tPrcp(mm)\tEt0(mm)
28\t2\t2004\t-10\t5\t0\t1
29\t2\t2004\t0\t10\t12.7\t1
1\t3\t2004\t5\t20\t2.54\t1
""",
    "GHCN-Daily/US units": """STATION,NAME,LATITUDE,DATE,PRCP,PRCP_ATTRIBUTES,TMAX,TMIN,AWND
USC00012345,"A, IA US",41.5,2004-02-28,0.00,"T,,7",41,14,4.474
USC00012345,"A, IA US",41.5,2004-02-29,0.50,",,7",50,32,4.474
USC00012345,"A, IA US",41.5,2004-03-01,0.10,",,7",68,41,4.474
""",
    "GHCN-Daily/metric": """STATION,DATE,PRCP,TMAX,TMIN
USC00012345,2004-02-28,0.0,5.0,-10.0
USC00012345,2004-02-29,12.7,10.0,0.0
USC00012345,2004-03-01,2.5,20.0,5.0
""",
    "GHCN-Daily/tenths": """STATION,DATE,PRCP,TMAX,TMIN,AWND
GHCND:USC00012345,20040228,0,50,-99,20
GHCND:USC00012345,20040229,127,100,0,20
GHCND:USC00012345,20040301,25,200,50,20
""",
    "GHCN-Daily/dly": dly("TMAX", [50, 100, 200])
    + dly("TMIN", [-100, 0, 50])
    + dly("PRCP", [0, 127, 25])
    + dly("SNOW", [1, 2, 3]),
    "GHCN-Daily/by station": "".join(
        f"USC00012345,2004{day},{element},{value},,,7,0700\n"
        for element, values in (
            ("PRCP", (0, 127, 25)),
            ("TMIN", (-100, 0, 50)),
            ("TMAX", (50, 100, 200)),
        )
        for day, value in zip(("0228", "0229", "0301"), values, strict=True)
    ),
    "NOAA GSOD": """STATION,DATE,LATITUDE,TEMP,DEWP,WDSP,MAX,MIN,PRCP
72546014933,2004-02-28,41.5,30,9999.9,3.888,41,14,0.00
72546014933,2004-02-29,41.5,40,30,3.888,50,32,0.50
72546014933,2004-03-01,41.5,50,30,3.888,68,41,0.10
""",
    "KNMI": """# SOURCE: ROYAL NETHERLANDS METEOROLOGICAL INSTITUTE (KNMI)
#
# STN         LON(east)   LAT(north)  ALT(m)      NAME
# 260         5.180       41.500      1.90        De Bilt
# RH        : Daily precipitation amount (in 0.1 mm) (-1 for <0.05 mm)
# STN,YYYYMMDD,   FG,   TN,   TX,    Q,   RH,   UG
  260,20040228,   20, -100,   50,  900,   -1,   80
  260,20040229,   20,   -1,  100,  900,  127,   80
  260,20040301,   20,   50,  200,  900,   25,   80
""",
    "DWD": """STATIONS_ID;MESS_DATUM;QN_3;  FM;RSK;RSKF; TXK; TNK;eor
  44;20040228;  10;  2.0;  0.0;  0;  5.0; -10.0;eor
  44;20040229;  10;  2.0; 12.7;  6; 10.0;   0.0;eor
  44;20040301;  10;  2.0;  2.5;  6; 20.0;   5.0;eor
""",
    "ECA&D": """EUROPEAN CLIMATE ASSESSMENT & DATASET (ECA&D)

STAID, SOUID,    DATE,   RR,   TN,   TX
  162,100522,20040228,    0, -100,   50
  162,100522,20040229,  127,    0,  100
  162,100522,20040301,   25,   50,  200
""",
    "Open-Meteo": """latitude,longitude,elevation,utc_offset_seconds,timezone,timezone_abbreviation
41.5,-93.25,300.0,0,GMT,GMT

time,rain_sum (mm),precipitation_sum (mm),temperature_2m_max (°C),temperature_2m_min (°C),\
wind_speed_10m_max (km/h),wind_speed_10m_mean (km/h)
2004-02-28,0,0,5,-10,30,7.2
2004-02-29,3,12.7,10,0,30,7.2
2004-03-01,2.54,2.54,20,5,30,7.2
""",
    "Open-Meteo/JSON": json.dumps(
        {
            "latitude": 41.5,
            "daily_units": {
                "time": "iso8601",
                "precipitation_sum": "inch",
                "temperature_2m_min": "°C",
                "temperature_2m_max": "°C",
            },
            "daily": {
                "time": ["2004-02-28", "2004-02-29", "2004-03-01"],
                "precipitation_sum": [0, 0.5, 0.1],
                "temperature_2m_min": TMIN,
                "temperature_2m_max": TMAX,
            },
        }
    ),
    "Daymet": """Latitude: 41.5  Longitude: -93.25
Elevation: 300 meters

year,yday,dayl (s),prcp (mm/day),srad (W/m^2),tmax (deg c),tmin (deg c),vp (Pa)
2004.0,59.0,36000,0,250,5,-10,600
2004.0,60.0,36000,12.7,250,10,0,600
2004.0,61.0,36000,2.54,250,20,5,600
""",
    "INTA SIGA": """Fecha;Temperatura_Abrigo_150cm_Maxima;Temperatura_Abrigo_150cm_Minima;\
Temperatura_Intemperie_5cm_Minima;Precipitacion_Pluviometrica;Velocidad_Viento_200cm_Media
2004-02-28 00:00:00.0;5;-10;-14;0;7,2
2004-02-29 00:00:00.0;10;0;-3;12,7;7,2
2004-03-01 00:00:00.0;20;5;1;2,54;7,2
""",
    "AEMET": """Indicativo;Nombre;Año;Mes;Dia;T.Max;Hora;T.Min;Hora;Vel.media;Prec.
2422;LEÓN;2004;2;28;5,0;14:20;-10,0;06:45;2,0;Ip
2422;LEÓN;2004;2;29;10,0;Varias;0,0;05:00;2,0;12,7
2422;LEÓN;2004;3;1;20,0;14:20;5,0;06:45;2,0;2,5
""",
    "AEMET/JSON": json.dumps(
        [
            {"fecha": f"2004-{day}", "indicativo": "2422", "prec": rain, "tmin": low, "tmax": high}
            for day, rain, low, high in (
                ("02-28", "Ip", "-10,0", "5,0"),
                ("02-29", "12,7", "0,0", "10,0"),
                ("03-01", "2,5", "5,0", "20,0"),
            )
        ],
        indent=2,
    ),
}


def assert_three_days(path, name):
    record = open_archive(WeatherSettings(file=path)).records([0])[0]
    first = record.values["rain"].tolist().index(0)
    days = {variable: values[first : first + 3] for variable, values in record.values.items()}
    assert (record.format, record.start.toordinal() + first) == (name, 731639)
    assert days["rain"] == pytest.approx(RAIN, abs=0.05)
    assert days["tmin"] == pytest.approx(TMIN, abs=0.11)
    assert days["tmax"] == pytest.approx(TMAX)
    assert looks_like_weather(path)
    return record, days


@pytest.mark.parametrize("name", FILES)
def test_format_is_found_by_content(write, name):
    text = FILES[name]
    record, days = assert_three_days(write(text, "weather.dat"), name.partition("/")[0])
    assert record.site.latitude == (41.5 if "41.5" in text else None)
    if any(word in text for word in ("WIND", "WS2M", "AWND", "WDSP", "FG", "FM", "wind", "Vel")):
        assert days["wind"] == pytest.approx([2, 2, 2], abs=1e-3)
    if any(word in text for word in ("SRAD", "radn", "ALLSKY", "SOLAR", " Q,", "srad")):
        assert days["radiation"] == pytest.approx([9, 9, 9])
    if "vp " in text:
        assert days["vapour_pressure"] == pytest.approx([0.6] * 3)


def test_aquacrops_own_files(write):
    def head(title):
        return (
            "Somewhere\n 1 : Daily records (1=daily, 2=10-daily and 3=monthly data)\n"
            " 28 : First day of record\n 2 : First month of record\n 2004 : First year of record\n"
            f"\n  {title}\n=======\n"
        )

    write(head("Total Rain (mm)") + "0\n12.7\n2.54\n", "in/a.PLU")
    write(head("Average ETo (mm/day)") + "1\n2\n3\n", "in/a.ETo")
    write(head("Tmin (C)   TMax (C)") + "-10 5\n0 10\n5 20\n", "in/a.Tnx")
    index = write(
        "Somewhere\n 7.1 : AquaCrop Version\na.Tnx\na.ETo\na.PLU\nMaunaLoa.CO2\n", "in/a.CLI"
    )
    for path in (index, index.parent):
        assert assert_three_days(path, "AquaCrop")[1]["et0"].tolist() == [1, 2, 3]


def test_a_dssat_folder_crosses_the_century(describe, write):
    head = FILES["DSSAT"].split("04059")[0]
    write(
        head + "00001   9.0  10.0   0.0   2.0\n00002   9.0  10.0   0.0   4.0\n", "in/XXSO0001.WTH"
    )
    file = write(head + "99365   9.0  10.0   0.0   1.0\n", "in/XXSO9901.WTH")
    facts = describe(file.parent).facts
    assert (facts["start"], facts["end"], facts["rain_mm"]) == ("1999-12-31", "2000-01-02", 7)


@pytest.mark.parametrize(
    ("name", "value", "flagged"),
    [
        ("US units", '0.50,",,7"', '0.50,",G,7"'),
        ("dly", "  127  7", "  127 G7"),
        ("by station", "127,,,", "127,,G,"),
    ],
)
def test_ghcn_values_that_failed_its_checks_are_missing(describe, write, name, value, flagged):
    file = write(FILES[f"GHCN-Daily/{name}"].replace(value, flagged))
    assert describe(file).facts["rain_mm"] == pytest.approx(2.5, abs=0.05)
