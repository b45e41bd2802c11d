"""The keys of a study file."""

from typing import Annotated, Any, Literal, Self

from pydantic import AfterValidator, Field, model_validator

from ...inputs.scenario.keys import Date
from ...inputs.scenario.sections.sowing import USUAL_OPTIONS, CropYear
from ...inputs.settings import InputPath, Settings, only_version

VERSION = 1
MOST_RUNS = 1_000_000

Changes = dict[str, Any]
Gas = Literal["denitrification", "n2o_emission", "volatilisation"]


def _bounds(value: Any) -> tuple[float, float] | str:
    if isinstance(value, str) and value.strip().endswith("%"):
        share = value.strip(" %±").replace(",", ".")
        if share.replace(".", "", 1).isdecimal() and float(share) > 0:
            return f"{share}%"
    ends: list[Any] = list(value) if isinstance(value, list | tuple) else []
    if len(ends) == 2 and all(type(end) in (int, float) and abs(end) < 1e300 for end in ends):
        if ends[0] < ends[1]:
            return float(ends[0]), float(ends[1])
        raise ValueError(f"{ends} is no range. Give the lower end first")
    raise ValueError(f'{value!r} is no range. Write [0.5, 2.0], or "25%" around the usual value')


Ranges = dict[str, Annotated[Any, AfterValidator(_bounds)]]


class SensitivitySettings(Settings):
    """Which settings matter."""

    method: Literal["morris", "sobol", "screening"] = "morris"
    """A cheap ranking; shares of the variance; or correlations through time."""
    samples: int | None = Field(default=None, ge=4, le=MOST_RUNS)
    """Morris's trajectories (20), Sobol's base samples (256), or screening's runs (200)."""
    ranges: Ranges = Field(min_length=1)
    """Scenario keys, each with [low, high], or "25%" either side of the scenario's value."""

    @model_validator(mode="after")
    def _balanced(self) -> Self:
        if self.method == "sobol" and self.samples and self.samples.bit_count() > 1:
            raise ValueError(
                f"Sobol's samples must be a power of two. Use {1 << self.samples.bit_length()}"
            )
        return self


class OptimiseSettings(Settings):
    """The best values of some settings, or the best place for pasture."""

    maximise: str | None = None
    """The metric to raise. Default: profit_per_ha_year."""
    minimise: str | None = None
    """The metric to lower, in place of `maximise`."""
    at_most: dict[str, float] = Field(default={})
    """Limits on the means of other metrics, as in { flooded_fraction = 0.05 }."""
    at_least: dict[str, float] = Field(default={})
    """Likewise."""
    ranges: Ranges = Field(default={})
    """Scenario keys to choose, each with [low, high] or "25%"."""
    pasture_share: float | None = Field(default=None, gt=0, lt=1)
    """In place of `ranges`: find where each farm should put this share of pasture."""
    farmer: str | None = None
    """The one farmer whose pasture is placed. Default: all."""
    candidates: int = Field(default=200, ge=16, le=MOST_RUNS)
    """The most that are tried. Each takes `replicates` runs."""
    test_replicates: int = Field(default=20, ge=2, le=10_000)
    """The runs in which the winner, and each of its rivals, is judged."""

    @model_validator(mode="after")
    def _one_aim(self) -> Self:
        if self.maximise and self.minimise:
            raise ValueError("give maximise or minimise, and hold the other by at_most or at_least")
        if bool(self.ranges) == (self.pasture_share is not None):
            raise ValueError("give either ranges or pasture_share")
        if self.farmer and self.ranges:
            raise ValueError("'farmer' goes with pasture_share. In ranges, write farmers.NAME.KEY")
        return self


class OutlookSettings(Settings):
    """What each choice of crops may bring between a day and the end of its crop year."""

    date: Date
    """The day of the readings."""
    readings_m: dict[str, Annotated[float, Field(ge=0, le=500)]] = Field(default={})
    """The depth to water in the scenario's wells, by name."""
    readings_file: InputPath | None = None
    """In their place, a table of wells with coordinates and depths, or a raster of depths."""
    options: dict[str, CropYear] = Field(default=USUAL_OPTIONS, min_length=1)
    """The crops of each option, by name."""
    farmer: str | None = None
    """The one farmer to advise, while the rest follow their own rules. Default: all."""
    other_fields: str | None = None
    """Try each field alone, with this option on the rest. Default: all are sown alike."""
    years: int = Field(default=40, ge=2, le=10_000)
    """How many years of generated weather are run. Of a record, every usable year is."""

    @model_validator(mode="after")
    def _agree(self) -> Self:
        if self.other_fields is not None and self.other_fields not in self.options:
            raise ValueError(f"other_fields must name an option: {', '.join(self.options)}")
        return self


class PlantingSettings(Settings):
    """What a perennial does on the cropland that loses most nitrogen to the air, or least."""

    crop: str = "switchgrass"
    """Any perennial."""
    share: float = Field(default=0.25, gt=0, lt=1)
    """Of all the cropland."""
    by: Gas = "denitrification"
    """The map of the unchanged scenario by which cells are ranked."""
    farmers: list[str] | None = Field(default=None, min_length=1)
    """Those whose land may be planted. Default: all."""


class Translation(Settings):
    """The study's own words in another language."""

    title: str = ""
    description: str = ""
    names: dict[str, str] = Field(default={})
    """Of its variants."""


class StudySettings(Settings):
    """A study. With none of its last four tables, it compares its factors and variants."""

    version: Annotated[int, only_version(VERSION)] = VERSION
    """The version of the study format."""
    title: str = ""
    """The heading of the report."""
    description: str = ""
    """A paragraph under it."""
    scenario: str | Changes
    """A scenario file, a ready-made scenario's name, or a scenario's tables written out."""
    set: Changes = Field(default={})
    """Changes to that scenario."""
    with_record: Changes = Field(default={})
    """Further changes, to the scenario or the study, made only if the weather is a record."""
    fallback_latitude: float | None = Field(default=None, ge=-90, le=90)
    """Taken, with a warning, for a record that states no latitude when nothing else does."""
    files: list[InputPath] = Field(default=[])
    """Files that your own rule reads, so that they reach a cluster and count as inputs."""
    replicates: int = Field(default=1, ge=1, le=MOST_RUNS)
    """Runs of each case. Their seeds count up from the scenario's."""
    skip_years: int = Field(default=0, ge=0, le=9000)
    """The first crop years, which no metric counts."""
    metrics: list[str] | None = Field(default=None, min_length=1)
    """Those that the report shows. runs.csv has them all."""
    section_row: int | None = Field(default=None, ge=0)
    """A row of the grid, along which a comparison draws the last day's water table."""
    map: Gas | None = None
    """A loss of nitrogen that a comparison maps for each case."""
    spanish: Translation | None = None
    """Used when the report is in Spanish."""
    variants: dict[str, dict[str, Changes]] = Field(default={})
    """Named sets of changes, as [variants.NAME], or in groups as [variants.GROUP.NAME]."""
    factors: dict[str, Annotated[list[Any], Field(min_length=1)]] = Field(default={})
    """Scenario keys, each with a list of values. Every combination is run."""
    sensitivity: SensitivitySettings | None = None
    optimise: OptimiseSettings | None = None
    outlook: OutlookSettings | None = None
    planting: PlantingSettings | None = None

    @model_validator(mode="after")
    def _one_question(self) -> Self:
        tables = ("sensitivity", "optimise", "outlook", "planting")
        asked = [name for name in tables if getattr(self, name)]
        compares = [name for name in ("factors", "variants") if getattr(self, name)]
        if asked and len(both := asked + compares) > 1:
            raise ValueError(f"[{both[0]}] and [{both[1]}] ask two questions. Give each a file")
        for name in ("section_row", "map"):
            if asked and getattr(self, name) is not None:
                raise ValueError(f"{name} has no effect with [{asked[0]}]. Remove it")
        if self.outlook and (self.replicates > 1 or self.skip_years or self.metrics):
            raise ValueError("an outlook takes no replicates, skip_years or metrics. Remove them")
        return self
