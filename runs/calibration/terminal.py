"""What a calibration shows in the terminal."""

from ..language import current
from ..results.folder import REPORT
from ..terminal import console, show_warnings, table_of
from .folder import BEST
from .outcome import Calibration
from .report.words import words_in


def show_calibration(result: Calibration) -> None:
    out, words = console(), words_in(current.language())

    def digits(value: float, count: int) -> str:
        return words.exact(float(f"{value:.{count}g}"))

    show_warnings(result.warnings)
    parameters = [
        (
            *(row["key"], digits(row["value"], 4)),
            words("parameters.span", low=digits(row["low"], 3), high=digits(row["high"], 3)),
        )
        for row in result.parameters.to_dict("records")
    ]
    headings = [words(f"parameters.{name}") for name in ("setting", "value", "interval")]
    out.print(table_of(headings, parameters, 1), soft_wrap=False)
    out.print()
    scores = [
        (
            *(row["series"], words(f"period.{row['period']}").lower()),
            words.number(row["readings"]),
            *(words.number(row[name], 3) for name in ("nse", "kge")),
            *(f"{words.number(row[name], 3)} {row['unit']}" for name in ("rmse", "bias")),
            words.percent(row["in_band"]),
        )
        for row in result.scores.to_dict("records")
    ]
    headings = [words(f"scores.{name}") for name in ("series", "period", "readings")]
    headings += ["NSE", "KGE", "RMSE", words("scores.bias"), words("scores.in_band")]
    out.print(table_of(headings, scores, 2), soft_wrap=False)
    assert result.folder is not None
    report, runs = result.folder / REPORT, words.number(len(result.trials))
    out.print(
        words("calibration.tried", runs=runs, folder=result.folder / BEST)
        + (f". {words('terminal.open', report=report)}" if report.exists() else "")
    )
