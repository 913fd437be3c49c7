"""What each kind of noise does to a block of cells in one generation. docs/noise.md gives the definitions."""

from collections.abc import Sequence

from herbivory.models.kernels import layout as at
from herbivory.models.kernels import wide
from herbivory.models.kernels.flow import Count, Rows, Whole, any_of, steps, when
from herbivory.models.kernels.jit import Call
from herbivory.models.kernels.lanes import Lanes, maximum, minimum, sqrt, where
from herbivory.models.kernels.matrices import total
from herbivory.models.kernels.poisson import poisson_quantile

_LEAST_SPARE_SHARE = 1e-15
"""A share that the draw would take past its whole stops this far short of it, so that its odds stay finite."""


class BlockNoise:
    """The noise of the block of cells that begins at column `first`. It changes the `state` that it is given."""

    def __init__(self, call: Call, first: Whole, state: Rows, wholes: Rows) -> None:
        self._call, self._layout, self._first = call, call.layout, first
        self._state, self._wholes = state, wholes
        size = self._layout.dimension
        strengths = Rows(at.ENVIRONMENTAL + size)
        strengths.fill(0.0)
        with when(call.strengths.height >= strengths.count):
            call.strengths.read(strengths, first)

        self._amplitude = strengths[at.ADDITIVE]
        self._population_size = strengths[at.POPULATION_SIZE]
        self._deviations = list(strengths.part(at.ENVIRONMENTAL, size))
        self._correlation = strengths[at.AUTOCORRELATION]
        self._innovation = sqrt((1.0 - self._correlation) * (1.0 + self._correlation))
        self.is_additive = any_of(self._amplitude > 0.0)
        self.is_environmental = any_of(total(self._deviations) > 0.0)
        self._is_perturbed = [any_of(deviation > 0.0) for deviation in self._deviations]
        self._environments = Rows(size)
        self._environments.fill(0.0)
        self.begin_run(0)

    def begin_run(self, run: Count) -> None:
        """Go to the first generation of the run in this column of the draws."""
        self._run = run
        for state in range(self._layout.dimension):
            with when(self._is_perturbed[state]):
                # The draw before the first makes the series stationary from the start.
                self._environments[state] = self._draw(at.channels_of(state)[0], 0)
                with steps(1, self._call.lead) as row:
                    self._advance_environment(state, row)

    def immigrants(self, time: Whole) -> Lanes:
        """Return what additive noise gives to the consumer."""
        return self._amplitude * self._draw(at.ADDITIVE_CHANNEL, self._call.lead + time)

    def apply_environment(self, time: Whole) -> None:
        """Multiply each density, or the odds of a share, by exp(sigma*e). Add sigma*e to a signed state."""
        for state in range(self._layout.dimension):
            with when(self._is_perturbed[state]):
                self._advance_environment(state, self._call.lead + time)
                rows = self._state.part(2 * state, 2)
                (m, k), shock = rows, self._shock(state)
                if self._layout.signed:
                    rows.set(wide.normalise(*wide.add(m, k, *wide.split(shock))))
                else:
                    factor, exponent = wide.exp(shock)
                    rows.set(wide.normalise_density(m * factor, k + exponent))

    def perturb_invaders(self, slopes: Sequence[Rows]) -> None:
        """Apply the last generation's environment to the Jacobian's rows for the absent states.

        Those of the other states are in logarithms, where a factor changes nothing. The mean shock of the absent states
        is left out: it averages to zero, and would only blur their growth rate.
        """
        absent = [where(self._state[2 * n] == 0.0, 1.0, 0.0) for n in range(self._layout.dimension)]
        shocks = [share * self._shock(n) for n, share in enumerate(absent)]
        mean = total(shocks) / maximum(total(absent), 1.0)
        with when(any_of(total(absent) > 1.0)):
            for row, share, shock in zip(slopes, absent, shocks, strict=True):
                factor = wide.narrow(*wide.exp(shock - share * mean))
                row.set(slope * factor for slope in row)

    def apply_demography(self, time: Whole) -> None:
        """Replace each density x by Poisson(x*size)/size. One that is negative or has no value stays, as a fault."""
        for state in range(self._layout.dimension):
            with when(self._call.states >= state + 1):
                rows, size = self._state.part(2 * state, 2), self._population_size
                value = wide.narrow(*rows)
                applies = (size > 0.0) & (value > 0.0)
                density = self._density(state, value)
                uniform, normal = (self._draw(channel, self._call.lead + time) for channel in at.channels_of(state)[1:])
                count = poisson_quantile(where(applies, density * size, 0.0), uniform, normal)
                rows.set(wide.normalise(self._held(state, count / size), 0.0), applies)

    def _density(self, state: int, held: Lanes) -> Lanes:
        """Convert what the kernels hold, which for a share is its odds, to a density."""
        if state not in self._layout.odds:
            return held
        return self._wholes[self._layout.odds.index(state)] * held / (1.0 + held)

    def _held(self, state: int, density: Lanes) -> Lanes:
        if state not in self._layout.odds:
            return density
        whole = self._wholes[self._layout.odds.index(state)]
        return minimum(density, whole) / maximum(whole - density, _LEAST_SPARE_SHARE * whole)

    def _shock(self, state: int) -> Lanes:
        return self._deviations[state] * self._environments[state]

    def _advance_environment(self, state: int, row: Whole) -> None:
        """Take one step of an AR(1) series whose variance is 1."""
        fresh = self._innovation * self._draw(at.channels_of(state)[0], row)
        self._environments[state] = self._correlation * self._environments[state] + fresh

    def _draw(self, channel: int, row: Count) -> Lanes:
        draws, place = self._call.draws, self._call.channel_length * channel + row
        if self._call.run_for_each_cell:
            return draws.lanes(place, self._first)
        return draws.entry(place, self._run)
