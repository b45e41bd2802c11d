"""Overland flow on a plane against the kinematic wave: the figures of docs/validation.md.

python benchmarks/kinematic_wave.py
"""

import tempfile
from pathlib import Path
from typing import NamedTuple

import numpy as np
from phreatic.runs import run

DAY_S, POINTS_A_DAY = 86_400, 1000


class Plane(NamedTuple):
    length_m: float
    slope: float
    roughness: float
    rain_m_day: float
    rainy_days: int  # as many dry ones follow
    cells: int = 50

    @property
    def speed(self) -> float:
        """Flow per metre of width, in m² a day, over depth^(5/3)."""
        return DAY_S * self.slope**0.5 / self.roughness

    @property
    def days_to_steady(self) -> float:
        return (self.rain_m_day * self.length_m / self.speed) ** 0.6 / self.rain_m_day


PLANES = {
    "field": Plane(200, 0.02, 0.1, 0.03, 3),
    "long slope": Plane(1000, 0.001, 0.2, 0.02, 4),
    "plain": Plane(5000, 1e-4, 0.4, 0.01, 30),
    "wide plain": Plane(20_000, 1e-4, 0.4, 0.002, 120, 200),
}


def exact_mm(plane: Plane) -> np.ndarray:
    """Each day's outflow, by the method of characteristics."""
    length, speed, rain = plane.length_m, plane.speed, plane.rain_m_day
    days = (np.arange(plane.rainy_days * POINTS_A_DAY) + 0.5) / POINTS_A_DAY
    rising = np.minimum(speed * (rain * days) ** (5 / 3), rain * length)
    # After the rain, each flow keeps its size and travels to the foot from where it stood.
    flow = rain * length * np.geomspace(1, 1e-9, 10_000)
    arrival = (length - flow / rain) / (5 / 3 * speed**0.6 * flow**0.4)
    both = np.append(rising, np.interp(days, arrival, flow))
    return 1e3 * both.reshape(-1, POINTS_A_DAY).mean(axis=1) / length


def modelled_mm(plane: Plane) -> np.ndarray:
    """The land is saturated, sheds all its rain and evaporates none."""
    rain = np.repeat([1e3 * plane.rain_m_day, 0], plane.rainy_days)
    days = np.datetime64("2001-05-01") + np.arange(rain.size)
    rows = "".join(f"{day},{mm},0\n" for day, mm in zip(days, rain, strict=True))
    with tempfile.TemporaryDirectory() as folder:
        (Path(folder) / "rain.csv").write_text(f"date,rain_mm,et0_mm\n{rows}", "utf-8")
        (Path(folder) / "scenario.toml").write_text(
            f"""
            version = 1
            defaults = "idealised"
            time = {{ start = {days[0]}, end = {days[-1]} }}
            weather.file = "rain.csv"
            groundwater = {{ initial_depth_m = 0, conductivity_m_day = 0 }}
            streams.enabled = false
            [terrain]
            rows = {plane.cells}
            cell_size_m = {plane.length_m / plane.cells}
            slope = {plane.slope}
            [surface]
            routing = "manning"
            runoff = "fraction"
            runoff_fraction = 1
            roughness = {plane.roughness}
            """,
            "utf-8",
        )
        return run(Path(folder)).daily.surface_outflow_mm.to_numpy()


def errors(plane: Plane) -> tuple[float, float, float]:
    """The NSE, and the mean and the largest daily error as shares of the steady flow."""
    exact = exact_mm(plane)
    error = np.abs(modelled_mm(plane) - exact)
    share = error / (1e3 * plane.rain_m_day)
    return 1 - (error**2).mean() / exact.var(), share.mean(), share.max()


if __name__ == "__main__":
    print("plane       days to steady     NSE  mean error  largest")
    for name, plane in PLANES.items():
        nse, mean, worst = errors(plane)
        print(f"{name:12}{plane.days_to_steady:14.2f}{nse:8.4f}{mean:12.1%}{worst:9.1%}")
