"""The strengths of noise at which an ensemble is repeated, to show how outbreaks depend on it."""

from dataclasses import dataclass

import numpy as np

from herbivory.models.declarations import NOISE_KINDS, Setting, noise_unit, state_noise_names

_STRENGTHS = 15
"""With the setting's own strength they fill the 16 cells that a kernel steps at once."""
_POWERS_OF_TEN = {"additive": (-8, -1), "environmental": (-2, 0), "demographic": (1, 8)}
"""For each kind, from noise that hardly matters to noise that rivals the dynamics, where densities are about 1."""


@dataclass(frozen=True)
class NoiseLadder:
    """Values of one noise parameter, evenly spaced in their logarithm."""

    parameter: str
    values: tuple[float, ...]


def noise_ladder(setting: Setting, kind: str) -> NoiseLadder:
    """Return the ladder of one of NOISE_KINDS, in the model's units.

    Examples
    --------
    >>> from herbivory.models.declarations import make_setting
    >>> ladder = noise_ladder(make_setting("ricker"), "environmental")
    >>> ladder.parameter, ladder.values[0], ladder.values[-1]
    ('env-noise', 0.01, 1.0)
    """
    parameter, unit = NOISE_KINDS[kind].parameter, noise_unit(setting)
    if kind == "demographic":
        unit = 1 / unit
    elif kind == "environmental":
        parameter = _environmental_parameter(setting)
        signed = dict(zip(state_noise_names(setting.model), setting.model.signed_states, strict=True))
        if not signed.get(parameter, setting.model.signed):
            # It multiplies a density, and so has no units.
            unit = 1.0
    values = unit * 10 ** np.linspace(*_POWERS_OF_TEN[kind], _STRENGTHS)
    return NoiseLadder(parameter, tuple(values.tolist()))


def _environmental_parameter(setting: Setting) -> str:
    """Return the noise of all the states, unless the only noise that is on is some state's own."""
    common = NOISE_KINDS["environmental"].parameter
    names = state_noise_names(setting.model)
    if setting.values[common] > 0 and any(name not in setting.values for name in names):
        return common
    return next((name for name in names if setting.value(name) > 0), common)
