"""The ensemble of one day: its members, and the depths that they give at the wells."""

from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass, replace
from datetime import date
from functools import partial

import numpy as np
from scipy.special import stdtrit

from ...hydrology.compiler import Floats
from ...inputs.calendar import DAY
from .case import Case
from .errors import FREEDOM, LEADS, UNREAD_ERROR_M, Errors, predictors_of, recent_rain
from .futures import Futures
from .member import UPDATE_DAYS, Member
from .parameters import Parameters
from .smoother import MOST_SCORE, Estimate
from .weather import continued

# Members part this long before today, so that their soils differ too.
OWN_PAST_DAYS = 3 * UPDATE_DAYS
# Standard deviations: of the logarithm of the rain in that time, and of the table far from any
# well that is read, or where none is, m.
RAIN_ERROR, UNSEEN_M, UNREAD_M = 0.1, 0.4, 0.8
# A well's past errors already hold much of what the fit leaves in doubt, so members take this
# share of that doubt.
FITTED_SHARE = 0.5
_ERRORS = stdtrit(FREEDOM, (np.arange(25) + 0.5) / 25)  # equally likely, and of size 1


@dataclass(frozen=True, eq=False)
class Knowledge:
    """What the readings up to a day have taught."""

    day: date
    parameters: Parameters
    estimate: Estimate
    errors: list[Errors]


class Ensemble:
    """`history` is the most likely member, which has run from the first day to today."""

    def __init__(
        self,
        case: Case,
        knowledge: Knowledge,
        futures: Futures,
        short: dict[str, Floats],
        days: int,
        *,
        is_trial: bool = False,
    ) -> None:
        self.case, self.knowledge, self._short, self.days = case, knowledge, short, days
        self.futures, self.members = futures, len(futures.drawn)
        self._new = partial(Member, case, knowledge.parameters, is_trial=is_trial)
        self.history = history = self._new(knowledge.estimate.mean)
        history.begin()
        self._parting = max(case.today - OWN_PAST_DAYS * DAY, case.site.start - DAY)
        history.assimilate(self._parting)
        self._state = history.state()
        history.assimilate(case.today)

    def _rng(self, member: int, purpose: int) -> np.random.Generator:
        return np.random.default_rng([self.case.site.scenario.seed, member, purpose])

    def scores(self, number: int) -> Floats:
        """Members come in mirrored pairs, and vary only in what they need not share."""
        (mean, covariance), own = self.knowledge.estimate, ~self.knowledge.parameters.is_shared
        given_shared = np.linalg.inv(np.linalg.inv(covariance)[np.ix_(own, own)])
        draw = np.linalg.cholesky(given_shared) @ self._rng(number // 2, 0).normal(size=own.sum())
        scores = mean.copy()
        scores[own] += (-1) ** number * draw * (FITTED_SHARE if mean.any() else 1.0)
        return np.clip(scores, -MOST_SCORE, MOST_SCORE)

    @contextmanager
    def member(self, number: int, end: date | None = None) -> Iterator[Member]:
        """At the end of today, with weather to the forecast's last day and at least to `end`."""
        case, sign = self.case, (-1) ** number
        days = max(self.days, LEADS[-1], ((end or case.today) - case.today).days)
        rain = case.site.weather.rain_m.copy()
        rain[-OWN_PAST_DAYS:] *= np.exp(sign * RAIN_ERROR * self._rng(number // 2, 1).normal())
        rows = self.futures.rows(case.climate, number, days)
        past = replace(case.site.weather, rain_m=rain)
        weather = continued(past, case.climate, rows, self._short)
        with self._new(self.scores(number), weather) as member:
            member.go_on_from(self._state)
            unseen = sign * case.spread.unseen_error(case.is_read, self._rng(number // 2, 2))
            if case.is_read.any():
                member.deepen(UNSEEN_M * unseen)
                member.assimilate(case.today, rng=self._rng(number, 3))
            else:
                member.advance(case.today)
                member.deepen(UNREAD_M * unseen)
            yield member

    def at_wells(self, member: Member) -> Floats:
        """[depth or size of its error, day from tomorrow, well], as readings would give it."""
        today, start = self.case.today.toordinal(), self.case.site.start.toordinal()
        last = today + max(self.days, LEADS[-1])
        member.advance(date.fromordinal(last))
        paths = member.depths(np.arange(start, last + 1))
        shared = self._parting.toordinal() - start + 1
        paths[:shared] = self.history.log.depth_m[:shared]
        depth = paths[today - start + 1 :][: self.days].copy()
        size, rain = np.full(depth.shape, UNREAD_ERROR_M), recent_rain(member)
        for n in np.flatnonzero(self.case.is_read).tolist():
            updates = self.history.updates_of(n)
            update = updates[-1]
            first, noise = update.day - start, self.case.wells[n].noise_m
            own = predictors_of(updates, n, paths[first:, n], rain[first:, n], LEADS)
            corrections, sizes = self.knowledge.errors[n].expected(*own)
            leads, knots = today - update.day + 1 + np.arange(self.days), [0, *LEADS]
            depth[:, n] += update.gap[n] + np.interp(leads, knots, [0, *corrections])
            variances = np.interp(leads, knots, np.square([min(noise, sizes[0]), *sizes]))
            size[:, n] = np.sqrt(variances * np.clip(leads / LEADS[-1], 1, 10))
        return np.array([depth, size])


def likely_depths(at_wells: Floats, well: int, case: Case) -> Floats:
    """[day, equally likely depths], from every member's `Ensemble.at_wells`."""
    depth, size = at_wells[:, 0, :, well].T, at_wells[:, 1, :, well].T
    depths = (depth[..., None] + size[..., None] * _ERRORS).reshape(len(depth), -1)
    return np.maximum(depths, case.wells[well].depth_m.min(initial=0.0))
