"""Every game of a workshop as a spreadsheet, to take home."""

from collections.abc import Iterator
from io import BytesIO
from typing import Any

from openpyxl import Workbook
from openpyxl.cell.cell import ILLEGAL_CHARACTERS_RE
from openpyxl.styles import Alignment, Font

from ..game.board import Board
from ..game.hall import Hall
from ..game.room import Room, Round
from ..game.years import Year
from .debrief import played_game
from .drawing import rounded
from .views import month_ends

Row = dict[str, Any]  # by the key of its heading, under [workbook] in the text files
MONEY = ("revenue", "subsidy", "profit")
NARROWEST, WIDEST = 14, 34


def workbook(hall: Hall, words: dict[str, str]) -> bytes:
    board, (room, games) = hall.board, hall.now
    played_game(room, None)
    sheets: dict[str, list[Row]] = {"farms": [], "harvests": []}
    for place, game in enumerate(room.games):
        number = sum(g.practice == game.practice for g in room.games[: place + 1])
        name = words["round.game"].replace("{n}", str(number))
        if game.practice:
            name = f"{words['round.practice']} {number}"
        for n, (year, played) in enumerate(zip(games[place], game.played, strict=True), 1):
            when = {"game": name, "year": n}
            sheets["farms"] += [when | row for row in _farms(board, room, year, played, words)]
            sheets["harvests"] += [when | row for row in _harvests(board, year, words)]
    return _written(sheets, words, board.scenario.prices.currency)


def _farms(
    board: Board, room: Room, year: Year, played: Round, words: dict[str, str]
) -> Iterator[Row]:
    for farm, fields in enumerate(board.fields_of):
        revenue, subsidy, profit = (year.accounts[name][fields].sum() for name in MONEY)
        depths = [moment.well_level_m[fields].mean() for moment in month_ends(year)]
        area_ha = board.farm_ha[farm]
        yield {
            "farm": board.farms[farm],
            "player": seat.name if (seat := room.seats.get(farm)) else None,
            "chose": words["yes" if farm in played.choices else "no"],
            "zone": words["zone.upland" if board.is_upland[farm] else "zone.lowland"],
            "area": rounded(area_ha),
            "rain": round(year.rain_mm.sum()),
            "depth": rounded(sum(depths) / len(depths)),
            "water": round(0.1 * year.sent_m3[:, farm].sum() / area_ha),
            "revenue": round(revenue),
            "subsidy": round(subsidy),
            "costs": round(revenue + subsidy - profit),
            "profit": round(profit),
            "profit_per_ha": round(profit / area_ha),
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
    book = Workbook()
    book.remove(book.worksheets[0])
    for name, rows in sheets.items():
        title = "".join(c for c in words[f"workbook.{name}"] if c.isalnum() or c == " ")
        sheet = book.create_sheet(title[:31] or name)
        heads = [words[f"workbook.{key}"].replace("{currency}", currency) for key in rows[0]]
        for r, values in enumerate([heads, *(row.values() for row in rows)], 1):
            for c, value in enumerate(values, 1):
                if isinstance(value, str):
                    # Marked as text, so that a name that starts with = is no formula.
                    sheet.cell(r, c, ILLEGAL_CHARACTERS_RE.sub("", value)).data_type = "s"
                else:
                    sheet.cell(r, c, value)
        for head, *cells in sheet.columns:
            head.font, head.alignment = Font(bold=True), Alignment(wrap_text=True, vertical="top")
            longest = max(len(str(cell.value)) for cell in cells) + 2
            width = min(max(longest, NARROWEST), WIDEST)
            sheet.column_dimensions[head.coordinate[:-1]].width = width
        sheet.freeze_panes, sheet.auto_filter.ref = "A2", sheet.dimensions
    book.save(file := BytesIO())
    return file.getvalue()
