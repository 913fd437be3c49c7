"""What the page offers for a model: its sliders, its kinds of noise, its phase axes and its first plot."""

from herbivory.models import Model
from herbivory.models.declarations import DRIVERS, NOISE_KINDS, make_axes, own_parameters, state_noise_names


def parameter_names(model: Model) -> list[str]:
    """List the parameters that the page offers as sliders and as axes."""
    names = list(model.parameters)
    # With one state, its own noise would only repeat that of all the states.
    if len(model.states) > 1:
        names += [name for name in state_noise_names(model) if name not in names]
    useless = [kind.parameter for key, kind in NOISE_KINDS.items() if key not in noise_kinds(model)]
    return [name for name in names if name not in useless]


def noise_kinds(model: Model) -> list[str]:
    """List the kinds of noise that apply to a model. States that may be negative do not count individuals."""
    if model.signed:
        return [kind for kind in NOISE_KINDS if kind != "demographic"]
    return list(NOISE_KINDS)


def coordinates(model: Model) -> dict[str, tuple[int, int]]:
    """Return what an axis of the phase plane can show, by name: a state, and how many generations ago."""
    # A model of one dimension is drawn over its own last value.
    lags = model.lags if model.dimension > 1 else (1,)
    named = {symbol: (state, 0) for state, symbol in enumerate(model.symbols)}
    for state, symbol in enumerate(model.symbols):
        for lag in range(lags[state], 0, -1):
            named[f"{symbol}[t-{lag}]"] = state, lag
    return named


def main_plot_of(model: Model) -> str:
    """Choose the plot that a model opens on. It is the map, unless noise only stands in for a missing parameter."""
    own = own_parameters(model)
    if len(own) >= 2:
        return "map"
    unchosen_axes = [*own, *(driver.name for driver in DRIVERS)][:2]
    if [axis.name for axis in make_axes(model, None, None)] != unchosen_axes:
        return "map"
    return "diagram" if own else "series"
