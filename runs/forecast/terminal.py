"""What a forecast shows in the terminal."""

from ..language import current
from ..report.kit.blocks import Table
from ..terminal import console, show_warnings, table_of, where_to_look
from .outcome import Forecast
from .page import tables
from .page.words import words_in

MOST_ROWS = 12


def show_forecast(result: Forecast) -> None:
    out, words = console(), words_in(current.language())
    show_warnings(result.warnings)
    out.print(words("forecast.from", date=words.date(result.today)), style="bold")
    shown: list[Table] = [tables.depths(result, words)]
    shown += [tables.best(result, words)] if len(result.options) else []
    shown += [tables.scores(result, words)] if len(result.scores) else []
    for table in shown:
        out.print(f"\n{table.title}")
        rows = table.rows[:MOST_ROWS]
        out.print(table_of(table.headings, rows, table.text_columns), soft_wrap=False)
    assert result.folder is not None
    out.print(f"\n{where_to_look(result.folder, words)}")
