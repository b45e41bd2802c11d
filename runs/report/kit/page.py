"""Blocks into one HTML file that needs no other."""

from collections.abc import Sequence
from functools import cache
from pathlib import Path

from jinja2 import Environment, FileSystemLoader, StrictUndefined
from markupsafe import Markup

from .blocks import Html, Section
from .words import Words

TEMPLATES = Path(__file__).parent.parent / "templates"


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


def write_page(path: Path | str, html: str) -> None:
    Path(path).write_text(html, encoding="utf-8", newline="\n")
