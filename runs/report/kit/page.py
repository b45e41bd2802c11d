"""Blocks into one HTML file that needs no other."""

import math
from collections.abc import Sequence
from functools import cache
from pathlib import Path
from typing import NamedTuple

from jinja2 import Environment, FileSystemLoader, StrictUndefined
from markupsafe import Markup

from .blocks import Block, Html, Section
from .words import Words

TEMPLATES = Path(__file__).parent.parent / "templates"
# A handout with more letters than this is set in smaller type, to stay on its page.
HANDOUT_LETTERS = 2300
LINE_LETTERS = 70


class Handout(NamedTuple):
    """The first sentence of `answer` is the headline."""

    title: str
    subtitle: str
    question: str
    answer: Sequence[str]
    blocks: Sequence[Block]
    sure: Sequence[str]


@cache
def environment(*folders: Path) -> Environment:
    """Escapes all it is given. Templates in `folders` can include page.css and blocks.html."""
    templates = Environment(
        loader=FileSystemLoader([*folders, TEMPLATES]),
        autoescape=True,
        undefined=StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
    )
    templates.filters["kind"] = lambda block: type(block).__name__
    return templates


def fragment(template: Path, **values: object) -> Html:
    """A block of a page's own. Its scripts should be given their data through `| tojson`."""
    return Html(Markup(environment(template.parent).get_template(template.name).render(values)))


def render_page(
    title: str, subtitle: str, sections: Sequence[Section], words: Words, footer: str = ""
) -> str:
    """Sections with no blocks are left out."""
    shown = [section for section in sections if section.blocks]
    page = environment().get_template("page.html")
    return page.render(title=title, subtitle=subtitle, sections=shown, words=words, footer=footer)


def render_handout(page: Handout, words: Words) -> str:
    texts = [page.title, page.subtitle, *[page.question, *page.answer[:1]] * 2]
    texts += [*page.answer, *page.sure]
    letters, lines = sum(map(len, texts)), 0.0
    for block in page.blocks:
        # A row takes a line or more, a table has its headings, and a picture needs a quarter page.
        rows = [*getattr(block, "rows", ()), *getattr(block, "bars", ())]
        lines += sum(1 + len(row[0]) / 50 for row in rows) + 8 * hasattr(block, "headings")
        letters += 0 if rows else 0.25 * HANDOUT_LETTERS
    # Prose shrinks with the square of the type's size, and rows only with the size.
    prose, tables = letters / HANDOUT_LETTERS, lines * LINE_LETTERS / HANDOUT_LETTERS
    fit = f"{min(2 / (tables + math.sqrt(tables**2 + 4 * prose)), 1):.2f}"
    return environment().get_template("handout.html").render(page=page, words=words, fit=fit)


def write_page(path: Path | str, html: str) -> None:
    Path(path).write_text(html, encoding="utf-8", newline="\n")
