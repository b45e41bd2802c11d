"""The field's formats: how each is recognised, and what its headings leave unsaid."""

from collections.abc import Mapping
from dataclasses import dataclass, field

from ....tables import Table
from .reshaping import AQUACROP_TITLE


@dataclass(frozen=True)
class Format:
    name: str
    signs: tuple[str, ...] = ()
    """Sets of headings, any one of which marks the format."""
    columns: Mapping[str, str] = field(default_factory=dict)
    """For each variable, "heading: unit", with alternatives after "|". A stated unit prevails."""
    only_these: bool = True
    """Whether other headings are ignored, since they could mislead."""
    preamble: str = ""
    """Text that must stand above the headings."""
    wind_height_m: float | None = None
    words: Mapping[str, float] = field(default_factory=dict)
    """Cells, or numbers, that stand for another value in amounts such as rain."""


TABLE = Format("a table", only_these=False)
GHCN = Format(
    "GHCN-Daily",
    ("station date prcp", "station date tmax tmin"),
    {"rain": "PRCP", "tmin": "TMIN", "tmax": "TMAX", "tmean": "TAVG", "wind": "AWND"},
)
DAYMET = Format(
    "Daymet",
    ("year yday dayl", "year yday prcp tmax tmin vp", "year yday dayl_s"),
    only_these=False,
)
DSSAT = Format(
    "DSSAT",
    ("date srad tmax tmin rain",),
    {
        "rain": "RAIN: mm",
        "tmin": "TMIN: C",
        "tmax": "TMAX: C",
        "radiation": "SRAD: MJ/m2",
        "dew_point": "DEWP: C | TDEW: C",
        "humidity": "RHUM: % | RH2M: %",
        "vapour_pressure": "VAPR: kPa | VPRS: kPa",
        "sunshine": "SUNH: h",
        "wind": "WIND: km/day",
    },
    preamble="INSI",
    wind_height_m=2,
)
NASA_POWER = Format(
    "NASA POWER",
    ("prectotcorr", "prectot", "t2m_max t2m_min allsky_sfc_sw_dwn"),
    {
        "rain": "PRECTOTCORR: mm | PRECTOT: mm",
        "tmin": "T2M_MIN: C",
        "tmax": "T2M_MAX: C",
        "tmean": "T2M: C",
        "radiation": "ALLSKY_SFC_SW_DWN",  # its unit goes by the user's "community"
        "dew_point": "T2MDEW: C",
        "humidity": "RH2M: %",
        "wind": "WS2M: m/s | WS10M: m/s",
    },
    only_these=False,
)
GSOD = Format(
    "NOAA GSOD",
    ("station date temp dewp wdsp max min prcp",),
    {
        "rain": "PRCP: inch",
        "tmin": "MIN: F",
        "tmax": "MAX: F",
        "dew_point": "DEWP: F",
        "wind": "WDSP: knots",
    },
)
ECAD = Format(
    "ECA&D",
    ("souid date", "date rr q_rr"),
    {
        "rain": "RR: 0.1 mm",
        "tmin": "TN: 0.1 C",
        "tmax": "TX: 0.1 C",
        "tmean": "TG: 0.1 C",
        "radiation": "QQ: W/m2",
        "sunshine": "SS: 0.1 h",
        "humidity": "HU: %",
        "wind": "FG: 0.1 m/s",
    },
)
OPEN_METEO = Format(
    "Open-Meteo",
    ("time precipitation_sum", "time rain_sum", "time temperature_2m"),
    only_these=False,
)

FORMATS = (
    DSSAT,
    Format(
        "APSIM",
        ("year day radn maxt mint rain", "date radn maxt mint rain"),
        {
            "rain": "rain: mm",
            "tmin": "mint: C",
            "tmax": "maxt: C",
            "radiation": "radn: MJ/m2",
            "vapour_pressure": "vp: hPa",
        },
        only_these=False,
        wind_height_m=2,
    ),
    NASA_POWER,
    Format(
        "Cycles",
        ("year doy pp tx tn solar rhx rhn wind",),
        {
            "rain": "PP: mm",
            "tmin": "TN: C",
            "tmax": "TX: C",
            "radiation": "SOLAR: MJ/m2",
            "humidity_min": "RHN: %",
            "humidity_max": "RHX: %",
            "wind": "WIND: m/s",
        },
    ),
    Format(
        "AquaCrop",
        ("day month year tmin tmax prcp et0", "mintemp maxtemp precipitation referenceet"),
        {"et0": "Et0: mm | ReferenceET: mm"},
        only_these=False,
    ),
    Format("AquaCrop", ("date",), only_these=False, preamble=AQUACROP_TITLE.upper()),
    GSOD,
    Format(
        "KNMI, hourly",
        ("stn yyyymmdd hh rh",),
        {
            "rain": "RH: 0.1 mm",
            "tmean": "T: 0.1 C",
            "dew_point": "TD: 0.1 C",
            "radiation": "Q: J/cm2",
            "wind": "FH: 0.1 m/s",
        },
        words={"-1": 0},
    ),
    Format(
        "KNMI",
        ("stn yyyymmdd",),
        {
            "rain": "RH: 0.1 mm | RD: 0.1 mm",
            "et0": "EV24: 0.1 mm",
            "tmin": "TN: 0.1 C",
            "tmax": "TX: 0.1 C",
            "tmean": "TG: 0.1 C",
            "radiation": "Q: J/cm2",
            "sunshine": "SQ: 0.1 h",
            "humidity": "UG: %",
            "humidity_min": "UN: %",
            "humidity_max": "UX: %",
            "wind": "FG: 0.1 m/s",
        },
        words={"-1": 0},
    ),
    Format(
        "DWD",
        ("mess_datum rsk",),
        {
            "rain": "RSK: mm",
            "tmin": "TNK: C",
            "tmax": "TXK: C",
            "sunshine": "SDK: h",
            "vapour_pressure": "VPM: hPa",
            "humidity": "UPM: %",
            "wind": "FM: m/s",
        },
    ),
    Format("DWD", ("mess_datum rs rsf",), {"rain": "RS: mm"}),
    ECAD,
    OPEN_METEO,
    Format(
        "Visual Crossing",  # its windspeed is the day's highest
        ("datetime tempmax tempmin precip precipcover",),
        {
            "rain": "precip",
            "tmin": "tempmin",
            "tmax": "tempmax",
            "radiation": "solarenergy: MJ/m2",
            "dew_point": "dew",
            "humidity": "humidity: %",
        },
    ),
    DAYMET,
    Format(
        "INTA SIGA",
        ("temperatura_abrigo_150cm_maxima", "precipitacion_pluviometrica"),
        {
            "rain": "precipitacion_pluviometrica: mm | precipitacion_cronologica: mm",
            "et0": "evapotranspiracion_potencial: mm",
            "tmin": "temperatura_abrigo_150cm_minima: C",
            "tmax": "temperatura_abrigo_150cm_maxima: C",
            "tmean": "temperatura_abrigo_150cm: C",
            "radiation": "radiacion_global: MJ/m2",
            "sunshine": "heliofania_efectiva: h",
            "vapour_pressure": "tesion_vapor_media: hPa | tension_vapor_media: hPa",
            "dew_point": "rocio_medio: C",
            "humidity": "humedad_media: % | humedad_media_8_14_20: %",
            "wind": "velocidad_viento_200cm_media: km/h | velocidad_viento_1000cm_media: km/h",
        },
    ),
    Format(
        "AEMET",
        ("indicativo prec",),
        {
            "rain": "prec: mm",
            "tmin": "tmin: C",
            "tmax": "tmax: C",
            "tmean": "tmed: C",
            "sunshine": "sol: h",
            "humidity": "hrMedia: %",
            "humidity_min": "hrMin: %",
            "humidity_max": "hrMax: %",
            "wind": "velmedia: m/s",
        },
        words={"acum": float("nan")},
    ),
    Format(
        "SMN Argentina",
        ("omm_id fecha prcp",),
        {
            "rain": "prcp: mm",
            "tmin": "tmin: C",
            "tmax": "tmax: C",
            "tmean": "tmed: C",
            "sunshine": "helio: h",
            "humidity": "hr: %",
            "wind": "vmed: m/s",
        },
    ),
)


def format_of(table: Table) -> Format:
    above = " ".join(table.preamble).upper()
    for format_ in FORMATS:
        if format_.preamble in above and _has_signs(table, format_):
            return format_
    # Many tables have GHCN's headings. Its stations' codes are its own.
    if _has_signs(table, GHCN):
        code = table.rows[0][table.require("station").index].removeprefix("GHCND:")
        if len(code) == 11 and code[:2].isalpha() and code.isupper() and code[-3:].isalnum():
            return GHCN
    return TABLE


def _has_signs(table: Table, format_: Format) -> bool:
    return any(all(table.find(name) for name in sign.split()) for sign in format_.signs)
