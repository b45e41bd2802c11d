"""How results show in a notebook."""

from html import escape
from typing import TYPE_CHECKING

import pandas as pd

from ..results.folder import TABLES

if TYPE_CHECKING:
    from ..results.reader import Results

MOST_ROWS = 12
_HEADLINES = ["mean_water_table_depth_m", "mean_flooded_fraction", "max_flooded_fraction"]


def in_brief(results: "Results") -> str:
    summary = results.summary
    return (
        f"{summary['title'] or 'Results'}: {summary['start']} to {summary['end']}, "
        f"{summary['area_ha']:,.6g} ha in {summary['cells']:,} cell(s)"
    )


def as_html(results: "Results") -> str:
    """The headline figures under the names that `summary` has for them, and where the rest is."""
    summary = results.summary
    tables = [
        f"<code>.{name}</code> ({len(table):,} rows)"
        for name in TABLES
        if (table := results._table(name)) is not None and len(table)
    ]
    others = [f"<code>.{name}</code>" for name in ("maps", "summary", "scenario")]
    parts = [f"<p><b>{escape(in_brief(results))}</b></p>"]
    parts += [f"<p>Warning: {escape(warning)}</p>" for warning in summary["warnings"]]
    for rows in ([{name: summary[name] for name in _HEADLINES}], summary["farmers"]):
        table = pd.DataFrame(rows).dropna(axis=1, how="all").round(2)
        parts.append(table.to_html(index=False, na_rep="", border=0, max_rows=MOST_ROWS))
    return "".join([*parts, f"<p>{', '.join(tables + others)}</p>"])
