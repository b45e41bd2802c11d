import numpy as np
import pytest

FIELD = """
[scenario]
time = { start = 2001-05-01, end = 2003-04-30 }
weather = { generator = "pehuajo" }
"""


@pytest.fixture
def write(tmp_path):
    """Writes a study whose scenario, unless it has its own, is one cell for two years."""

    def write(text, name="study.toml"):
        path = tmp_path / name
        path.write_text(text if "scenario" in text else text + FIELD, encoding="utf-8")
        return path

    return write


@pytest.fixture
def record(tmp_path):
    """Writes weather from May 1990 with a steady rain for each crop year, in mm a day."""

    def record(*rains, et0=3.0):
        days = np.arange("1990-05-01", f"{1990 + len(rains)}-05-01", dtype="datetime64[D]")
        year = (days.astype("datetime64[M]") - np.datetime64("1990-05")).astype(int) // 12
        rows = (f"{day},{rains[n]},{et0}\n" for day, n in zip(days, year, strict=True))
        path = tmp_path / "record.csv"
        path.write_text("date,rain_mm,et0_mm\n" + "".join(rows), encoding="utf-8")
        return {"weather.file": path, "weather.latitude": -36, "time": None}

    return record
