"""What crops sell for in each crop year: the scenario's prices, a table's, or random ones."""

import zlib

import numpy as np

from ..hydrology.compiler import Floats
from ..inputs.crops import price_in
from ..inputs.errors import InputError
from ..inputs.scenario.sections.crops import Price
from ..landscape.site import Site

PRICE_STREAM = 7
# Two crops' random prices are this much alike from year to year.
CORRELATION = 0.6
YEARS_OF_SHOCKS, REMEMBERED_YEARS = 100, 6
_INPUTS = ("fertiliser_per_kg", "water_per_m3", "pumping_per_m3_m")


def _grain(crop: str) -> str:
    """Short soybean is sold as soybean."""
    return crop.removeprefix("short_")


class Prices:
    def __init__(self, site: Site) -> None:
        self._site, self._economy = site, site.scenario.economy
        self._known: dict[int, Floats] = {}
        self._listed: dict[str, Price] = {crop.name: crop.price_per_t for crop in site.crops.sown}
        self._shocks: dict[int, Floats] = {}
        self._read_file()

    def _read_file(self) -> None:
        site, economy = self._site, self._economy
        if economy is None or (path := economy.price_file) is None:
            return
        from ..inputs.price_table import read_prices

        years, shares = site.crops.years, economy.price_share
        table = read_prices(path, site.crops.names, years, site.warnings)
        for crop in shares if isinstance(shares, dict) else ():
            if site.crops.names[site.crops.number(crop, "economy.price_share")] not in table:
                raise InputError(f"economy.price_share: {path} has no prices of {crop}. Remove it.")
        for crop in self._listed:
            if (grain := crop if crop in table else _grain(crop)) in table:
                share = shares.get(grain, 1.0) if isinstance(shares, dict) else shares
                self._listed[crop] = {year: share * price for year, price in table[grain].items()}
        first, last = (end(end(prices) for prices in table.values()) for end in (min, max))
        start, stop = years.season_of(site.start), years.season_of(site.end)
        if stop < first or last < start:
            raise InputError(
                f"economy.price_file: {path} has prices from {first} to {last}, but the run is "
                f"from {start} to {stop}. Set time.start and time.end within those years."
            )
        if start < first or last < stop:
            site.warnings.append(
                f"economy.price_file: {path} has prices only from {first} to {last}. Other years "
                "take the nearest."
            )

    def of(self, season: int) -> Floats:
        """For a tonne of each crop."""
        if season not in self._known:
            self._known[season] = self._drawn(season)
        return self._known[season]

    def _drawn(self, season: int) -> Floats:
        prices = np.array([0.0, *(price_in(price, season) for price in self._listed.values())])
        if self._economy is None or not self._economy.price_variation:
            return prices
        # A lognormal AR(1) with the listed mean. As a sum of past shocks, it has no state.
        spread = np.sqrt(np.log1p(self._economy.price_variation**2))
        weights = self._economy.price_persistence ** np.arange(YEARS_OF_SHOCKS)
        shocks = np.array([self._shock(season - back) for back in range(YEARS_OF_SHOCKS)])
        noise = (weights[:, None] * shocks).sum(axis=0) / np.sqrt((weights**2).sum())
        return prices * np.exp(spread * noise - spread**2 / 2)

    def _shock(self, year: int) -> Floats:
        def drawn(name: str) -> float:
            place = [PRICE_STREAM, year + 2 * YEARS_OF_SHOCKS, zlib.crc32(name.encode())]
            return np.random.default_rng([self._site.scenario.seed, *place]).normal()

        if year not in self._shocks:
            own = np.array([drawn(_grain(crop)) for crop in self._site.crops.names])
            self._shocks[year] = np.sqrt(CORRELATION) * drawn("") + np.sqrt(1 - CORRELATION) * own
        return self._shocks[year]

    def expected(self, season: int) -> Floats:
        """Nobody knows a harvest's prices before it. Each past year counts half as much as the
        next, as in the adaptive expectations of Nerlove (1958)."""
        past = [self.of(season - 1 - back) for back in range(REMEMBERED_YEARS)]
        return np.average(past, axis=0, weights=0.5 ** np.arange(REMEMBERED_YEARS))

    def as_known(self, season: int) -> dict[str, float]:
        inputs = self._site.scenario.prices
        crops = dict(zip(self._listed, self.of(season - 1)[1:].tolist(), strict=True))
        return crops | {name: price_in(getattr(inputs, name), season) for name in _INPUTS}
