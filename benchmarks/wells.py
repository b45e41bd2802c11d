"""Split-sample checks (Klemeš 1986) of `phreatic calibrate SITE --wells FILE` on three real wells.

python benchmarks/wells.py [NAME...]

With pastas 2 installed, three of its models are fitted to the same readings.
"""

import sys
import time
from importlib.util import find_spec
from pathlib import Path

import numpy as np
import pandas as pd
from phreatic.runs import calibrate

SITES = Path(__file__).resolve().with_name("sites")
DATA = SITES.parents[2] / "shared/data/wells"
FILES = {
    "drenthe": "drenthe_heads.csv",
    "rafaela": "rafaela_NH0098.csv",
    "reconquista": "reconquista_NH0437.csv",
}
SPLITS = [
    ("drenthe", "start", "2008-01-01"),
    ("drenthe", "end", "2007-12-31"),
    ("drenthe", "start", "2012-01-01"),
    ("rafaela", "start", "2021-01-01"),
    ("rafaela", "start", "2022-01-01"),
    ("reconquista", "start", "2019-01-01"),
    ("reconquista", "start", "2021-01-01"),
]


def by_pastas(readings: pd.DataFrame, daily: pd.DataFrame, sign: float) -> list[pd.Series]:
    import pastas  # pyright: ignore[reportMissingImports]

    pastas.set_log_level("ERROR")
    heads = sign * readings.query("period == 'calibration'")["observed"]
    unseen, predictions = readings.query("period == 'validation'").index, []
    weather = (daily["rain_mm"], daily["et0_mm"])
    for recharge in (pastas.rch.Linear(), pastas.rch.FlexModel(), None):
        model = pastas.Model(heads)
        if recharge:
            pastas.RechargeModel(model, *weather, rfunc=pastas.Gamma(), recharge=recharge)
        else:
            pastas.TarsoModel(model, *weather, oseries=heads)
        model.solve(report=False)
        predictions.append(sign * model.simulate(tmin=unseen[0], tmax=unseen[-1]).loc[unseen])
    return predictions


def scored(predicted: pd.Series, observed: pd.Series) -> str:
    square = np.mean((predicted - observed) ** 2)
    return f"NSE {1 - square / observed.var(ddof=0):6.3f}, RMSE {square**0.5:.3f} m"


def main() -> None:
    for name, side, day in (split for split in SPLITS if split[0] in (sys.argv[1:] or FILES)):
        began = time.process_time()
        changes = {f"validation.{side}": day}
        result = calibrate(SITES / f"{name}.toml", wells=DATA / FILES[name], changes=changes)
        seconds, fitted = time.process_time() - began, result.scores["nse"][0]
        readings = result.comparison.query("not stray").set_index("date")
        unseen = readings.query("period == 'validation'")
        print(
            f"{name}, validation.{side} = {day}: fitted NSE {fitted:.3f} in {seconds:.0f} s\n"
            f"  Phreatic           {scored(unseen['predicted'], unseen['observed'])}, "
            f"{result.scores['in_band'][1]:.0%} in the band",
            flush=True,
        )
        if find_spec("pastas"):
            daily, sign = result.best.daily.set_index("date"), 1 if name == "drenthe" else -1
            peers = zip(
                ("linear", "non-linear", "threshold"), by_pastas(readings, daily, sign), strict=True
            )
            for kind, predicted in peers:
                print(f"  pastas, {kind:<11}{scored(predicted, unseen['observed'])}", flush=True)


if __name__ == "__main__":
    main()
