import numpy as np
import pytest


@pytest.fixture
def table_at(tmp_path):
    """The keys that hold the table at each depth from its date on."""

    def write(*steps):
        days = np.arange("2001-01-01", "2008-01-01", dtype="datetime64[D]")
        depth = np.zeros(days.size)
        for day, value in steps:
            depth[days >= np.datetime64(day)] = value
        path = tmp_path / f"table{len(list(tmp_path.iterdir()))}.csv"
        rows = (f"{day},{value}\n" for day, value in zip(days, depth, strict=True))
        path.write_text("date,depth_m\n" + "".join(rows), encoding="utf-8")
        return {"groundwater": {"mode": "fixed", "depth_series": path}}

    return write
