"""A fit in plain words: its verdict, and the reasons to doubt it."""

from collections.abc import Iterator, Mapping, Sequence
from itertools import combinations

import numpy as np
import scipy

from herbivory.models.arrays import Floats, Ints
from herbivory.models.declarations import joined, kind_set_by, listed, repeats, state_noise_names, structure, subject_of
from herbivory.models.fitting.baselines import BASELINE_NAMES, Baseline
from herbivory.models.fitting.count_errors import COUNT_DISPERSION, COUNT_ERROR
from herbivory.models.fitting.predictions import Predictions
from herbivory.models.fitting.priors import Prior
from herbivory.models.fitting.problems import Problem
from herbivory.models.fitting.tempering import Cloud

WITHOUT_NOISE = (
    "A regime is what the model would do without its noise. With the noise, the population need not look like it."
)
_REGIME_WORDS = {
    "steady": "steady",
    "cycle": "in a regular cycle",
    "loop": "cycling on a loop",
    "chaos": "chaotic",
    "unbounded": "growing or swinging without limit",
    "negative": "bound to go negative",
    "undecided": "of a regime that could not be decided",
}
_LIKELY = 0.5
"""The share of the cloud above which one regime is named alone."""
_NOISE_WORDS = (0.02, "hardly any"), (0.15, "weak"), (0.5, "moderate"), (np.inf, "strong")
"""The word for each standard deviation of the logarithm. At 0.5, one year in twenty is off by a factor of e."""
_CLEAR_AIC = 2.0
"""Models whose AICs differ by less are about equally good (Burnham and Anderson 2002)."""
_UNINFORMED = 0.5
"""An interval that holds this share of the prior has been narrowed little by the counts."""
_AGAINST_BOUND = 0.01
"""An estimate within this share of the prior from a bound is on it."""
_CONFOUNDED = 0.97
"""A correlation at which either parameter alone is four times as uncertain as it would be if the other were known."""
_DIFFERENT_SHARES = 0.15
"""Runs disagree if their shares in a regime, or below any value, differ by this. Chance gives about a third of it."""
_NEARLY_CERTAIN = 0.99
"""No sample shows that something is certain, so a larger share is not given exactly."""
_NOTABLE_FAILURES = 0.01
"""A smaller share of the forecasts does not reach the ends of their 95% band."""
_NOISY_FILTER = 2.5
"""With this standard deviation of a log-likelihood, a cloud's members hardly move."""


def verdict(
    problem: Problem,
    regimes: Mapping[str, float],
    lost: Mapping[str, float],
    cloud: Mapping[str, Floats],
    better: Baseline | None,
) -> str:
    """Say where the counts put the model. `better` is a baseline with a lower AIC, if there is one."""
    model, state = problem.model, problem.observations.states[0]
    (regime, share), *others = regimes.items()
    medians = problem.changed({name: float(np.median(values)) for name, values in cloud.items()}).setting
    dying = lost[model.states[state]]
    if not repeats(medians):
        finding = "are fitted by a model that keeps changing with time, and so has no long-run regime"
    elif dying > _LIKELY:
        finding = f"are most likely from a population that would die out even without noise ({dying:.0%})"
    elif share > _LIKELY:
        finding = f"are most likely {_REGIME_WORDS[regime]} ({_percent(share)})"
    else:
        second, second_share = others[0]
        finding = f"may be {_REGIME_WORDS[regime]} ({share:.0%}) or {_REGIME_WORDS[second]} ({second_share:.0%})"

    deviation = medians.value(state_noise_names(model)[state])
    if model.signed_states[state]:
        deviation /= structure(model).scale[state]
    strength = next(words for limit, words in _NOISE_WORDS if deviation < limit)
    sentence = f"These counts {finding}, with {strength} year-to-year noise"
    others_lost = [subject_of(model, place) for place, name in enumerate(model.states) if lost[name] > _LIKELY]
    if others_lost and dying <= _LIKELY:
        sentence += f" and {joined(others_lost)} dying out"
    if better:
        return f"{sentence}, but {_named(better)} fits them better than this model does."
    return f"{sentence}."


def _percent(share: float) -> str:
    """Write a share as a percentage, but never as 100%."""
    return f"over {_NEARLY_CERTAIN:.0%}" if share > _NEARLY_CERTAIN else f"{share:.0%}"


def _named(baseline: Baseline) -> str:
    if baseline.name == BASELINE_NAMES[0]:
        return "a baseline of independent counts"
    return f"a plain {baseline.name} baseline"


def about_baselines(best: Baseline, aic: float) -> Iterator[str]:
    """Warn if the best baseline fits about as well as the model, whose AIC is `aic`, or better."""
    gap = aic - best.aic
    subject = _named(best).replace("a", "A", 1)
    if gap > _CLEAR_AIC:
        yield (
            f"{subject} fits these counts better than the model does: its AIC is lower by {gap:.1f}. "
            "So the counts give no support to this model, and its regime and forecast are in doubt."
        )
    elif gap > 0:
        yield f"{subject} fits these counts a little better than the model does: its AIC is lower by {gap:.1f}."
    elif gap > -_CLEAR_AIC:
        yield f"{subject} fits about as well as the model: its AIC is higher by only {-gap:.1f}."


def about_estimates(
    priors: Sequence[Prior],
    estimates: Mapping[str, float],
    intervals: Mapping[str, tuple[float, float]],
    scores: Floats,
) -> Iterator[str]:
    """Point out estimates on a bound, and parameters of which the counts say little. `scores` is the whole cloud."""
    vague = []
    for prior in priors:
        share = float(prior.share_below(estimates[prior.name]))
        if min(share, 1 - share) < _AGAINST_BOUND:
            yield _on_bound(prior, is_upper=share > 0.5)
        if np.ptp(prior.share_below(intervals[prior.name])) > _UNINFORMED:
            vague.append(prior.name)
    if vague:
        whose = "Its interval comes" if len(vague) == 1 else "Their intervals come"
        yield f"The counts say little about {listed(vague)}. {whose} largely from the prior."
    # Ranks find a ridge even if it curves, as it does where only the product of two parameters matters.
    ranks = scipy.stats.rankdata(scores, axis=0)
    for one, other in combinations(range(len(priors)), 2):
        if abs(np.corrcoef(ranks[:, one], ranks[:, other])[0, 1]) > _CONFOUNDED:
            yield (
                f"The counts can hardly tell {priors[one].name} from {priors[other].name}: one can make up for "
                "the other. If you know one of them, set it and leave it out of the free parameters."
            )


def _on_bound(prior: Prior, is_upper: bool) -> str:
    name = prior.name
    opening = f"The estimate of {name} lies on its {'upper' if is_upper else 'lower'} bound, "
    opening += f"{prior.high if is_upper else prior.low:.3g}"
    is_spread = name.startswith(COUNT_ERROR.name) or kind_set_by(name) is not None
    if is_spread and not is_upper and prior.low == 0:
        return f"{opening}, but its interval allows more."
    if name.startswith(COUNT_DISPERSION.name) and is_upper:
        return f"{opening}. The counts scatter no more than Poisson counts would."
    return f"{opening}. The best value may lie beyond it: give other bounds with --free {name}=LOW:HIGH."


def about_runs(priors: Sequence[Prior], clouds: Sequence[Cloud], regimes: Ints) -> Iterator[str]:
    """Say whether independent runs found the same posterior. `regimes` is [run, member]."""
    remedy = "The shares and the intervals are rough. More runs (--runs) steady them."
    disputed = [
        prior.name
        for n, prior in enumerate(priors)
        if _greatest_gap([c.scores[:, n] for c in clouds]) > _DIFFERENT_SHARES
    ]
    shares = np.array([(regimes == regime).mean(axis=1) for regime in np.unique(regimes)])
    if np.ptp(shares, axis=1).max() > _DIFFERENT_SHARES:
        disputed.append("the regime")
    if disputed:
        yield f"Independent runs disagree about {listed(disputed)}, so there may be several explanations. {remedy}"
    if any(cloud.noise > _NOISY_FILTER or not cloud.is_mixed for cloud in clouds):
        yield (
            "The filters could hardly follow these counts, so the search may have stopped short, and the intervals "
            "may be too narrow. That happens with very little noise, or with a model that suits the counts badly."
        )


def about_forecast(predictions: Predictions) -> Iterator[str]:
    """Say where the model, left to itself, does what the counts never did."""
    if predictions.failed_share > _NOTABLE_FAILURES:
        yield (
            f"In {predictions.failed_share:.0%} of the forecasts the model goes negative or unbounded. Those that go "
            "negative count as extinct, and those that are unbounded as outbreaks."
        )
    crashed = float((predictions.future <= predictions.extinction_level).any(axis=0).mean())
    if crashed > _LIKELY and np.nanmin(predictions.counts[:, 0]) > 0:
        yield (
            f"In {crashed:.0%} of the forecasts the count falls tenfold below any that was seen. "
            "Unless it was already declining, trust only the first steps."
        )


def _greatest_gap(samples: Sequence[Floats]) -> float:
    """Return the Kolmogorov-Smirnov distance between the two samples that differ most."""
    pooled = np.concatenate(samples)
    distributions = [np.searchsorted(np.sort(sample), pooled, side="right") / sample.size for sample in samples]
    return float(np.ptp(distributions, axis=0).max())
