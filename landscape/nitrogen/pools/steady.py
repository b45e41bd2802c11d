"""The humus at which a soil would come to rest, if the years just run went on for ever.

Fresh pools and microbes turn over in a few years. With them in balance, a layer's humus S obeys

    dS/dt = A (1 - s⁶) - B S s³ / (s³ + 0.22³) + mixing by tillage,    s = S / capacity

and a run of any length measures A and B.
"""

import numpy as np

from ....hydrology.compiler import Floats
from .rates import HALF_PROTECTED, MICROBIAL_SHARE
from .stores import DECAYABLE, FED_CARBON, FED_NITROGEN, FORMABLE, HUMUS, MICROBES, TURNED, Pools

# Implicit steps that grow like this, in runs, end at the steady state from any start.
STEPS = np.geomspace(1.0, 1e9, 60)
MOST_MISSED = 0.08  # of the humus that is formed
CELLS_AT_ONCE = 10_000


def steady_humus(before: Floats, after: Floats, ground: np.ndarray, history: Floats) -> Floats:
    """For each cell and layer, from the carbon of its pools before and after a run."""
    pieces = [slice(start, start + CELLS_AT_ONCE) for start in range(0, len(after), CELLS_AT_ONCE)]
    return np.concatenate([_solve(before[p], after[p], ground[p], history[p]) for p in pieces])


def _solve(before: Floats, after: Floats, ground: np.ndarray, history: Floats) -> Floats:
    """By pseudo-transient continuation (Kelley and Keyes 1998)."""
    humus, microbes = after[..., HUMUS], after[..., MICROBES]
    formable, decayable = history[..., FORMABLE], history[..., DECAYABLE]
    capacity, one = np.maximum(ground["capacity"], 1e-12), np.eye(after.shape[1])
    lifted, mass = history[:, :1, TURNED] * ground["ploughed"], ground["ploughed"] * ground["mass"]
    shares = mass / mass.sum(axis=1, keepdims=True)
    mixing = shares[..., None] * lifted[:, None] - lifted[..., None] * one

    def gain_and_slope(humus: Floats) -> tuple[Floats, Floats]:
        cube = (humus / capacity) ** 3
        unprotected = cube / (cube + HALF_PROTECTED**3)
        gain = formable * np.maximum(1 - cube**2, 0) - decayable * unprotected * humus
        slope = 6 * formable * (humus / capacity) ** 5 / capacity * (cube < 1)
        slope += decayable * unprotected * (4 - 3 * unprotected)
        return gain + (mixing @ humus[..., None])[..., 0], slope

    # Microbes that are still filling or emptying hold carbon on its way to being humus.
    midway = 0.5 * (before[..., HUMUS] + humus)
    passed = ground["keeps_residue"] * np.sqrt(np.maximum(1 - (midway / capacity) ** 6, 0))
    gained = humus - before[..., HUMUS] + passed * (microbes - before[..., MICROBES])
    # The run shows what the equation leaves out, such as the tillage of microbes. Far from rest
    # the midway humus stands poorly for the whole run, so its say is limited.
    missed = gained - gain_and_slope(midway)[0]
    is_mixed = lifted > 0
    shifted = is_mixed * (missed - shares * (missed * is_mixed).sum(axis=1, keepdims=True))
    shifted += np.clip(missed - shifted, -MOST_MISSED * formable, MOST_MISSED * formable)
    for step in STEPS:
        gain, slope = gain_and_slope(humus)
        implicit = (slope + 1 / step)[..., None] * one - mixing
        change = np.linalg.solve(implicit, (gain + shifted)[..., None])[..., 0]
        humus = np.clip(humus + change, 0.5 * humus, humus + 0.1 * capacity)
    return humus


def set_humus(pools: Pools, humus: Floats, history: Floats) -> None:
    """Microbes keep their share of it, and its C:N becomes that of what has been feeding it."""
    carbon, nitrogen = pools.carbon, pools.nitrogen
    fed, before = history[..., FED_CARBON], carbon[..., HUMUS]
    ratio = np.divide(nitrogen[..., HUMUS], before, out=np.zeros_like(fed), where=before > 0)
    np.divide(history[..., FED_NITROGEN], fed, out=ratio, where=fed > 1e-12)
    most = 2 * MICROBIAL_SHARE * humus / np.maximum(carbon[..., MICROBES], 1e-12)
    scale = np.minimum(humus / np.maximum(before, 1e-12), most)
    carbon[..., MICROBES] *= scale
    nitrogen[..., MICROBES] *= scale
    carbon[..., HUMUS], nitrogen[..., HUMUS] = humus, ratio * humus
