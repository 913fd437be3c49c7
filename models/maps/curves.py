"""The curves that the dashboard draws on a map, for scripts."""

from collections.abc import Mapping, Sequence

from herbivory.models.declarations import ModelLike, make_axes, make_setting
from herbivory.models.display import ResultList
from herbivory.models.maps.edges import Edge, find_edges
from herbivory.models.stability import Curve, boundary_curves, outline_of, year_in_plane, yearly_curves

Range = tuple[str, float, float]


def map_curves(
    model: ModelLike, x: Range | None = None, y: Range | None = None, *, parameters: Mapping[str, float] | None = None
) -> list[Curve | Edge]:
    """Find all the curves that the dashboard draws on a map. Noise is left out.

    These are the bifurcations of the equilibria, or under seasons of the yearly cycles. Without seasons they also
    include those of the 2-cycles and 4-cycles that some species have alone, and the edges of coexistence.

    Parameters
    ----------
    model
        An id, the path of a model file, or a Model.
    x, y
        Each is a parameter's name and the two ends of its range. By default they are the model's usual axes.
    parameters
        The values of the other parameters, where they differ from the defaults.

    Returns
    -------
    list
        Each curve has a `kind`, and `points` with one row of the two parameters for each point. `plot` draws the list.

    Raises
    ------
    InputError
        If an axis is one of noise, or if the equations depend on the time and do not repeat.

    Notes
    -----
    A bifurcation is a `Curve`, which is followed by numerical continuation from the points that a search finds, so a
    small separate curve can be missed. An edge of coexistence, such as a crisis, is found by classifying a coarse grid
    and bisecting across the border of the cells in which all the states persist.

    References
    ----------
    Kuznetsov (2004), Elements of Applied Bifurcation Theory, third edition, chapter 10.

    Examples
    --------
    >>> from herbivory.models import map_curves
    >>> [curve.kind for curve in map_curves("ricker", ("r", 1, 1.9), ("a", 0.5, 1.2))][0]
    'transcritical'
    """
    setting = make_setting(model, parameters).without_noise()
    axes = make_axes(setting.model, x, y)
    curves: list[Curve | Edge] = [*yearly_curves(setting, *axes)]
    if not setting.driven and year_in_plane(setting, *axes) == 1:
        curves += [*boundary_curves(setting, *axes), *find_edges(setting, *axes)]
    return ResultList(curves)


def cycle_outline(
    model: ModelLike,
    x: Range | None = None,
    y: Range | None = None,
    *,
    parameters: Mapping[str, float] | None = None,
    start: Sequence[float] | None = None,
) -> list[Curve]:
    """Find the edges of the region of a map in which the cycle at one setting stays stable. Noise is left out.

    Parameters
    ----------
    model
        An id, the path of a model file, or a Model.
    x, y
        Each is a parameter's name and the two ends of its range. By default they are the model's usual axes.
    parameters
        The setting at which the cycle is found, where it differs from the defaults. It must lie within the two ranges.
    start
        One value for each state, from which the cycle is reached. With none, it is the attractor of `classify`.

    Returns
    -------
    list of Curve
        The bifurcation curves that bound the region. The list is empty if the attractor is no cycle.

    Notes
    -----
    The cycle is continued until a multiplier reaches the unit circle, and each such bifurcation is then followed in
    both parameters.

    References
    ----------
    Kuznetsov (2004), Elements of Applied Bifurcation Theory, third edition, chapter 10.

    Examples
    --------
    >>> from herbivory.models import cycle_outline
    >>> edges = cycle_outline("ricker", ("r", 2, 2.4), ("a", 2, 2.2), parameters={"r": 2.15, "a": 2.1})
    >>> {edge.period for edge in edges}
    {6}
    """
    setting = make_setting(model, parameters, start).without_noise()
    return ResultList(outline_of(setting, *make_axes(setting.model, x, y)))
