"""How likely a count is, and which shock of the environment it points to.

Everything is a function of z, the logarithm of the expected count. Terms that do not depend on z are left to
`fitting/count_errors.py`, so that each log density here is 0 or near it where the count is as expected.
"""

from dataclasses import dataclass

from herbivory.models.kernels import wide
from herbivory.models.kernels.lanes import Lanes, maximum, minimum, spread, sqrt

LOGNORMAL, POISSON, NEGATIVE_BINOMIAL = "lognormal", "poisson", "negative-binomial"
_LONGEST_SCORING_STEP = 3.0
"""In z. The negative binomial's log density is nearly straight far from the count, where a step would overshoot."""


@dataclass(frozen=True)
class Count:
    """One count, the same in every lane."""

    kind: str
    value: Lanes
    anchor: Lanes
    """Its logarithm, or for whole numbers, that of the count plus a half. It is only a point to expand about."""
    spread: Lanes
    """The precision 1/sd**2 of a log-normal count, or the negative binomial's k."""

    def log_density(self, z: Lanes, expected: Lanes) -> Lanes:
        """Return the log density of the count, where `expected` is exp(z)."""
        if self.kind == LOGNORMAL:
            return -0.5 * self.spread * (self.anchor - z) * (self.anchor - z)
        excess = expected - (self.value + 0.5)
        if self.kind == POISSON:
            return self.value * (z - self.anchor) - excess
        ratio = excess / (self.spread + self.value + 0.5)
        return self.value * (z - self.anchor) - (self.value + self.spread) * wide.narrow(*wide.log1p(ratio, ratio, 0.0))

    def score_and_information(self, z: Lanes, expected: Lanes) -> tuple[Lanes, Lanes]:
        """Return the slope of the log density at z, and Fisher's information. `expected` is exp(z)."""
        if self.kind == LOGNORMAL:
            return self.spread * (self.anchor - z), self.spread
        if self.kind == POISSON:
            return self.value - expected, expected
        weight = self.spread / (self.spread + expected)
        return weight * (self.value - expected), weight * expected


@dataclass(frozen=True)
class Guide:
    """A normal distribution for a shock that is standard normal beforehand, given a count."""

    mean: Lanes
    deviation: Lanes
    log_evidence: Lanes
    """The log density of the count and of the shock, at that mean."""


def guide(count: Count, centre: Lanes, slope: Lanes, blur: Lanes | None) -> Guide:
    """Approximate the shock's distribution by Laplace's method, if z is centre + slope*shock.

    It is exact for a log-normal count. For whole numbers the mode is found by Fisher scoring, from the count itself.
    `blur` is the variance that other noise adds to z. See Doucet, Godsill and Andrieu (2000), Statistics and Computing
    10, 197.
    """

    def step(z: Lanes, expected: Lanes) -> tuple[Lanes, Lanes]:
        score, information = count.score_and_information(z, expected)
        if blur is not None:
            damping = 1.0 / (1.0 + information * blur)
            score, information = score * damping, information * damping
        variance = 1.0 / (1.0 + slope * slope * information)
        return variance * slope * (score + information * (z - centre)), variance

    mean, variance = step(count.anchor, count.value + 0.5)
    z = centre + slope * mean
    if count.kind != LOGNORMAL:
        better, variance = step(z, wide.rough_exp(z))
        if count.kind == NEGATIVE_BINOMIAL:
            reach = _LONGEST_SCORING_STEP / slope
            better = minimum(maximum(better, mean - reach), mean + reach)
        mean = better
        z = centre + slope * mean
    # The evidence need not be exact, since it is given back. But its error grows with the count, which can be huge.
    expected = wide.narrow(*wide.exp(z))
    return Guide(mean, sqrt(variance), count.log_density(z, expected) - 0.5 * mean * mean)


def no_guide() -> Guide:
    """Return the distribution of a shock that no count informs."""
    return Guide(spread(0.0), spread(1.0), spread(0.0))
