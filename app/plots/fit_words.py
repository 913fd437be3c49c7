"""A fit in words and tables, for the page."""

import re
from functools import partial
from html import escape
from operator import itemgetter

import numpy as np

from herbivory.app.plots import markup
from herbivory.app.scene.fits import FitProgress, parameter_named
from herbivory.app.wording import label
from herbivory.models import Model
from herbivory.models.declarations import subject_called
from herbivory.models.fitting import WITHOUT_NOISE, Fit, Prior

NO_UPLOAD = "The counts that were uploaded here are not in the link. Upload them again, or choose a series."
STALE = "The last fit was for another model, other counts or other fixed values, so it is not shown."
KIND_WORDS = {"lognormal": "log-normal", "poisson": "Poisson", "negative-binomial": "negative binomial"}
_FOR_THE_PAGE = {
    r"Use --counts ([\w-]*\w)": r"Choose \1 error under Options",
    r"with --counts ([\w-]*\w)": r"and choose \1 error under Options",
    r"change --counts": "change the kind of error under Options",
    r"give --generation (\S*\d)": r"set the length of a generation to \1 under Options",
    r"with --(free|generation)( \S+=LOW:HIGH)?": "under Options",
    r"More runs \(--runs\) steady them": "A fit with another noise seed, under More settings, shows how rough",
    r"give their base \(--logs 10 or --logs e\)": "click “Change how your file is read”, and give their base",
    r"Check the start, give": "Give",
    r" or another start": "",
}
"""The messages name a command's flags. The page has a control for each, and its fits have no start."""
_SHARED_WORDS = {
    "env-noise": "environmental noise",
    "count-scale": "scale of the counts",
    "count-error": "counting error",
    "count-dispersion": "dispersion of the counts",
}
_OWN_WORDS = {
    "env-noise": "noise of {subject}",
    "count-scale": "scale of the {noun} counts",
    "count-error": "error of the {noun} counts",
    "count-dispersion": "dispersion of the {noun} counts",
}
_NOTABLE_LOSS = 0.05
"""A state that dies out in less of the cloud lies outside the 95% region."""
_LEAST_SHARE = 0.005
"""A regime with less would be written as 0%."""
_MOST_SHARE = 0.99
"""A greater share might be written as 100%."""
_INTERVAL_QUANTILES = 0.025, 0.975
_HUGE = 1e6
"""A larger log-likelihood is written with an exponent."""


def for_the_page(message: str, model: Model) -> str:
    """Rewrite a message so that it names the page's controls, and calls the parameters what the page does.

    Examples
    --------
    >>> from herbivory.models import get_model
    >>> for_the_page("Give other bounds of env-noise-x with --free env-noise-x=LOW:HIGH.", get_model("ricker"))
    'Give other bounds of the noise of the plant under Options.'
    """
    for pattern, words in _FOR_THE_PAGE.items():
        message = re.sub(pattern, words, message)
    for name, words in _hyphenated(model).items():
        message = re.sub(rf"(?<![\w-]){re.escape(name)}(?![\w-])", partial(_with_article, words), message)
    return message


def _with_article(words: str, match: re.Match[str]) -> str:
    begins_sentence = match.start() == 0 or match.string[: match.start()].endswith(". ")
    return f"{'The' if begins_sentence else 'the'} {words}"


def _hyphenated(model: Model) -> dict[str, str]:
    """Return words for the parameters of the noise and of the counts, by their names."""
    words = dict(_SHARED_WORDS)
    for symbol, noun in zip(model.symbols, model.nouns, strict=True):
        for name, own in _OWN_WORDS.items():
            words[f"{name}-{symbol}"] = own.format(noun=noun, subject=subject_called(noun))
    return words


def headline(progress: FitProgress) -> tuple[str, list[str]]:
    """Return the sentence for the top of the page, and the facts that go under it."""
    found = progress.result
    if found is None:
        return f"Fitting the {progress.question.model.name} model to the counts…", []
    shares = [f"{regime} {percent(share)}" for regime, share in found.regimes.items() if share >= _LEAST_SHARE]
    facts = [f"Without its noise, the model would show: {', '.join(shares)}."]
    lost = [f"{state} {percent(share)}" for state, share in found.lost.items() if share >= _NOTABLE_LOSS]
    if lost:
        facts.append(f"It would lose: {', '.join(lost)}.")
    return found.verdict, facts


def percent(share: float) -> str:
    """Write a share, but never as 0% or 100%, since no sample shows that something is impossible or certain."""
    # Exactly a half rounds to the even 0.
    if share <= _LEAST_SHARE:
        return "under 1%"
    return "over 99%" if share > _MOST_SHARE else f"{share:.0%}"


def report(progress: FitProgress) -> str:
    """Write, as HTML, how far a fit has come, or what it found."""
    if progress.failure:
        return markup.problem(for_the_page(progress.failure, progress.question.model))
    if progress.result:
        found = progress.result
        return _warnings(found) + _estimates(found) + _baselines(found)
    if progress.place_in_line:
        words = f"Waiting for other visitors' fits. Yours is number {progress.place_in_line} in line."
        return f'<div role="status">{markup.prose(words, "mark")}</div>'
    bar = f'<progress aria-label="Share of the fit that is done" value="{progress.done:.2f}"></progress>'
    if not progress.cloud:
        return bar + markup.prose("Trying parameters from all over their ranges…", "figures")
    model = progress.question.model
    rows = []
    for name, values in progress.cloud.items():
        low, high = np.quantile(values, _INTERVAL_QUANTILES)
        rows.append([_named(model, progress.priors[name]), _range(low, high)])
    words = f"{progress.done:.0%} done. Parameters that explain the counts badly are being dropped."
    return bar + markup.prose(words, "figures") + markup.table(["parameter", "range so far"], rows)


def _warnings(found: Fit) -> str:
    """Write a fit's warnings. If a baseline does better, the first one says so, and it is set apart as an alarm.

    The warning that the regimes are those without noise is left out, since the headline gives it.
    """
    messages = [for_the_page(warning, found.model) for warning in found.warnings if warning != WITHOUT_NOISE]
    alarm = ""
    if min(baseline.aic for baseline in found.baselines) < found.aic:
        alarm = f'<p class="alarm">{markup.inline(messages.pop(0))}</p>'
    items = [f"<li>{markup.inline(message)}</li>" for message in messages]
    if not items:
        return alarm
    return f'{alarm}<ul class="cautions" aria-label="Warnings">{"".join(items)}</ul>'


def _estimates(found: Fit) -> str:
    rows = [
        [_named(found.model, found.priors[name]), number(value), _range(*found.intervals[name])]
        for name, value in found.estimates.items()
    ]
    return f'<div class="numbers">{markup.table(["parameter", "estimate", "95% interval"], rows)}</div>'


def _baselines(found: Fit) -> str:
    """Write the table that ranks the model and its baselines by AIC."""
    own_row = [f"<b>{cell}</b>" for cell in _scores("this model", found.loglik, found.aic)]
    ranked = [(found.aic, own_row)]
    for baseline in found.baselines:
        ranked.append((baseline.aic, _scores(f"baseline: {baseline.name}", baseline.loglik, baseline.aic)))
    rows = [row for _, row in sorted(ranked, key=itemgetter(0))]
    return f'<div class="numbers">{markup.table(["best first", "log-likelihood", "AIC"], rows)}</div>'


def _scores(name: str, loglik: float, aic: float) -> list[str]:
    return [markup.inline(name), signed(loglik), signed(aic)]


def _named(model: Model, prior: Prior) -> str:
    """Write a parameter's short name, with its full name and its prior as a tooltip."""
    tip = f"{prior.name}: {label(parameter_named(model, prior.name))}. Its prior is {prior}."
    return f'<abbr tabindex="0" data-tip="{escape(tip)}">{escape(short_name(model, prior.name))}</abbr>'


def short_name(model: Model, name: str) -> str:
    """Name a parameter in a few words."""
    return _hyphenated(model).get(name) or label(model.parameter(name))


def _range(low: float, high: float) -> str:
    return f"{number(low)}&nbsp;to&nbsp;{number(high)}"


def number(value: float) -> str:
    """Write three digits, with no exponent for a few thousands.

    Examples
    --------
    >>> number(2046.2), number(0.12345)
    ('2050', '0.123')
    """
    rounded = float(f"{value:.3g}")
    return f"{rounded:g}".replace("e+0", "e").replace("e-0", "e-").replace("-", "−")


def signed(value: float) -> str:
    """Write a log-likelihood or an AIC, whose tenths matter unless it is huge."""
    return (f"{value:,.1f}" if abs(value) < _HUGE else f"{value:.2g}").replace("-", "−")
