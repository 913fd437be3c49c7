"""Particle filters for many settings at once. `kernels/particles.py` describes the method."""

from copy import copy

import numpy as np

from herbivory.models import kernels
from herbivory.models.arrays import Floats, Ints
from herbivory.models.fitting.count_errors import (
    COUNT_SCALE,
    SPREAD_OF_KIND,
    anchors_of,
    kernel_spread,
    log_density_at_anchor,
)
from herbivory.models.fitting.first_states import first_states
from herbivory.models.fitting.problems import Problem, Varied
from herbivory.models.kernels import COLUMN_ROWS, FilterForm
from herbivory.models.orbits import Cells
from herbivory.models.work import CancellationToken, run_tiles

PARTICLE_MULTIPLE = 32
"""A filter has whole vectors of particles. This is the widest on any processor, so all give the same numbers."""
PARTICLES_IN_A_BATCH = 1 << 14
"""A generation then takes ten times as long as its calls do, and a cloud still has several batches for the threads."""
_BURN_IN = 100
"""The generations that make a start stationary. They shrink a disturbance of multiplier 0.95 by a factor of 170."""
_LEAST_INCREMENT = -1e80
"""A count whose log density is lower than this can only have been set against a state that is exactly zero."""


class Filters:
    """A particle filter for each of some settings, side by side. Each call of `advance` draws the next generation."""

    def __init__(self, problem: Problem, settings: "Settings", particles: int, random: np.random.Generator) -> None:
        self._problem, self._settings, self._random = problem, settings, random
        self._shape = len(settings.cells), particles
        cells, states = settings.cells, problem.observations.states
        self._stepper = cells.stepper
        self._form = settings.form
        self._fields = kernels.particle_fields(cells.model.dimension, len(states))
        # Copying takes a quarter of the time, so the time of year and the environment go along only if they are used.
        remembers = cells.noise.autocorrelation.any()
        self._carried = self._fields["predicted"].stop
        if remembers:
            self._carried = self._fields["environments"].stop
        elif (cells.years == 1).all():
            self._carried -= 1

        self._table, self._spare = np.zeros((2, self._fields["fault"].stop, len(cells) * particles))
        first = first_states(problem, cells, settings.scales, settings.spreads, particles, random)
        if problem.stationary:
            # The first count is still at t = 0.
            first[-1] = np.repeat(cells.at_time(-_BURN_IN).state[-1], particles)
        self._table[self._fields["predicted"]] = first
        if remembers:
            random.standard_normal(out=self._table[self._fields["environments"]])
        self._given = np.zeros((len(states), COLUMN_ROWS, len(cells)))
        self._given[:, 0] = np.log(settings.scales)
        self._given[:, 1] = kernel_spread(problem.kind, settings.spreads)
        self.ancestors = np.empty(self._shape, np.uint32)
        """For each particle, the place in its filter from which the last resampling took it."""
        self._is_first = True

    def clone(self) -> "Filters":
        """Return filters that go on from here without changing these."""
        other = copy(self)
        other._table, other._spare = self._table.copy(), self._spare.copy()
        other._given, other.ancestors = self._given.copy(), self.ancestors.copy()
        return other

    def advance(self, now: "CountRow", following: "CountRow", records: bool = False) -> None:
        """Draw one generation, whose counts are `now`, and weigh the particles toward the `following` counts."""
        self._given[:, 2:4], self._given[:, 4:6] = now.values, following.values
        cells = self._settings.cells
        kernels.advance_particles(
            self._stepper,
            self._form,
            cells.rows,
            cells.noise.rows,
            self._given.reshape(-1, len(cells)),
            self._table,
            int(self._random.integers(2**63)),
            self._is_first,
            now.counted,
            following.counted,
            records,
        )
        self._is_first = False

    def drawn(self) -> tuple[Floats, Floats]:
        """Return what the last `advance` recorded: kernel states as [row, filter, particle], and their faults."""
        states = self._table[self._fields["state"]].reshape(-1, *self._shape)
        return states, self._table[self._fields["fault"]].reshape(self._shape)

    def resample(self) -> Floats:
        """Resample by the last weights, and return the logarithm of each filter's mean weight."""
        filters, particles = self._shape
        weights = self._table[self._fields["weight"]].reshape(self._shape)
        best = self._table[self._fields["best"].start, ::particles]
        totals = np.empty(filters)
        offsets = self._random.random(filters)
        kernels.resample(weights, offsets, self._table, self._spare[: self._carried], self.ancestors, totals)
        self._table, self._spare = self._spare, self._table
        return np.asarray(best + np.log(totals / particles))


class Settings:
    """Several settings of one problem, as arrays."""

    def __init__(self, problem: Problem, varied: Varied, count: int) -> None:
        of_model = problem.of_model(varied)
        self.cells = Cells.of(problem.setting, of_model) if of_model else Cells.of(problem.setting).repeated(count)
        self.scales = problem.by_column(COUNT_SCALE, varied, count)
        self.spreads = problem.by_column(SPREAD_OF_KIND.get(problem.kind), varied, count)

        cells, states = self.cells, problem.observations.states
        only_environment = set(cells.noise.kinds) <= {"environmental"} and not cells.supplied.any()
        in_logarithms = set(states) <= set(cells.layout.densities) - set(cells.layout.odds)
        self.form = FilterForm(states, problem.kind, only_environment and in_logarithms, cells.may_hold_zeros)

    def __len__(self) -> int:
        return len(self.cells)

    def take(self, chosen: Ints) -> "Settings":
        """Return the chosen settings."""
        part = copy(self)
        part.cells, part.scales, part.spreads = self.cells.take(chosen), self.scales[:, chosen], self.spreads[:, chosen]
        return part


class CountRow:
    """The counts of one generation, as the kernel takes them."""

    def __init__(self, kind: str, counts: Floats) -> None:
        known = ~np.isnan(counts)
        self.counted = sum(1 << column for column in np.flatnonzero(known).tolist())
        """A bit for each column that has a count."""
        counts = np.where(known, counts, 1.0)
        self.values = np.stack([counts, anchors_of(kind, counts)], axis=1)[..., np.newaxis]


def count_rows(problem: Problem) -> list[CountRow]:
    """Return a row for each generation that a filter goes through, and an empty one for the generation after."""
    nothing = CountRow(problem.kind, np.full(len(problem.observations.states), np.nan))
    burn_in = [nothing] * _BURN_IN if problem.stationary else []
    return [*burn_in, *(CountRow(problem.kind, counts) for counts in problem.scored_counts), nothing]


class Likelihoods:
    """Estimates the likelihood of one problem's counts at any settings."""

    def __init__(self, problem: Problem, cancellation: CancellationToken) -> None:
        self.problem, self._cancellation = problem, cancellation
        self._rows, self._counts = count_rows(problem), problem.scored_counts

    def totals(self, varied: Varied, count: int, particles: int, random: np.random.Generator) -> Floats:
        """Return the log-likelihood of each of `count` settings. It is minus infinity where no particle fits."""
        return np.asarray(self.increments(varied, count, particles, random).sum(axis=0))

    def increments(self, varied: Varied, count: int, particles: int, random: np.random.Generator) -> Floats:
        """Return the log-likelihood of each generation's counts given those before, as [generation, setting].

        The batches and their draws do not depend on the number of threads.
        """
        settings = Settings(self.problem, varied, count)
        batches = batches_of_filters(count, particles)

        def work(task: tuple[Ints, np.random.Generator]) -> Floats:
            chosen, own_random = task
            with np.errstate(all="ignore"):
                return self._filter(settings.take(chosen), particles, own_random)

        increments = np.hstack(list(run_tiles(work, zip(batches, random.spawn(len(batches)), strict=True))))
        for column, spreads in enumerate(settings.spreads):
            counted = ~np.isnan(self._counts[:, column])
            counts = self._counts[counted, column, np.newaxis]
            increments[counted] += log_density_at_anchor(self.problem.kind, counts, spreads)
        return np.where(increments > _LEAST_INCREMENT, increments, -np.inf)

    def _filter(self, settings: Settings, particles: int, random: np.random.Generator) -> Floats:
        filters = Filters(self.problem, settings, particles, random)
        weights = np.empty((len(self._rows) - 1, len(settings)))
        for step in range(len(weights)):
            self._cancellation.raise_if_cancelled()
            filters.advance(self._rows[step], self._rows[step + 1])
            weights[step] = filters.resample()

        # A filter that looks ahead weighs each count a generation early, and then only corrects that weight.
        increments = np.zeros((len(self._counts), len(settings)))
        early = 1 if settings.form.looks_ahead else 0
        generations = np.arange(len(weights)) - (len(weights) - len(increments)) + early
        np.add.at(increments, np.clip(generations, 0, len(increments) - 1), weights)
        return increments


def batches_of_filters(count: int, particles: int, most_particles: int = PARTICLES_IN_A_BATCH) -> list[Ints]:
    """Split the indices of `count` filters into batches of at most so many particles."""
    size = max(most_particles // particles, 1)
    return [np.arange(first, min(first + size, count)) for first in range(0, count, size)]
