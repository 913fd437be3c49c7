"""A cloud of parameter sets that moves from the prior to the posterior, as the likelihood is given ever more weight.

This is sequential Monte Carlo (Del Moral, Doucet and Jasra 2006, Journal of the Royal Statistical Society B 68, 411),
with the estimates of particle filters for the likelihood (Duan and Fulop 2015, Journal of Business and Economic
Statistics 33, 192). Starting from the whole prior, it also serves as the global search for the maximum.
"""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass

import numpy as np
import scipy

from herbivory.models.arrays import Floats
from herbivory.models.fitting.filters import Likelihoods
from herbivory.models.fitting.priors import Prior, values_at_scores
from herbivory.models.fitting.proposals import Mixture, differential_proposals

MEMBERS = 768
"""The size of one run's cloud. With two runs, about 40 members lie beyond each end of a 95% interval."""
FEWEST_PARTICLES, MOST_PARTICLES = 64, 512
_PRIOR_DRAWS = 6 * MEMBERS
"""Most of a broad prior explains nothing, so many more points are tried than are kept."""
_EFFECTIVE_SHARE = 0.65
"""Each rise of the temperature keeps this share of the effective sample size."""
_GREATEST_NOISE = 1.3
"""The largest standard deviation of the tempered log-likelihood. Near this, more particles cost as much as they save
(Doucet et al. 2015, Biometrika 102, 295)."""
_NOISE_PROBES = 48
"""The number of members at which that noise is measured."""
_MOVES, _MOST_SWEEPS = 1.5, 12
"""A stage ends once its members have moved so often on average, or after so many proposals for each."""
_FINAL_MOVES, _MOST_FINAL_SWEEPS = 4.0, 40
"""The same for the last stage, whose members are the result and so must mix better."""
_MOST_STAGES, _MOST_WORK = 60, 30_000_000
"""The second counts filters times their particles, and is ten times what an easy fit takes. Counts that no parameters
explain well can make every rise tiny. Past either limit the temperature jumps to 1, and the fit says so."""
_INDEPENDENT_SHARE = 0.7
"""This share of the proposals ignores a member's own place. Those mix fast, and carry members between modes."""


@dataclass(frozen=True, eq=False)
class Cloud:
    """Equally weighted parameter sets, at one stage of a run."""

    scores: Floats
    """The members as [member, parameter], in the coordinates of `values_at_scores`."""
    log_likelihoods: Floats
    """Each is a filter's estimate, and those that were lucky are overrepresented."""
    temperature: float
    """The power of the likelihood. At 1, the cloud is a sample from the posterior."""
    particles: int
    noise: float
    """The standard deviation of one filter's log-likelihood, at a typical member."""
    is_final: bool
    is_mixed: bool
    """Whether the members had moved often enough to forget which of them were copies."""


class NothingFits(Exception):
    """Too few draws from the prior can have given the counts."""


def temper(likelihoods: Likelihoods, priors: Sequence[Prior], random: np.random.Generator) -> Iterator[Cloud]:
    """Yield the cloud after each stage. The last is a sample from the posterior."""
    return _Run(likelihoods, priors, random).stages()


class _Run:
    """One run of the sampler, which holds its cloud between the stages."""

    def __init__(self, likelihoods: Likelihoods, priors: Sequence[Prior], random: np.random.Generator) -> None:
        self._likelihoods, self._priors, self._random = likelihoods, priors, random
        self._particles, self._temperature, self._noise = FEWEST_PARTICLES, 0.0, 0.0
        self._work = 0

    def stages(self) -> Iterator[Cloud]:
        self._scores = self._random.standard_normal((_PRIOR_DRAWS, len(self._priors)))
        self._logs = self._evaluate(self._scores)
        if np.isfinite(self._logs).sum() <= len(self._priors) + 1:
            raise NothingFits

        for stage in range(1, _MOST_STAGES + 1):
            remaining = 1 - self._temperature
            gives_up = stage == _MOST_STAGES or self._work > _MOST_WORK
            rise = remaining if gives_up else self._greatest_rise(remaining)
            self._resample(rise * self._logs)
            self._temperature = 1.0 if rise == remaining else self._temperature + rise
            self._add_particles()
            self._move(_MOVES, _MOST_SWEEPS)
            yield self._cloud(is_final=False, is_mixed=False)
            if self._temperature == 1:
                break

        self._add_particles()
        moves = self._move(_FINAL_MOVES, _MOST_SWEEPS if gives_up else _MOST_FINAL_SWEEPS)
        yield self._cloud(is_final=True, is_mixed=moves >= _MOVES and not gives_up)

    def _cloud(self, is_final: bool, is_mixed: bool) -> Cloud:
        scores, logs = self._scores.copy(), self._logs.copy()
        return Cloud(scores, logs, self._temperature, self._particles, self._noise, is_final, is_mixed)

    def _evaluate(self, scores: Floats) -> Floats:
        self._work += len(scores) * self._particles
        return self._likelihoods.totals(
            values_at_scores(self._priors, scores), len(scores), self._particles, self._random
        )

    def _greatest_rise(self, remaining: float) -> float:
        """Return the rise of the temperature that leaves the cloud its effective size."""
        logs = self._logs[np.isfinite(self._logs)]
        logs = logs - logs.max()
        wanted = _EFFECTIVE_SHARE * min(logs.size, MEMBERS)

        def surplus(log_rise: float) -> float:
            weights = np.exp(np.exp(log_rise) * logs)
            return float(weights.sum() ** 2 / (weights**2).sum() - wanted)

        if surplus(np.log(remaining)) >= 0:
            return remaining
        # At this rise, no weight is below 1/e.
        least = -np.log(-logs.min()) - 1
        return min(float(np.exp(scipy.optimize.brentq(surplus, least, np.log(remaining), xtol=1e-3))), remaining)

    def _resample(self, log_weights: Floats) -> None:
        """Draw MEMBERS members by systematic resampling, and shuffle them."""
        totals = np.cumsum(np.exp(log_weights - scipy.special.logsumexp(log_weights)))
        chosen = np.searchsorted(totals, totals[-1] * (np.arange(MEMBERS) + 1 - self._random.random()) / MEMBERS)
        chosen = self._random.permutation(chosen)
        self._scores, self._logs = self._scores[chosen], self._logs[chosen]

    def _add_particles(self) -> None:
        """Double the particles until a filter's noise no longer hides the differences between members."""
        before = self._particles
        probes = np.tile(self._scores[:_NOISE_PROBES], (2, 1))
        while True:
            with np.errstate(invalid="ignore"):
                gaps = np.abs(np.subtract(*self._evaluate(probes).reshape(2, -1)))
            # For normal errors, the median gap between two estimates is 0.95 standard deviations.
            self._noise = float(np.median(np.nan_to_num(gaps, nan=np.inf, posinf=np.inf)))
            if self._temperature * self._noise <= _GREATEST_NOISE or self._particles >= MOST_PARTICLES:
                break
            self._particles *= 2
        if self._particles > before:
            # The old estimates were kept for their luck, which would freeze the members. Moves mend the small bias.
            fresh = self._evaluate(self._scores)
            self._logs = np.where(np.isfinite(fresh), fresh, self._logs)

    def _move(self, wanted: float, most_sweeps: int) -> float:
        """Move the members by Metropolis-Hastings, and return how often each moved on average."""
        moves = 0.0
        for _ in range(most_sweeps):
            is_independent = self._random.random(MEMBERS) < _INDEPENDENT_SHARE
            mixture = Mixture(self._scores, self._random)
            jumps, steps = mixture.draw(MEMBERS, self._random), differential_proposals(self._scores, self._random)
            proposals = np.where(is_independent[:, np.newaxis], jumps, steps)
            correction = mixture.log_density(self._scores) - mixture.log_density(jumps)
            logs = self._evaluate(proposals)

            log_ratio = self._temperature * (logs - self._logs) + np.where(is_independent, correction, 0.0)
            log_ratio -= 0.5 * ((proposals**2).sum(axis=1) - (self._scores**2).sum(axis=1))
            accepted = np.log(self._random.random(MEMBERS)) < log_ratio
            self._scores[accepted], self._logs[accepted] = proposals[accepted], logs[accepted]
            moves += accepted.mean()
            if moves >= wanted:
                break
        return moves
