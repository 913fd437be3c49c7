"""What a map of risk says: its legend, and its sentence for each cell. All of it is read from the map itself."""

import math

import numpy as np
import xarray as xr

from herbivory.app.plots import palette, risk_words
from herbivory.app.plots.regions import Region, Regions
from herbivory.app.scene.risks import has_noise, recorded_evaluator
from herbivory.models.declarations import Setting
from herbivory.models.pests import Share, life_stages
from herbivory.models.risks import RiskEvaluator

_MOST_SHARES = 1000
"""A hover tells so many risks apart, so that the sentences of a map with a million runs still fit one message."""
_NOT_COMPUTED = -1


def title(usual: str, setting: Setting, dataset: xr.Dataset) -> str:
    """Return the title of the colour scale. The fall of one life stage is no extinction, and is not called one."""
    event = recorded_evaluator(setting.model, dataset.attrs).event
    if not event.together and any(len(life_stages(setting.model, state)) > 1 for state, _ in event.below):
        return "Risk to one life stage"
    return usual


def question(setting: Setting, dataset: xr.Dataset) -> str:
    """State the event, the horizon and the start."""
    evaluator = recorded_evaluator(setting.model, dataset.attrs)
    event, horizon = evaluator.event.words(setting.model), risk_words.within(evaluator.generations)
    return f"The chance that {event} {horizon} of {risk_words.start_words(setting)}."


def remarks(setting: Setting, dataset: xr.Dataset) -> list[str]:
    """Say how far the map can be trusted."""
    evaluator = recorded_evaluator(setting.model, dataset.attrs)
    if has_noise(setting, dataset):
        # The binomial standard error is greatest at a risk of one half.
        worst_error = 0.5 / np.sqrt(evaluator.runs)
        precision = f"{evaluator.runs:,} runs in each cell, standard error up to {worst_error:.2g}."
    else:
        precision = "There is no noise, so it is 0 or 1."
    return [precision, *risk_words.caveats(setting, evaluator.event)]


def missing_label(setting: Setting, dataset: xr.Dataset) -> str:
    """Say what the cells without a colour are. A store that is still being filled has empty ones."""
    probability, _, failed = (dataset[name].values for name in RiskEvaluator.names_in(setting.model))
    reasons = []
    if (failed > 0).any():
        reasons.append("runs left the model's range")
    if np.isnan(probability).any():
        reasons.append("not yet computed")
    return ", or ".join(reasons)


def sentences(setting: Setting, dataset: xr.Dataset) -> Regions:
    """Sort the cells by what a hover says of them."""
    runs = recorded_evaluator(setting.model, dataset.attrs).runs
    probability, _, failed = (dataset[name].values for name in RiskEvaluator.names_in(setting.model))
    counts = np.rint(np.nan_to_num(probability) * runs).astype(np.int64)
    # The counts are rounded towards a half, so that some runs never pass for none or for all.
    step = math.ceil(runs / _MOST_SHARES)
    rounded_up = (counts + step - 1) // step * step
    others_rounded_up = (runs - counts + step - 1) // step * step
    counts = np.where(2 * counts < runs, rounded_up, runs - others_rounded_up)
    # A cell's key is twice its count, and is odd if some of its runs failed.
    keys = np.where(failed > 0, 2 * counts + 1, 2 * counts)
    keys = np.where(np.isnan(probability), _NOT_COMPUTED, keys)
    found, codes = np.unique(keys, return_inverse=True)

    noisy = has_noise(setting, dataset)
    kinds = []
    for key in found.tolist():
        count, some_failed = divmod(key, 2)
        if key == _NOT_COMPUTED:
            sentence = "This cell has not been computed."
        elif noisy:
            sentence = f"It happens in {Share(count, runs)} of {runs:,} runs."
            if some_failed:
                sentence += " Some left the model's range, so the risk is in doubt."
        elif some_failed:
            sentence = "The run leaves the model's range."
        else:
            sentence = "It happens." if count else "It does not happen."
        kinds.append(Region("", palette.NO_VALUE, sentence))
    return Regions(kinds, codes.reshape(keys.shape).astype(np.uint16))
