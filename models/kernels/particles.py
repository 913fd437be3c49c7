"""One generation of many particle filters. `fitting/filters.py` runs them through the counts.

This is the auxiliary particle filter of Pitt and Shephard (1999), Journal of the American Statistical Association 94,
590. A particle is weighed by how well it predicts the next count before its noise is drawn. After resampling, its
environment is drawn given that count, and a second weight corrects whatever the first only approximated.
"""

from dataclasses import dataclass
from functools import cache

from herbivory.models.arrays import Floats
from herbivory.models.kernels import layout as at
from herbivory.models.kernels import wide
from herbivory.models.kernels.count_errors import Count, Guide, guide, no_guide
from herbivory.models.kernels.flow import Rows, Whole, steps, when
from herbivory.models.kernels.generation import Generation, pairs
from herbivory.models.kernels.hashed_draws import normal_quantile, uniform
from herbivory.models.kernels.jit import NOTHING, Call, NoiseTables, Stepper, run
from herbivory.models.kernels.lanes import Lanes, largest, maximum, precision, where

IMPOSSIBLE = -1e200
"""The log weight of a particle that cannot have given the count, or that has left the model's range."""
_ABSENT = -1e90
"""Stands for the logarithm of zero. Its square is still finite."""
_FAINTEST_GUIDED = 1e-60
"""A linearisation about a state that is nearer to zero than this is no guide."""

COLUMN_ROWS = 6
"""For each column of counts, `given` holds the log of its scale, its spread, and two counts with their anchors."""


@dataclass(frozen=True)
class FilterForm:
    """What a filter's kernel is compiled for, besides the layout of the model."""

    observed: tuple[int, ...]
    """The state that each column counts."""
    kind: str
    looks_ahead: bool
    """Whether the log of a counted state is its prediction plus the environment's shock, and nothing else."""
    on_boundary: bool


@cache
def particle_fields(size: int, columns: int) -> dict[str, slice]:
    """Return the rows of the table of particles. Resampling carries along those up to `environments`."""
    return at.places(
        # The part of the log weight that anticipated the next counts, and is to be given back.
        anticipated=1,
        # For each column, the mean and the standard deviation with which its state's next shock is drawn.
        guides=2 * columns,
        # The next state, before its noise. Its last row is the time of year.
        predicted=2 * size + 1,
        environments=size,
        # Relative to the best particle of the filter, whose log weight is `best`.
        weight=1,
        best=1,
        # The state at the generation that was last drawn, and how its run stands.
        state=2 * size + 1,
        fault=1,
    )


def advance_particles(
    stepper: Stepper,
    form: FilterForm,
    cells: Floats,
    strengths: Floats,
    given: Floats,
    particles: Floats,
    key: int,
    is_first: bool,
    counted_now: int,
    counted_next: int,
    records: bool,
) -> None:
    """Draw each particle's noise, weigh it, and predict its next state.

    `cells`, `strengths` and `given` have a column for each filter, whose particles stand side by side in whole vectors.
    `counted_now` and `counted_next` have a bit for each column that has a count. The first generation has no noise.
    Only if it `records` are `state` and `fault` written.
    """
    noise = NoiseTables(strengths, NOTHING, 0, 0, bool(strengths[at.POPULATION_SIZE].any()), run_for_each_cell=False)
    counts = key, is_first, counted_now, counted_next, records
    run(_advance_particles, stepper, cells, particles, *counts, given=given, noise=noise, variant=(form,))


class _ParticleDraws:
    """The draws of one vector of particles. The shock of a counted state's environment follows its guide."""

    def __init__(self, call: Call, form: FilterForm, key: Whole, first: Whole, guides: Rows, correction: Rows) -> None:
        self._call, self._form, self._key, self._first = call, form, key, first
        self._guides, self._correction = guides, correction

    def __call__(self, channel: int, time: Whole | int) -> Lanes:
        if channel == at.ADDITIVE_CHANNEL:
            return abs(normal_quantile(self._uniform(channel)))
        state = (channel - at.channels_of(0).start) // len(at.channels_of(0))
        environment, as_uniform, _ = at.channels_of(state)
        if channel == as_uniform:
            return self._uniform(as_uniform)
        if channel != environment:
            return normal_quantile(self._uniform(as_uniform))

        plain = normal_quantile(self._uniform(environment))
        if state not in self._form.observed:
            return plain
        mean, deviation = self._guides.part(2 * self._form.observed.index(state), 2)
        shock = mean + deviation * plain
        # The shock's own density, over that with which it was drawn.
        self._correction[0] += 0.5 * (plain - shock) * (plain + shock)
        self._correction[1] *= deviation
        return shock

    def _uniform(self, channel: int) -> Lanes:
        return uniform(self._key, self._call.out.width * channel + self._first)


class _Filter:
    """The filter whose parameters are in column `number`."""

    def __init__(self, call: Call, form: FilterForm, cells: Generation, number: Whole) -> None:
        self._call, self._form, self._cells = call, form, cells
        self._key, self._is_first, self._counted_now, self._counted_next, self._records = call.counts
        self._fields = particle_fields(cells.size, len(form.observed))
        self._given = Rows(COLUMN_ROWS * len(form.observed))
        call.given.read_column(self._given, number)
        self._scales = [wide.narrow(*wide.exp(log)) for log in list(self._given)[::COLUMN_ROWS]]
        cells.load(lambda table, rows: table.read_column(rows, number))

    def advance(self, first: Whole) -> Lanes:
        """Advance one vector of particles, and return their log weights."""
        cells, columns = self._cells, len(self._form.observed)
        guides, anticipated = Rows(2 * columns), Rows(1)
        carried = {"predicted": cells.state, "anticipated": anticipated, "guides": guides}
        carried["environments"] = cells.noise.environments
        for name, rows in carried.items():
            rows.set(
                self._call.out.lanes(row, first) for row in range(self._fields[name].start, self._fields[name].stop)
            )

        # A sum of logarithms, and a product whose logarithm is taken once.
        weight = Rows.of([-anticipated[0], 1.0])
        cells.clear_faults()
        cells.noise.draw = _ParticleDraws(self._call, self._form, self._key, first, guides, weight)
        with when(self._is_first.equals(0)):
            cells.disturb(at.MOVE, self._is_first)
        cells.note_faults()
        fault = cells.fault
        with when(self._records):
            self._write("state", cells.state, first)
            self._write("fault", Rows.of([fault]), first)
        for column in range(columns):
            with when(self._counted_now & (1 << column)):
                count = self._count(column, is_next=False)
                weight[0] += count.log_density(self._log_expected(column), self._expected(column))

        cells.step(at.MOVE)
        anticipated[0] = 0.0
        for column in range(columns):
            self._keep(no_guide(), column, guides)
            with when(self._counted_next & (1 << column)):
                found = self._guide(column)
                self._keep(found, column, guides)
                if self._form.looks_ahead:
                    anticipated[0] += found.log_evidence
        for name, rows in carried.items():
            self._write(name, rows, first)

        total = weight[0] + wide.rough_log(weight[1]) + anticipated[0]
        return where((fault == at.SOUND) & (total > IMPOSSIBLE), total, IMPOSSIBLE)

    def _write(self, name: str, rows: Rows, first: Whole) -> None:
        for row, values in enumerate(rows, self._fields[name].start):
            self._call.out.set_lanes(row, first, values)

    def _keep(self, found: Guide, column: int, guides: Rows) -> None:
        guides.part(2 * column, 2).set([found.mean, found.deviation])

    def _count(self, column: int, is_next: bool) -> Count:
        _, spread, *counts = self._given.part(COLUMN_ROWS * column, COLUMN_ROWS)
        value, anchor = counts[2:] if is_next else counts[:2]
        return Count(self._form.kind, value, anchor, spread)

    def _log_expected(self, column: int) -> Lanes:
        """Return the logarithm of the expected count, which for a state at or below zero is hugely negative."""
        state, cells = self._form.observed[column], self._cells
        m, k = pairs(cells.state)[state]
        logarithm = wide.log_of_normalised(m, k)
        if state in cells.layout.odds:
            logarithm += wide.log(cells.noise.whole_of(state) / (1.0 + wide.narrow(m, k)), 0.0)
        return where(m > 0.0, maximum(logarithm, _ABSENT), _ABSENT) + self._given[COLUMN_ROWS * column]

    def _expected(self, column: int) -> Lanes:
        state = self._form.observed[column]
        return self._cells.noise.density(state, wide.narrow(*pairs(self._cells.state)[state])) * self._scales[column]

    def _guide(self, column: int) -> Guide:
        state, cells, count = self._form.observed[column], self._cells, self._count(column, is_next=True)
        shift, slope = cells.noise.next_shock(state)
        if self._form.looks_ahead:
            centre = self._log_expected(column) + shift
            # Nothing that the environment does brings back an absent state.
            return guide(count, centre, where(centre > 0.5 * _ABSENT, slope, 0.0), None)

        mean, sensitivity, variance = cells.expected_state(state, shift)
        usable = mean > _FAINTEST_GUIDED
        mean = where(usable, mean, 1.0)
        centre = wide.log(mean, 0.0) + self._given[COLUMN_ROWS * column]
        return guide(count, centre, where(usable, slope * sensitivity / mean, 0.0), variance / (mean * mean))


def _advance_particles(call: Call, form: FilterForm) -> None:
    cells, width = Generation(call, form.on_boundary), precision().width
    fields = particle_fields(cells.size, len(form.observed))
    weight_row, best = fields["weight"].start, Rows(1)
    count = call.out.width // call.cells.width
    with steps(0, call.cells.width) as number:
        one_filter, begin = _Filter(call, form, cells, number), number * count
        best[0] = IMPOSSIBLE
        with steps(begin, begin + count, width) as first:
            log_weights = one_filter.advance(first)
            best[0] = maximum(best[0], log_weights)
            call.out.set_lanes(weight_row, first, log_weights)

        best[0] = largest(best[0])
        call.out.set_lanes(fields["best"].start, begin, best[0])
        with steps(begin, begin + count, width) as first:
            # The least weight is 1e-75, which is never chosen.
            call.out.set_lanes(weight_row, first, wide.rough_exp(call.out.lanes(weight_row, first) - best[0]))
