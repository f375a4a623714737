"""Whether a conversion that is under way can end within its limits, so that it is refused early."""

from functools import cached_property

import numpy as np

from polyop._base import Floats
from polyop.geometry._queries import share_of_facets

#: Later cuts may add fewer steps and rays than the last ones, but seldom by more than this on
#: average; and by less while each cut adds more than the one before.
_CAUTION, _CAUTION_WHILE_RISING = 3.0, 1.25


class Forecast:
    """The growth of the work and of the rays, as a cone is cut by unit rows in their order."""

    def __init__(self, rows: Floats, most_steps: int, most_rays: int) -> None:
        self._rows, self._limits = rows, np.array([most_steps, most_rays])
        self._done, self._last = 0, np.array([rows.shape[1], 0, rows.shape[1]])
        self._rates = np.full(2, np.inf)

    def is_hopeless(self, done: int, cuts: int, steps: int, rays: int, degenerate: bool) -> bool:
        """Return True if going on at the rate since the last call would pass a limit by far."""
        now = np.array([cuts, steps, rays])
        change, self._last, self._done = now - self._last, now, done
        rates = change[1:] / change[0] if change[0] else np.zeros(2)
        # The rays of degenerate rows rise and fall, so a trend in them says little.
        rising, self._rates = (rates > self._rates) & (not degenerate), rates
        ahead = rates * (len(self._rows) - done) / np.where(rising, _CAUTION_WHILE_RISING, _CAUTION)
        room = self._limits - now[1:]
        return bool((ahead > room).any() and (ahead * self._share_that_cut > room).any())

    @cached_property
    def _share_that_cut(self) -> float:
        finite = self._rows[:, 0] > 0
        polar = self._rows[finite, 1:] / self._rows[finite, :1]
        return share_of_facets(polar, first=int(finite[: self._done].sum()))
