"""How results show in a notebook."""

from html import escape
from typing import Any

import pandas as pd

MOST_ROWS = 12
_HEADLINES = ["mean_water_table_depth_m", "mean_flooded_fraction", "max_flooded_fraction"]


def in_brief(summary: dict[str, Any]) -> str:
    return (
        f"{summary['title'] or 'Results'}: {summary['start']} to {summary['end']}, "
        f"{summary['area_ha']:,.6g} ha in {summary['cells']:,} cell(s)"
    )


def as_html(summary: dict[str, Any], sizes: dict[str, int]) -> str:
    """The headline figures under the names that `summary` has for them, and where the rest is."""
    tables = [f"<code>.{name}</code> ({rows:,} rows)" for name, rows in sizes.items() if rows]
    others = [f"<code>.{name}</code>" for name in ("maps", "summary", "scenario")]
    parts = [f"<p><b>{escape(in_brief(summary))}</b></p>"]
    parts += [f"<p>Warning: {escape(warning)}</p>" for warning in summary["warnings"]]
    for rows in ([{name: summary[name] for name in _HEADLINES}], summary["farmers"]):
        table = pd.DataFrame(rows).dropna(axis=1, how="all").round(2)
        parts.append(table.to_html(index=False, na_rep="", border=0, max_rows=MOST_ROWS))
    return "".join([*parts, f"<p>{', '.join(tables + others)}</p>"])
