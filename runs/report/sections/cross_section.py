"""A cut through the land, with its water table, ponds and roots."""

from collections.abc import Sequence

import numpy as np
from matplotlib.axes import Axes
from matplotlib.collections import LineCollection
from matplotlib.figure import Figure

from ....hydrology.columns.contract import FLOOD_DEPTH
from .. import plots
from ..grids import Profile
from ..kit import figures
from ..kit.blocks import Block, Key
from ..kit.colours import INK, POND, ROOTS, SOIL, WATER, WET_SOIL
from ..subject import Subject

POINTS_IN_A_CELL = 12


def blocks(run: Subject) -> list[Block]:
    if not (run.grids and run.grids.profiles) or (run.summary["cells"] == 1 and not run.has_table):
        return []
    words, profiles = run.words, run.grids.profiles
    ground = run.grids.layers["elevation"][run.grids.line].astype(float)
    size = run.summary["cell_size_m"]
    kinds = ("wetter", "drier") if len(profiles) == 2 else ("only",)
    labels = [
        words(f"section.{kind}", date=words.date(profile.date))
        for kind, profile in zip(kinds, profiles, strict=True)
    ]

    def draw(width: float) -> Figure:
        figure, all_axes = plots.panels(width, [(label, 1.9) for label in labels], words, 0.55)
        for axes, profile in zip(all_axes, profiles, strict=True):
            axes.set_ylim(height_range(ground, profiles))
            draw_profile(axes, ground, profile, size, run.cover_colours)
            for x, letter, side in ((0.005, "A", "left"), (0.995, "B", "right")):
                axes.text(x, 1, letter, transform=axes.transAxes, ha=side, va="top", weight="bold")
            axes.xaxis.set_major_formatter(lambda x, _: f"{figures.exact(x, words)} m")
        return figure

    legend = [Key(words("section.soil"), SOIL)]
    if run.has_table:
        legend += [Key(words("section.table"), WATER, "line"), Key(words("section.wet"), WET_SOIL)]
    legend += [Key(words("slider.pond"), POND), Key(words("section.roots"), ROOTS, "line")]
    grown = np.unique(np.concatenate([profile.cover for profile in profiles])).astype(int).tolist()
    legend += [Key(words.named("crops", run.covers[n]), run.cover_colours[n]) for n in grown if n]
    return [figures.wide_picture(words("section.picture"), draw, words("section.caption"), legend)]


def height_range(ground: np.ndarray, profiles: Sequence[Profile]) -> tuple[float, float]:
    reach = np.nanmax([np.fmax(profile.depth, profile.roots) for profile in profiles], axis=0)
    low = (ground - np.maximum(reach, 1.0)).min()
    high = max((ground + profile.pond).max() for profile in profiles)
    return low - 0.08 * (high - low), high + 0.17 * (high - low)


def draw_profile(
    axes: Axes, ground: np.ndarray, profile: Profile, cell_size_m: float, colours: Sequence[str]
) -> None:
    """Into axes whose heights are already set."""
    bottom, top = axes.get_ylim()
    centres = cell_size_m * (np.arange(ground.size) + 0.5)
    x = np.linspace(0, cell_size_m * ground.size, POINTS_IN_A_CELL * ground.size + 1)
    surface = np.interp(x, centres, ground)
    table = np.interp(x, centres, ground - profile.depth)
    axes.fill_between(x, bottom, surface, color=SOIL, linewidth=0)
    axes.fill_between(x, bottom, table, color=WET_SOIL, linewidth=0)
    axes.plot(x, table, color=WATER, linewidth=1.4)
    level = _pond_level(x / cell_size_m - 0.5, ground, profile.pond)
    axes.fill_between(x, surface, np.fmax(level, surface), color=POND, linewidth=0, zorder=3)
    axes.plot(x, np.where(level > surface, level, np.nan), color=POND, linewidth=1.6, zorder=3)
    axes.plot(x, surface, color=INK, linewidth=0.7)

    # Each plant is a stem with leaves, over a tap root with side roots.
    spread = min(0.36 * cell_size_m, 0.012 * x[-1])
    tall, roots, leaves, greens = 0.08 * (top - bottom), [], [], []
    for at, height, deep, cover in zip(centres, ground, profile.roots, profile.cover, strict=True):
        if deep > 0:
            roots.append([(at, height), (at, height - deep)])
            for share, wide in ((0.15, spread), (0.4, 0.8 * spread), (0.65, 0.5 * spread)):
                fork, tip = height - share * deep, height - (share + 0.16) * deep
                roots.append([(at - wide, tip), (at, fork), (at + wide, tip)])
        if cover > 0:
            fork, tip = height + 0.25 * tall, height + 0.75 * tall
            leaves += [[(at, height), (at, height + tall)]]
            leaves += [[(at - spread, tip), (at, fork), (at + spread, tip)]]
            greens += [colours[int(cover)]] * 2
    thick = 1.0 if axes.bbox.width / ground.size > 20 else 0.55
    axes.add_collection(LineCollection(roots, colors=ROOTS, linewidths=0.8 * thick), autolim=False)
    plants = LineCollection(leaves, colors=greens, linewidths=2 * thick, capstyle="round", zorder=4)
    axes.add_collection(plants, autolim=False)
    axes.set_xlim(0, x[-1])
    axes.grid(visible=False)


def _pond_level(place: np.ndarray, ground: np.ndarray, pond: np.ndarray) -> np.ndarray:
    """Flat over a flooded cell, and on to the bank where the next one is higher. Else NaN."""
    level = np.where(pond > FLOOD_DEPTH, ground + pond, np.nan)
    near = np.clip(np.round(place).astype(int), 0, ground.size - 1)
    other = np.clip(near + np.where(place >= near, 1, -1), 0, ground.size - 1)
    to_bank = np.where(ground[near] >= level[other], level[other], np.nan)
    return np.where(np.isnan(level[near]), to_bank, level[near])
