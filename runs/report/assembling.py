"""The sections of the report, in order."""

from ..results.reading import Results
from .kit import colours, figures, maps
from .kit.blocks import Columns, Picture, Section
from .kit.page import render_page
from .kit.words import Words


def report_html(results: Results) -> str:
    summary, words = results.summary, Words(results.scenario.output.language)
    blocks = []
    if results.scenario.output.maps != "none":
        with results.maps as dataset:
            ground = dataset["elevation"].to_numpy()
        scale = colours.round_scale(ground, colours.EARTH)
        figure, axes = maps.map_figure(ground.shape)
        maps.draw_map(axes, scale.classes(ground), scale.colours, summary["cell_size_m"], words)
        legend = maps.scale_legend(scale, words, "m")
        blocks = [Columns([Picture(words("land.terrain"), figures.inline(figure), "", legend)])]
    period = words(
        "page.period", start=words.date(summary["start"]), end=words.date(summary["end"])
    )
    sections = [Section("land", words("land.title"), blocks)]
    return render_page(summary["title"] or words("page.title"), period, sections, words)
