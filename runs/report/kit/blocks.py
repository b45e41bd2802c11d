"""The blocks of a page. Every string in them is plain text, which the template escapes."""

from collections.abc import Sequence
from typing import Literal, NamedTuple

from markupsafe import Markup


class Paragraph(NamedTuple):
    text: str
    style: Literal["plain", "small", "notice", "alarm", "verdict"] = "plain"


class Bullets(NamedTuple):
    items: Sequence[str]
    title: str = ""


class Tiles(NamedTuple):
    """Headline figures, each with a few words under it."""

    items: Sequence[tuple[str, str]]


class Key(NamedTuple):
    """One entry of a legend. Legends are text on the page, so they wrap on a phone."""

    label: str
    colour: str
    shape: Literal["box", "line", "dashes", "dot"] = "box"


class Picture(NamedTuple):
    """`image` and `narrow`, which phones show in its place, come from `figures.inline`."""

    title: str
    image: str
    caption: str = ""
    legend: Sequence[Key] = ()
    narrow: str = ""


class Table(NamedTuple):
    """The first `text_columns` are set left, and the rest, being numbers, right."""

    headings: Sequence[str]
    rows: Sequence[Sequence[str]]
    title: str = ""
    caption: str = ""
    text_columns: int = 1
    cards: bool = False  # on a phone, each row becomes a card, with no scrolling sideways


class Bar(NamedTuple):
    label: str
    parts: Sequence[tuple[float, str]]  # lengths, none negative, and their colours
    figure: str = ""
    is_total: bool = False  # a heading, with no parts


class Bars(NamedTuple):
    """`full` is the length that fills the row. Default: that of the longest bar."""

    title: str
    bars: Sequence[Bar]
    caption: str = ""
    legend: Sequence[Key] = ()
    full: float | None = None

    def percent(self, length: float) -> str:
        full = self.full or max(sum(part for part, _ in bar.parts) for bar in self.bars)
        return f"{100 * length / full if full else 0:.2f}"


class Columns(NamedTuple):
    """Side by side where there is room."""

    blocks: Sequence["Block"]


class Folded(NamedTuple):
    """Hidden until its title is pressed, or the page is printed."""

    title: str
    blocks: Sequence["Block"]


class Html(NamedTuple):
    """What `page.fragment` made from a template."""

    markup: Markup


Block = Paragraph | Bullets | Tiles | Picture | Table | Bars | Columns | Folded | Html


class Section(NamedTuple):
    anchor: str
    title: str
    blocks: Sequence[Block]
