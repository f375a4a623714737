"""A volume as a product of means and their inverses, and the interval for such a product."""

import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from polyop._base import Floats
from polyop.geometry._sampling._chains import CHAINS, Chains, Source

#: The fewest draws of a chain in a run. The first run, which only plans the next, has this many.
_LEAST_DRAWS = 32
#: A run aims at this share of the width that it may have, so that few need repeating.
_MARGIN = 0.8
#: The share of the risk left for the interval, the rest being for the bias of those repeats.
_RISK_KEPT = 0.9
#: Outcomes that no draw has met may still hold about this many draws' worth of a mean.
_UNSEEN = 2.0


@dataclass(frozen=True)
class Product:
    """A volume: ``exp(log_constant)``, times the factors' means, over the divisors' means."""

    log_constant: float
    factors: Sequence[Source]
    divisors: Sequence[Source] = ()

    @property
    def sources(self) -> list[Source]:
        """The factors, then the divisors."""
        return [*self.factors, *self.divisors]

    def estimate(self, chains: Chains, error: float, confidence: float) -> tuple[float, float]:
        """Return the log of the volume, and the half-width of its interval.

        Each run is sized by the one before and shares no draw with it. Stopping as soon as a
        growing run looked narrow would favour the intervals that are too narrow.
        """
        from scipy.special import stdtrit

        quantile = -float(stdtrit(CHAINS - 1, _RISK_KEPT * (1 - confidence) / 2))
        widest = math.log1p(error)
        counts = np.full(len(self.sources), float(_LEAST_DRAWS))
        _, variances = self._run(chains, counts)
        while True:
            counts = self._plan(variances * counts, _MARGIN * widest / quantile)
            log_volume, variances = self._run(chains, counts)
            unseen = (_UNSEEN / (CHAINS * counts)) ** 2
            width = quantile * math.sqrt((variances + unseen).sum())
            if width <= widest:
                return log_volume, width

    def _run(self, chains: Chains, counts: Floats) -> tuple[float, Floats]:
        """Return the log of the product, and the variance that each source adds to it."""
        plan = list(zip(self.sources, counts.tolist(), strict=True))
        chains.afford(sum(source.cost * count for source, count in plan))
        means = np.array([chains.means(source, int(count)) for source, count in plan])
        pooled = means.mean(axis=1)
        variances = (means / pooled[:, None]).var(axis=1, ddof=1) / CHAINS
        above, below = np.split(np.log(pooled), [len(self.factors)])
        return self.log_constant + float(above.sum() - below.sum()), variances

    def _plan(self, variances: Floats, deviation: float) -> Floats:
        """Return the cheapest draws a chain that reach a deviation, from the variances of one."""
        costs = np.array([source.cost for source in self.sources])
        with np.errstate(all="ignore"):  # An absurd goal overflows, and is then refused.
            best = np.sqrt(variances / costs) * np.sqrt(variances * costs).sum() / deviation**2
            for_unseen = 4 * _UNSEEN * np.sqrt(len(costs)) / (CHAINS * deviation)
        return np.asarray(np.ceil(np.maximum(best, max(_LEAST_DRAWS, for_unseen))))
