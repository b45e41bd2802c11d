"""Every game of a workshop as a spreadsheet, to take home."""

from collections.abc import Iterable, Iterator
from io import BytesIO
from typing import Any

from openpyxl import Workbook
from openpyxl.cell.cell import ILLEGAL_CHARACTERS_RE
from openpyxl.styles import Alignment, Font

from ...language.texts import fill
from ...results import figures
from ..game.accounts import Pair, account, of_fields, rival_of
from ..game.board import Board
from ..game.room import Room, Round
from ..game.workshop import Workshop
from ..game.years import Year
from .board import rounded
from .debrief import played_game
from .views import month_ends, zone_of

Row = dict[str, Any]  # by the key of its heading, under [workbook] in the text files
NARROWEST, WIDEST = 14, 34
XLSX = "application/vnd.openxmlformats-officedocument.spreadsheetml.sheet"


def workbook(workshop: Workshop, words: dict[str, str]) -> bytes:
    board, (room, games) = workshop.board, workshop.now
    played_game(room, None)
    sheets: dict[str, list[Row]] = {"farms": [], "harvests": []}
    names = [
        f"{words['round.practice']} {title['game']}"
        if title["practice"]
        else fill(words["round.game"], {"n": title["game"]})
        for title in room.titles()
    ]
    for place, (name, game) in enumerate(zip(names, room.games, strict=True)):
        if (rival := rival_of(room, place)) is not None and rival < place:
            pair = Pair.of(games, rival, place)
            which = {"game": name, "against": names[rival], "years": len(pair.before)}
            sheets.setdefault("changes", []).extend(which | r for r in _changes(board, pair, words))
        for n, (year, played) in enumerate(zip(games[place], game.played, strict=True), 1):
            when = {"game": name, "year": n}
            sheets["farms"] += [when | row for row in _farms(board, room, year, played, words)]
            sheets["harvests"] += [when | row for row in _harvests(board, year, words)]
    return _written(sheets, words, board.scenario.prices.currency)


def _changes(board: Board, pair: Pair, words: dict[str, str]) -> Iterator[Row]:
    for farm, fields in enumerate(board.fields_of):
        whose = {"farm": board.farms[farm], "zone": words[f"zone.{zone_of(board, farm)}"]}
        yield whose | {f"pair_{name}": rounded(n) for name, n in pair.change(fields).items()}


def _farms(
    board: Board, room: Room, year: Year, played: Round, words: dict[str, str]
) -> Iterator[Row]:
    for farm, fields in enumerate(board.fields_of):
        depths = [moment.well_level_m[fields].mean() for moment in month_ends(year)]
        area_ha = board.farm_ha[farm]
        yield {
            "farm": board.farms[farm],
            "player": seat.name if (seat := room.seats.get(farm)) else None,
            "chose": words["yes" if farm in played.choices else "no"],
            "zone": words[f"zone.{zone_of(board, farm)}"],
            "area": rounded(area_ha),
            "rain": round(year.rain_mm.sum()),
            "depth": rounded(sum(depths) / len(depths)),
            "water": round(0.1 * year.sent_m3[:, farm].sum() / area_ha),
            **account(year, fields),
            "profit_per_ha": round(figures.margin(of_fields([year.accounts], fields)).overall()),
        }


def _harvests(board: Board, year: Year, words: dict[str, str]) -> Iterator[Row]:
    for field, harvests in enumerate(year.harvests):
        unsown = {"crop": "fallow", "ha": board.field_ha[field], "yield": 0, "lost": 0}
        for harvest in harvests or [unsown]:
            yield {
                "farm": board.farms[board.site.tenure.field_farm[field]],
                "field": board.fields[field],
                "crop": words.get(f"crop.{harvest['crop']}", harvest["crop"]),
                "area": rounded(harvest["ha"]),
                "yield": rounded(harvest["yield"]),
                "lost": round(100 * harvest["lost"]),
            }


def _written(sheets: dict[str, list[Row]], words: dict[str, str], currency: str) -> bytes:
    return as_xlsx(
        (
            words[f"workbook.{name}"],
            [fill(words[f"workbook.{key}"], {"currency": currency}) for key in rows[0]],
            [row.values() for row in rows],
        )
        for name, rows in sheets.items()
    )


def as_xlsx(sheets: Iterable[tuple[str, list[str], Iterable[Iterable[Any]]]]) -> bytes:
    """Each sheet is a title, headings and rows."""
    book = Workbook()
    book.remove(book.worksheets[0])
    for name, heads, rows in sheets:
        sheet = book.create_sheet("".join(c for c in name if c.isalnum() or c == " ")[:31] or None)
        for r, values in enumerate([heads, *rows], 1):
            for c, value in enumerate(values, 1):
                if isinstance(value, str):
                    # Marked as text, so that a name that starts with = is no formula.
                    sheet.cell(r, c, ILLEGAL_CHARACTERS_RE.sub("", value)).data_type = "s"
                else:
                    sheet.cell(r, c, value)
        for head, *cells in sheet.columns:
            head.font, head.alignment = Font(bold=True), Alignment(wrap_text=True, vertical="top")
            longest = max((len(str(cell.value)) for cell in cells), default=0) + 2
            width = min(max(longest, NARROWEST), WIDEST)
            sheet.column_dimensions[head.coordinate[:-1]].width = width
        sheet.freeze_panes, sheet.auto_filter.ref = "A2", sheet.dimensions
    book.save(file := BytesIO())
    return file.getvalue()
