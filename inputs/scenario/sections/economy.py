"""The [economy], [market] and [policy] tables. Each is off unless the scenario has it."""

from typing import Annotated, Literal, Self

from pydantic import Field, model_validator

from ...settings import InputPath, Settings
from .crops import Money
from .sowing import Share

PriceShare = Annotated[float, Field(gt=0, le=1e6)]


class EconomySettings(Settings):
    """Farms have working capital, pay to live, borrow, invest and go broke."""

    capital_per_ha: Money = 600.0
    """The working capital with which a farm starts, for each hectare that it farms."""
    living_cost_per_year: Money = 15_000.0
    """What the household of each farm draws."""
    overhead_per_year: Money = 8_000.0
    """What it costs to run a farm of any size: a truck, books and advice."""
    credit_per_owned_ha: Money = 1_500.0
    """The most that the bank lends. A farm that ends a year owing more stops farming."""
    credit_per_rented_ha: Money = 400.0
    """Likewise, for land that is no security."""
    interest_rate: float = Field(default=0.08, ge=0, le=1)
    """A year, on debt. Planners also discount by it."""
    price_file: InputPath | None = None
    """A table of prices for a tonne, with a column of years or dates and one for each crop."""
    price_share: PriceShare | dict[str, PriceShare] = 1.0
    """The share of that file's prices which the farm gets, also by crop."""
    price_variation: float = Field(default=0.0, ge=0, le=1)
    """Crops' prices vary at random, by the seed, with this standard deviation over their mean."""
    price_persistence: float = Field(default=0.6, ge=0, le=0.95)
    """The correlation of that variation from one year to the next."""
    investments: list[Literal["well", "drains", "pasture"]] = Field(default=[])
    """What planners may buy, where they expect it to pay and can finance it."""
    well_cost_per_ha: Money = 1_800.0
    """A well with its sprinklers."""
    drain_cost_per_ha: Money = 1_000.0
    """Tile drains, 1.2 m deep and 20 m apart."""
    pasture_cost_per_ha: Money = 250.0
    """Establishing a pasture."""

    @model_validator(mode="after")
    def _has_file(self) -> Self:
        if self.price_share != 1 and self.price_file is None:
            raise ValueError("price_share is a share of the prices in price_file. Name that file")
        return self


class MarketSettings(Settings):
    """Fields are leased at the start of each crop year. It turns the economy on."""

    lease_years: int = Field(default=1, ge=1, le=100)
    """The length of each lease."""
    rent: Literal["fixed", "share"] = "fixed"
    """A sum for each hectare, or the share of the sales that is expected to give that sum."""
    rented_share: Share = 0.0
    """The share of the fields that belong to absent landlords, and so start under lease."""
    required_return: float = Field(default=0.15, ge=0, le=2)
    """What a tenant wants to earn on the year's costs and rent."""
    distant_bidders: int = Field(default=3, ge=0, le=20)
    """How many farms, drawn by lot, bid for a field beside those that border it."""


class PolicySettings(Settings):
    """What the state or the district asks, pays and charges."""

    first_year: int | None = Field(default=None, ge=1, le=9990)
    """The crop year from which it holds. Default: the first."""
    pasture_share: Share = 0.0
    """Each farm keeps at least this share under pasture, on its lowest ground."""
    subsidy_per_ha: dict[str, Money] = Field(default={})
    """Paid for each hectare sown, as in { cover = 60, pasture = 100 }."""
    pumping_cap_mm: float | None = Field(default=None, ge=0, le=100_000)
    """No land gets more gross irrigation than this in a crop year."""
    pumping_price_per_m3: Money = 0.0
    """Charged for irrigation from wells."""
    nitrogen_tax_per_kg: Money = 0.0
    """Charged on fertiliser. With nitrogen off, on each crop's usual dose."""
    water_payment_per_m3: Money = 0.0
    """Each farm pays each other for the water that it sent there, less what came back."""
