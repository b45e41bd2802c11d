"""The folder that a forecast writes to. Each forecast there replaces the one before."""

import json
from collections.abc import Iterator
from pathlib import Path
from typing import Any

from ..report.geotiff import Map, write_maps
from ..report.kit import colours
from ..results import csv_files
from ..results.folder import REPORT
from ..results.ownership import OwnedFolder, files_under
from ..results.summary import program_version
from .findings import Findings
from .saved import FORMAT, VERSION, Saved

SUMMARY, STATE = "forecast.json", "forecast-state.npz"
TABLES = {"forecast": "depths"} | {
    name: name for name in ("options", "standing", "budget", "parameters", "hindcast", "scores")
}


class ForecastFolder:
    def __init__(self, path: Path) -> None:
        self.owned = OwnedFolder(path, "forecast", "give the same command again")

    def check_free(self, inputs: list[Path], *, report: bool) -> None:
        self.owned.spare(inputs)
        self.owned.check([SUMMARY, STATE, *(f"{name}.csv" for name in TABLES), *[REPORT] * report])

    def saved(self) -> Saved | None:
        return Saved.read(self.owned.place(STATE))

    def write(self, findings: Findings, saved: Saved, html: str | None) -> None:
        result = findings.result
        with self.owned.drafts() as drafts:
            texts = {SUMMARY: json.dumps(_summary(findings, saved), indent=2) + "\n"}
            for name, attribute in TABLES.items():
                if len(table := getattr(result, attribute)):
                    texts[f"{name}.csv"] = csv_files.whole_table(table)
            for name, text in (texts | ({REPORT: html} if html else {})).items():
                (drafts / name).write_bytes(text.encode())
            saved.write(drafts / STATE)
            write_maps(drafts, findings.case.site, _maps(findings))
            self.owned.put(files := files_under(drafts))
        self.owned.remove(self.owned.listed().keys() - files.keys())


def _summary(findings: Findings, saved: Saved) -> dict[str, Any]:
    case, futures = findings.case, findings.futures
    return {
        "format": FORMAT,
        "format_version": VERSION,
        "program_version": program_version(),
        "title": case.site.scenario.title,
        "today": str(case.today),
        "history_start": str(case.site.start),
        "fitted_on": str(saved.day),
        "members": len(futures.drawn),
        "season": findings.choices.season,
        "readings": {well.name: well.days.size for well in case.wells},
        "assimilation_mm": float(findings.result.budget["assimilation_mm"].to_numpy().sum()),
        "year_weights": dict(zip(map(str, futures.years), futures.weights.tolist(), strict=True)),
        "warnings": findings.result.warnings,
    }


def _maps(findings: Findings) -> Iterator[tuple[str, Map]]:
    prospects, today = findings.prospects, findings.case.today
    yield "depth", Map(f"water_table_depth {today}", "m", findings.depth_m, colours.DEPTH_M)
    for name in ("flood_chance", "wet_chance"):
        for month, values in zip(prospects.months, getattr(prospects, name), strict=True):
            label = f"{name}-{month.first:%Y-%m}"
            yield label, Map(label, "", values, colours.CHANCES)
