"""Redraws pampas.png, the tutorial's picture, from a run: python docs/images/draw.py"""

from pathlib import Path

import numpy as np
from matplotlib.figure import Figure
from matplotlib.patches import Patch
from phreatic.runs import run
from phreatic.runs.report import plots
from phreatic.runs.report.kit import colours, figures, maps
from phreatic.runs.report.kit.blocks import Key
from phreatic.runs.report.sections.land import cross_section, ground
from phreatic.runs.report.sections.water import levels
from phreatic.runs.report.subject import Subject


def heading(figure: Figure, x: float, y: float, text: str) -> None:
    figure.text(x, y, text, color=colours.INK, fontsize=11, weight="bold")


def legend(figure: Figure, x: float, y: float, keys: list[Key], columns: int) -> None:
    patches = [Patch(facecolor=key.colour, edgecolor="#999", label=key.label) for key in keys]
    spacing = {"handlelength": 1, "handletextpad": 0.4, "columnspacing": 0.9, "borderpad": 0}
    figure.legend(handles=patches, loc=(x, y), ncols=columns, frameon=False, fontsize=9, **spacing)


def draw(pampas: Subject) -> Figure:
    assert pampas.grids
    words, grids, size = pampas.words, pampas.grids, pampas.summary["cell_size_m"]
    figure = figures.new_figure(11.6, 4.4, fit=False)

    axes = figure.add_axes((0.012, 0.2, 0.272, 0.717), anchor="N")
    scale, floods = ground.FLOODING, grids.layers["flood_frequency"]
    maps.draw_map(
        axes, scale.classes(floods), scale.colours, size, words, owners=grids.layers["farm"]
    )
    y, x = (cells[[0, -1]] + 0.5 for cells in grids.line)
    axes.plot(x, y, color=colours.LOSS, linewidth=2, linestyle="dashed")
    heading(figure, 0.012, 0.945, "Days under water, on four farms")
    legend(figure, 0.012, 0.18, maps.scale_legend(scale, words, "%", 100), 3)

    axes = figures.style(figure.add_axes((0.345, 0.64, 0.645, 0.277)), words)
    depth = pampas.daily("water_table_depth_m")
    plots.line(axes, pampas, depth, colours.WATER)
    levels.depth_axis(axes, depth.max())
    plots.over_dates([axes], pampas, 8)
    heading(
        figure, 0.32, 0.945, "Mean depth of the water table, m, in 40 years of generated weather"
    )
    legend(figure, 0.79, 0.865, [Key(words("water.band"), colours.BAND)], 1)

    axes = figures.style(figure.add_axes((0.345, 0.135, 0.645, 0.35)), words)
    heights, wet = grids.layers["elevation"][grids.line].astype(float), grids.profiles[0]
    axes.set_ylim(cross_section.height_range(heights, [wet]))
    cross_section.draw_profile(axes, heights, wet, size, pampas.cover_colours)
    axes.xaxis.set_major_formatter(lambda metres, _: f"{metres / 1000:g} km")
    heading(figure, 0.32, 0.51, "Along the dashed line in a wet year: height, m")
    keys = [Key("Groundwater", colours.WET_SOIL), Key("Pond", colours.POND)]
    keys += [
        Key(words.named("crops", pampas.covers[crop]), pampas.cover_colours[crop])
        for crop in np.unique(wet.cover[wet.cover > 0]).astype(int)
    ]
    legend(figure, 0.345, 0.02, keys, len(keys))
    return figure


if __name__ == "__main__":
    picture = figures.as_image(draw(Subject(run("pampas"))))
    picture.save(Path(__file__).with_name("pampas.png"), optimize=True)
