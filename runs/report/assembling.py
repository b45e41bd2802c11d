"""The sections of the report, in order."""

from ..results.reading import Results
from .kit.blocks import Block, Bullets, Section, Tiles
from .kit.page import render_page
from .sections import (
    about,
    budget,
    cross_section,
    drains,
    farmers,
    irrigation,
    land,
    money,
    neighbours,
    nitrogen,
    profile,
    salt,
    slider,
    water,
)
from .subject import Subject

# By the table that holds their words.
SECTIONS = {
    "water": water,
    "land": land,
    "slider": slider,
    "section": cross_section,
    "farmers": farmers,
    "budget": budget,
    "profile": profile,
    "irrigation": irrigation,
    "nitrogen": nitrogen,
    "salt": salt,
    "drains": drains,
    "money": money,
    "neighbours": neighbours,
    "about": about,
}
WITH_FINDINGS = (
    water,
    farmers,
    land,
    money,
    budget,
    irrigation,
    nitrogen,
    salt,
    drains,
    neighbours,
)


def report_html(results: Results) -> str:
    run = Subject(results)
    words, summary = run.words, run.summary
    sections = [Section("findings", words("page.findings"), _findings(run))]
    sections += [
        Section(f"{name}-section", words(f"{name}.title"), module.blocks(run))
        for name, module in SECTIONS.items()
    ]
    subtitle = words(
        "page.subtitle",
        start=words.date(summary["start"]),
        end=words.date(summary["end"]),
        area=words.amount(summary["area_ha"]),
        farms=words.count("page.farms", len(run.names)),
    )
    footer = words("page.footer", version=summary["program_version"], seed=summary["seed"])
    return render_page(summary["title"] or words("page.title"), subtitle, sections, words, footer)


def _findings(run: Subject) -> list[Block]:
    words, summary = run.words, run.summary
    tiles = [(f"{words.amount(run.yearly('rain_mm'))}\u00a0mm", words("tiles.rain", rate=run.rate))]
    if run.has_table:
        depth = words.number(summary["mean_water_table_depth_m"], 1)
        tiles.append((f"{depth}\u00a0m", words("tiles.depth")))
    if summary["cells"] > 1:
        tiles.append((words.percent(summary["max_flooded_fraction"]), words("tiles.flooded")))
    if (lost := farmers.lost_share(run)) is not None:
        tiles.append((words.percent(lost), words("tiles.lost")))
    sentences = [sentence for module in WITH_FINDINGS for sentence in module.findings(run)]
    return [*about.notices(run), Tiles(tiles), Bullets(sentences)]
