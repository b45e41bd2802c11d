"""Grids as pictures with their legends, in the report's colours."""

import io
from typing import Any

import numpy as np
from matplotlib.colors import LightSource
from PIL import Image
from scipy.ndimage import distance_transform_edt

from ...report.kit import colours
from ...report.kit.colours import Scale

SMOOTH_PIXELS = 720  # smaller grids are enlarged to about this, so that their contours are smooth
_NOTHING = 255


def _enlarged(values: np.ndarray) -> np.ndarray:
    """Between the cells' centres. The land's edge stays where it is."""
    if (times := min(SMOOTH_PIXELS // max(values.shape), 24)) < 2:
        return values
    is_off = np.isnan(values)
    if is_off.any() and not is_off.all():
        nearest: Any = distance_transform_edt(is_off, return_distances=False, return_indices=True)
        values = values[tuple(nearest)]
    size = values.shape[1] * times, values.shape[0] * times
    fine = Image.fromarray(values.astype(np.float32)).resize(size, Image.Resampling.BILINEAR)
    return np.where(is_off.repeat(times, 0).repeat(times, 1), np.nan, np.asarray(fine))


def _png(image: Image.Image, **options: Any) -> bytes:
    image.save(file := io.BytesIO(), "PNG", compress_level=1, **options)
    return file.getvalue()


def classed(values: np.ndarray, scale: Scale, *, smooth: bool) -> bytes:
    values = _enlarged(values) if smooth else values
    classes = np.zeros(values.shape, np.uint8)
    for edge in scale.edges:
        classes += values >= edge
    classes[np.isnan(values)] = _NOTHING
    image, palette = Image.fromarray(classes), np.zeros((256, 3), np.uint8)
    palette[: len(scale.colours)] = colours.as_bytes(scale.colours)
    image.putpalette(palette.tobytes())
    return _png(image, transparency=_NOTHING)


def relief_scale(heights: np.ndarray) -> Scale:
    return colours.round_scale(heights, colours.EARTH[1:])


def relief(heights: np.ndarray) -> bytes:
    """Lit from the north-west, with the slopes stretched so that a plain has some."""
    scale, fine = relief_scale(heights), _enlarged(heights)
    level = np.nan_to_num(fine, nan=float(np.nanmean(heights)))
    edges = np.array(scale.edges or [0.0])
    step = edges[1] - edges[0] if edges.size > 1 else 1.0
    middles = (edges[0] + step * (np.arange(len(scale.colours)) - 0.5)).tolist()
    bands = [np.interp(level, middles, band) for band in colours.as_bytes(scale.colours).T]
    light = np.full(level.shape, 0.5)
    if min(level.shape) > 1 and np.ptp(level) > 0:
        usual = np.percentile(np.hypot(*np.gradient(level)), 90) or np.ptp(level)
        light = LightSource().hillshade(level, vert_exag=0.4 / usual)
    shaded = [np.clip(band * (0.84 + 0.26 * light), 0, 255) for band in bands]
    return _png(Image.fromarray(np.dstack([*shaded, 255 * ~np.isnan(fine)]).astype(np.uint8)))


def legend(scale: Scale, times: float = 1) -> dict[str, Any]:
    return {"edges": [times * edge for edge in scale.edges], "colours": list(scale.colours)}
