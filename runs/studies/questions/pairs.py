"""Differences between cases that had the same weather, and how sure they are."""

import numpy as np

from ...report.kit.words import Words
from ...results.intervals import BLOCK_YEARS, LEAST_BLOCKS, Estimate, estimate
from ..execution.runner import Batch, Runner


def mean_of(values: np.ndarray, axis: int | None = None) -> np.ndarray:
    """The mean of what is not NaN, or NaN, with no warning."""
    with np.errstate(invalid="ignore"):
        return np.nansum(values, axis) / np.sum(~np.isnan(values), axis)


class Paired:
    """A batch's metrics. Its units are its replicates or, if it kept them, blocks of years."""

    def __init__(self, runner: Runner, batch: Batch) -> None:
        self.values = runner.metrics(batch)
        self._runner, self._batch = runner, batch
        self._units: dict[str, np.ndarray] = {}

    def load(self, names: list[str]) -> None:
        """Make these metrics ready, as [case, replicate, block]."""
        if not self._batch.wanted.blocks:
            self._units = {name: self.values[name] for name in names}
            return
        for case, replicate, outcome in self._runner.outcomes(self._batch):
            for name in names:
                blocks = [block.get(name, np.nan) for block in outcome["blocks"]]
                kept = self._units.get(name, np.zeros((*self.values[name].shape, 0)))
                if (more := len(blocks) - kept.shape[2]) > 0:
                    kept = np.pad(kept, ((0, 0), (0, 0), (0, more)), constant_values=np.nan)
                kept[case, replicate, : len(blocks)] = blocks
                self._units[name] = kept

    def level(self, name: str, case: int) -> Estimate:
        return self._estimate(self.values[name][[case]], self._units[name][[case]])

    def difference(self, name: str, cases: np.ndarray, baselines: np.ndarray) -> Estimate:
        """Of each case from its baseline, on average."""
        values, units = self.values[name], self._units[name]
        return self._estimate(values[cases] - values[baselines], units[cases] - units[baselines])

    def _estimate(self, values: np.ndarray, units: np.ndarray) -> Estimate:
        mean, units = float(mean_of(mean_of(values, 0))), mean_of(units, 0)
        if self._batch.wanted.blocks:
            return estimate(mean, mean_of(units, 0), LEAST_BLOCKS)
        return estimate(mean, units)

    def method(self, words: Words) -> str:
        if not self._batch.wanted.blocks:
            return words("pairs.replicates", count=len(self._batch.replicates))
        blocks = max((units.shape[2] for units in self._units.values()), default=0)
        if blocks < LEAST_BLOCKS:
            return words("pairs.none", years=LEAST_BLOCKS * BLOCK_YEARS)
        return words("pairs.blocks", count=blocks, years=BLOCK_YEARS)
