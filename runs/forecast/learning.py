"""Learning from the readings, with an effort that follows the size of the site."""

from collections.abc import Callable
from datetime import date

import numpy as np

from .case import Case
from .ensemble import Knowledge
from .errors import Errors, learn_errors
from .parameters import Parameters
from .smoother import Estimate, Targets, fit

Progress = Callable[[str, int, int], None]

# The work of a fit, in cell-days of a plain column. A run costs some more, whatever its size.
FIT_WORK, WORK_OF_A_RUN = 6e8, 2e6
FIRST_ROUNDS, LATER_ROUNDS = (2, 5), (1, 3)  # the fewest and the most
# A fit serves for this share of the time that its readings span, within these limits.
STALE_SHARE, STALE_DAYS = 0.15, (31, 182)


def work_of(case: Case) -> float:
    """Of one run through the history. It is counted, not timed, so that results repeat."""
    site, scenario = case.site, case.site.scenario
    cost = 1 + 100 * (scenario.soil.column == "richards") + 3 * site.has_solutes
    return WORK_OF_A_RUN + cost * site.terrain.cells * site.days


def parameters_of(case: Case) -> Parameters:
    return Parameters(case, has_record=Targets(case).are_enough)


def is_stale(learnt: date, case: Case) -> bool:
    """Whether so much has been read since a fit that it should be made again."""
    if not case.read_days.size or case.read_days[-1] <= learnt.toordinal():
        return False
    span = learnt.toordinal() - case.read_days[0]
    return (case.today - learnt).days > np.clip(STALE_SHARE * span, *STALE_DAYS)


def learn(case: Case, earlier: Knowledge | None, tell: Progress) -> Knowledge:
    """With `earlier` knowledge, the search starts from there and is shorter."""
    parameters = parameters_of(case)
    count = len(parameters.keys)
    if not Targets(case).are_enough:
        errors = list(map(Errors.usual, case.wells))
        return Knowledge(case.today, parameters, Estimate.prior(count), errors)
    start = earlier.estimate if earlier and earlier.parameters.keys == parameters.keys else None
    rounds = FIT_WORK / (work_of(case) * count)
    rounds = int(np.clip(rounds, *(LATER_ROUNDS if start else FIRST_ROUNDS)))
    estimate = fit(
        case, parameters, start, rounds, lambda done: tell("Fitting the readings", done, rounds)
    )
    errors = learn_errors(case, parameters, estimate.mean)
    return Knowledge(case.today, parameters, estimate, errors)
