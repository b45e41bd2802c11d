"""What a DEM's stored numbers mean: their unit, and which of them are not heights at all."""

from dataclasses import dataclass
from pathlib import Path

import numpy as np

from ...errors import InputError
from ...labels import plain
from ..coordinates import metres_per_unit, parsed
from ..grid import Flags, Floats
from ..settings import METRES_PER_UNIT, length_unit

HEIGHT_NAMES = (
    "elevation, elev, elevacion, elevacao, cota, z, altitude, altitud, alt, height, altura, "
    "ground, dem, dtm, mde, topo, altimetria, point z, coord z, z coord, h, geometry z"
)
LOWEST_M, HIGHEST_M = -450.0, 8900.0
_HIGHEST_FARM_M = 5000.0
_CODES = (-999999, -99999, -32768, -32767, -9999, -999.9, -999, 9999, 32767, 65535, 99999)
# These are heights too, so they count as nodata only when far from every other value.
_DOUBTFUL_CODES = (0, -1, -99, -99.9, -100, 255, 999)
_UNIT_NAMES = {"m": "metres", "ft": "feet", "us_ft": "US survey feet"}


def is_nodata_code(stored: Floats) -> Flags:
    """Where the values are ones that programs commonly write for no data."""
    with np.errstate(over="ignore"):
        return np.isin(stored.astype(np.float32), np.array(_CODES, np.float32)) | (
            np.abs(stored) > 2e9
        )


def stated_unit(text: str, subject: str) -> str | None:
    """The key of METRES_PER_UNIT in a text such as "feet NAVD88". Other lengths are refused."""
    words = plain(text).split()
    if unit := next(filter(None, map(length_unit, [text, *words])), None):
        return unit
    if words and words[0] in ("in", "inch", "inches", "pulgadas", "km", "yd", "yards", "fathoms"):
        raise InputError(f"{subject} is in '{text}'. Convert it to metres, centimetres or feet.")
    return None


def height_unit(
    given: str | None, declared: str | None, crs: str | None, notes: list[str], warnings: list[str]
) -> str | None:
    """The unit of the heights, as set or as the band or the CRS shows. None: metres, assumed."""
    axes = parsed(crs).axis_info if crs else []
    vertical = [axis.unit_name for axis in axes if axis.direction == "up"]
    stated = stated_unit(declared or "", "The DEM") or stated_unit("".join(vertical), "The DEM")
    grid_unit = metres_per_unit(crs) if crs else 1.0
    if unit := given or stated:
        source = "terrain.vertical_unit says" if given else "the file declares"
        notes.append(f"Heights are in {_UNIT_NAMES.get(unit, unit)}, as {source}.")
        return unit
    if abs(grid_unit - 0.3048) < 1e-4:
        warnings.append(
            "The DEM does not state its height unit. Feet are assumed, as its grid is in feet. "
            'If the heights are metres, set terrain.vertical_unit = "m".'
        )
        return "ft" if abs(grid_unit - 0.3048) < 1e-9 else "us_ft"
    notes.append(
        "The DEM does not state its height unit, so metres are assumed. If the heights are feet, "
        'set terrain.vertical_unit = "ft".'
    )
    return None


@dataclass
class Heights:
    """Turns stored numbers into metres, a window at a time, and keeps a tally of what it met."""

    path: Path
    stated_unit: str | None
    nodata: float | None = None
    scale: float = 1.0
    offset: float = 0.0
    lowest_m: float = np.inf
    highest_m: float = -np.inf
    whole_numbers: bool = False

    def __post_init__(self) -> None:
        self.unit, self.assumed = self.stated_unit or "m", self.stated_unit is None
        self._zero_share = 0.0
        self._codes: list[float] = []
        self._dropped: set[float] = set()

    def learn(self, stored: Floats) -> None:
        """Find undeclared nodata codes and a wrong unit, from a sample of the file."""
        stored = stored[~self._is_set_nodata(stored)]
        suspect = is_nodata_code(stored) | np.isin(
            np.round(stored.clip(-1e6, 1e6), 3), _DOUBTFUL_CODES
        )
        rest = stored[~suspect]
        if not rest.size:
            return
        levels = np.unique(rest)
        # On a coarse or steep grid, true heights lie far apart too.
        gap = np.clip(5 * np.diff(levels).max(initial=0), 10 / self.step_m, 200 / self.step_m)
        for code in np.unique(stored[suspect]).tolist():
            apart = max(levels[0] - code, code - levels[-1])
            # Zero is also the lowest ground of a made surface, which has few other heights.
            if apart > gap and (levels.size > 3 or apart > 50):
                self._codes.append(code)
        metres = self._metres(rest)
        impossible = metres[(metres < LOWEST_M) | (metres > HIGHEST_M)]
        many = np.unique(impossible).size > min(2, levels.size - 1)
        if many and impossible.size > 0.02 * rest.size:
            raise InputError(
                f"{self.path} has heights from {metres.min():.6g} to {metres.max():.6g} m, which "
                'no land has. If they are in another unit, set terrain.vertical_unit ("ft", "cm" '
                'or "mm"). If the file includes the sea floor, clip it to the land in a GIS.'
            )
        self.whole_numbers = bool((rest == rest.round()).all() and levels.size > 1)
        if 0 not in self._codes and levels.size > 50:
            self._zero_share = float(np.mean(stored == 0))

    def __call__(self, stored: Floats) -> Floats:
        metres = self._metres(stored)
        metres[self._is_set_nodata(stored)] = np.nan
        odd = (metres < LOWEST_M) | (metres > HIGHEST_M) | np.isin(stored, self._codes)
        self._dropped.update(np.unique(stored[odd & ~np.isnan(metres)])[:4].tolist())
        metres[odd] = np.nan
        self.lowest_m = float(np.fmin.reduce(metres, axis=None, initial=self.lowest_m))
        self.highest_m = float(np.fmax.reduce(metres, axis=None, initial=self.highest_m))
        return metres

    @property
    def step_m(self) -> float:
        """The height that one stored unit stands for."""
        return abs(self.scale) * METRES_PER_UNIT[self.unit]

    def warnings(self) -> list[str]:
        found = []
        if codes := ", ".join(f"{code:g}" for code in sorted(self._dropped)[:4]):
            found.append(
                f"The DEM holds {codes}, far from its other heights and not declared as nodata. "
                "Those cells are taken as nodata. Set terrain.nodata to confirm it."
            )
        if _HIGHEST_FARM_M < self.lowest_m < np.inf:
            found.append(
                f"All of the DEM lies above {self.lowest_m:,.0f} m, where nothing is farmed. Its "
                'heights may be in another unit: set terrain.vertical_unit ("ft" or "cm").'
            )
        if self._zero_share > 0.03:
            found.append(
                f"{100 * self._zero_share:.0f} % of the DEM is exactly 0, and is taken as land. If "
                "that is sea or no data, set terrain.nodata = 0."
            )
        return found

    def _metres(self, stored: Floats) -> Floats:
        return (stored * self.scale + self.offset) * METRES_PER_UNIT[self.unit]

    def _is_set_nodata(self, stored: Floats) -> Flags:
        if self.nodata is None:
            return np.zeros(stored.shape, bool)
        return np.isclose(stored, self.nodata, rtol=1e-7, atol=0)
