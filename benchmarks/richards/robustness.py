"""Forty Pehuajó years on every texture class, and the layered case with rain x 1.5.

Needs ../shared. A column that does not converge stops the script.

    python benchmarks/richards/robustness.py
"""

from pathlib import Path

from phreatic.inputs.soils import TEXTURES
from phreatic.runs import Results, run

HERE = Path(__file__).resolve().parent
SHARED = HERE.parents[2] / "shared"
PEHUAJO = {
    "time": {"start": "1971-05-01", "end": "2011-04-30"},
    "weather": {"file": SHARED / "data" / "weather" / "pehuajo.csv", "latitude": -35.87},
    "soil": {"column": "richards"},
    "groundwater": {},
    "surface": {},
    "crops": {},
    "farmers": [{"name": "Rotation"}],
}
CASES = {
    "free": {"groundwater.mode": "free"},
    "fixed": {"groundwater.mode": "fixed"},
    "closed": {"terrain.boundary": "closed"},
    "outlet": {},
    "outlet, fine grid": {"soil.grid": "fine"},
    "25 cells of dunes": {
        "terrain": {"shape": "dunes", "rows": 5, "columns": 5, "relief_m": 3, "cell_size_m": 20}
    },
}


def show(name: str, results: Results) -> None:
    summary = results.summary
    budget, years = summary["water_budget_mm"], summary["days"] / 365.25
    terms = ("transpiration", "evaporation", "surface_outflow")
    yearly = ", ".join(f"{term} {budget[term] / years:3.0f}" for term in terms)
    depth = results.daily["water_table_depth_m"].mean()
    print(
        f"{name:36} {yearly} mm a year; depth {depth:.2f} m; budget error "
        f"{summary['max_balance_error_mm']:.0e} mm, residual "
        f"{summary['max_solver_residual_mm']:.3f} mm"
    )


if __name__ == "__main__":
    wet = SHARED / "reference" / "richards_layered" / "forcing_wet.csv"
    for grid in ("fine", "landscape"):
        changes = {"weather.file": wet, "soil.grid": grid}
        show(f"rain x 1.5, {grid} grid", run(HERE / "layered.toml", changes=changes))
    for texture in TEXTURES:
        for case, keys in CASES.items():
            changes = PEHUAJO | keys | {"soil.texture": texture}
            show(f"{texture}, {case}", run(HERE / "layered.toml", changes=changes))
