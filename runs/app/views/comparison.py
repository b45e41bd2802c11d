"""A comparison as the page shows it: its cases, and how they differed."""

import json
from pathlib import Path
from typing import Any

import pandas as pd

from ....inputs.scenario.writer import plain
from ...report.kit import labels
from ...results.csv_files import read_labelled
from ...studies.metrics import StudyWords
from ...studies.questions.findings import ALL
from ...workshop.web.board import rounded
from ..project.scenarios import Scenarios
from ..project.studies import OpenedStudy
from .reader import Reader
from .settings import values_of

MOST_ROWS = 80


def study_view(scenarios: Scenarios, opened: OpenedStudy, reader: Reader) -> dict[str, Any]:
    study = opened.study
    site = scenarios.site(scenarios.vetted(opened.name, study.scenario))

    def case(name: str | None, keys: dict[str, Any]) -> dict[str, Any]:
        scenario = study.scenario.changed(study.located(keys)) if name else study.scenario
        # An empty table turns on what it names.
        given = {key: True if value == {} else value for key, value in keys.items()}
        stated = (labels.stated(key, value, reader.words, scenario) for key, value in given.items())
        values = values_of(scenario, site, study.folder)
        return {"name": name, "keys": plain(keys), "told": list(stated), "values": values}

    return {
        "settings": {
            key: getattr(study.settings, key) for key in ("title", "replicates", "skip_years")
        },
        "is_generated": site.weather.generated,
        "shared": case(None, study.settings.set) if opened.variants else None,
        "cases": [case(name, keys) for name, keys in opened.variants.items()],
    }


def findings_view(folder: Path, currency: str, reader: Reader) -> dict[str, Any]:
    """Its sentences are in the language that it was last run in."""
    summary = json.loads((folder / "summary.json").read_bytes())
    words, groups = StudyWords(reader.language, currency), []
    if (file := folder / "differences.csv").is_file():
        table: Any = read_labelled(file, ("level", "baseline", "within"))
        for name, rows in (
            table[table["within"] == ALL].head(MOST_ROWS).groupby("metric", sort=False)
        ):
            metric = words.metric(str(name))
            groups.append(
                {
                    "label": metric.label,
                    "unit": metric.unit_of_difference,
                    "better": metric.better,
                    "rows": [
                        {
                            "case": str(row["level"]),
                            "baseline": str(row["baseline"]),
                            "ends": rounded([row["low"], row["difference"], row["high"]], 9),
                            "difference": metric.number(row["difference"], signed=True),
                            "interval": metric.ends(row["low"], row["high"], signed=True)
                            if pd.notna(row["low"])
                            else "",
                        }
                        for row in rows.to_dict("records")
                    ],
                }
            )
    return {
        "findings": summary["findings"],
        "method": summary["method"],
        "differences": groups,
        "warnings": reader.all(
            [*(run["error"] for run in summary["failed"]), *summary["warnings"]]
        ),
    }
