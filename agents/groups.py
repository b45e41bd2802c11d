"""Sums and rations within groups, such as the fields of each farm."""

import numpy as np

from ..hydrology.compiler import Floats


def sums(group: np.ndarray, values: np.ndarray | None, groups: int) -> Floats:
    """Rows of any later group, such as nobody's, are left out."""
    return np.bincount(group, values, groups)[:groups].astype(float)


def total_before(group: np.ndarray, rank: np.ndarray, amount: np.ndarray) -> Floats:
    """For each row, the amounts of those in its group that have a lower rank."""
    order = np.lexsort((rank, group))
    running, sorted_group = np.cumsum(amount[order], dtype=float) - amount[order], group[order]
    before = np.empty(order.size)
    before[order] = running - running[np.searchsorted(sorted_group, sorted_group)]
    return before


def affordable(group: np.ndarray, rank: np.ndarray, cost: np.ndarray, budget: Floats) -> np.ndarray:
    """The rows that each group can pay for, taken from the lowest rank up."""
    return total_before(group, rank, cost) + cost <= budget[group]
