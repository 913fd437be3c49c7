"""What each kind of noise does to a block of cells in one generation. docs/noise.md gives the definitions."""

import math
from collections.abc import Callable, Sequence

from herbivory.models.kernels import layout as at
from herbivory.models.kernels import wide
from herbivory.models.kernels.absence import is_absent
from herbivory.models.kernels.flow import Count, Rows, Whole, any_of, steps, when
from herbivory.models.kernels.jit import Call
from herbivory.models.kernels.lanes import Lanes, maximum, minimum, spread, sqrt, where
from herbivory.models.kernels.matrices import total
from herbivory.models.kernels.poisson import poisson_quantile

_HALF_NORMAL_MEAN = math.sqrt(2 / math.pi)
_LEAST_SPARE_SHARE = 1e-15
"""A share that the draw would take past its whole stops this far short of it, so that its odds stay finite."""


class TableDraws:
    """Reads the draws of one run from the kernel's table, or of a run for each cell from column `first` on."""

    def __init__(self, call: Call, first: Whole, run: Count) -> None:
        self._call, self._first, self._run = call, first, run

    def __call__(self, channel: int, time: Count) -> Lanes:
        row = self._call.channel_length * channel + self._call.lead + time
        if self._call.run_for_each_cell:
            return self._call.draws.lanes(row, self._first)
        return self._call.draws.entry(row, self._run)


class BlockNoise:
    """The noise of a block of cells, with these `strengths`. It changes the `state` that it is given."""

    draw: Callable[[int, Count], Lanes]
    """Gives the draw of a channel in a generation."""

    def __init__(self, call: Call, strengths: Rows, state: Rows, wholes: Rows) -> None:
        self._call, self._layout = call, call.layout
        self._state, self._wholes = state, wholes
        size = self._layout.dimension
        self._amplitude = strengths[at.ADDITIVE]
        self._population_size = strengths[at.POPULATION_SIZE]
        self._deviations = list(strengths.part(at.ENVIRONMENTAL, size))
        self._correlation = strengths[at.AUTOCORRELATION]
        self._innovation = sqrt((1.0 - self._correlation) * (1.0 + self._correlation))
        self.is_additive = any_of(self._amplitude > 0.0)
        self.is_environmental = any_of(total(self._deviations) > 0.0)
        self._is_perturbed = [any_of(deviation > 0.0) for deviation in self._deviations]
        self.environments = Rows(size)
        self.environments.fill(0.0)

    def begin_run(self, draws: TableDraws) -> None:
        """Go to the first generation of a run, and take its draws from now on."""
        self.draw, lead = draws, self._call.lead
        for state in range(self._layout.dimension):
            with when(self._is_perturbed[state]):
                # The draw before the first makes the series stationary from the start.
                self.environments[state] = draws(at.channels_of(state)[0], lead * -1)
                with steps(lead * -1 + 1, 0) as time:
                    self._advance_environment(state, time)

    def next_shock(self, state: int) -> tuple[Lanes, Lanes]:
        """Return the mean and the standard deviation of a state's next shock, given its last."""
        return self._correlation * self._shock(state), self._innovation * self._deviations[state]

    def expected(self, state: int, shock: Lanes, supply: Lanes) -> tuple[Lanes, Lanes, Lanes]:
        """Return the mean that all the noise gives a state if the environment has this shock, and seasons this supply.

        Also return that mean's slope along the shock, and the variance that the other kinds of noise add.
        """
        held = wide.narrow(*self._state.part(2 * state, 2))
        if self._layout.signed[state]:
            mean, slope = held + shock, spread(1.0)
        else:
            mean = slope = self.density(state, held * wide.narrow(*wide.exp(shock)))
            if state in self._layout.odds:
                slope *= 1.0 - mean / self.whole_of(state)
        # Only the consumer has immigrants, and which state that is, is known only at run time.
        amplitude = self._amplitude * self._call.consumer.equals(state).lanes
        mean += supply + _HALF_NORMAL_MEAN * amplitude
        variance = (1 - _HALF_NORMAL_MEAN**2) * amplitude * amplitude
        return mean, slope, variance + where(self._population_size > 0.0, mean / self._population_size, 0.0)

    def whole_of(self, state: int) -> Lanes:
        """Return the whole of which a state is a share."""
        return self._wholes[self._layout.odds.index(state)]

    def immigrants(self, time: Whole) -> Lanes:
        """Return what additive noise gives to the consumer."""
        return self._amplitude * self.draw(at.ADDITIVE_CHANNEL, time)

    def apply_environment(self, time: Whole) -> None:
        """Multiply each density, or the odds of a share, by exp(sigma*e). Add sigma*e to a signed state."""
        for state in range(self._layout.dimension):
            with when(self._is_perturbed[state]):
                self._advance_environment(state, time)
                rows = self._state.part(2 * state, 2)
                (m, k), shock = rows, self._shock(state)
                if self._layout.signed[state]:
                    rows.set(wide.normalise(*wide.add(m, k, *wide.split(shock))))
                else:
                    factor, exponent = wide.exp(shock)
                    rows.set(wide.normalise_density(m * factor, k + exponent))

    def perturb_invaders(self, slopes: Sequence[Rows]) -> None:
        """Apply the last generation's environment to the Jacobian's rows for the absent states.

        Those of the other states are in logarithms, where a factor changes nothing. The mean shock of the absent states
        is left out: it averages to zero, and would only blur their growth rate.
        """
        absent = [where(is_absent(self._layout, n, self._state[2 * n]), 1.0, 0.0) for n in range(len(slopes))]
        shocks = [share * self._shock(n) for n, share in enumerate(absent)]
        mean = total(shocks) / maximum(total(absent), 1.0)
        with when(any_of(total(absent) > 1.0)):
            for row, share, shock in zip(slopes, absent, shocks, strict=True):
                factor = wide.narrow(*wide.exp(shock - share * mean))
                row.set(slope * factor for slope in row)

    def apply_demography(self, time: Whole) -> None:
        """Replace each density x by Poisson(x*size)/size. One that is negative or has no value stays, as a fault."""
        for state in self._layout.densities:
            with when(self._call.states >= state + 1):
                rows, size = self._state.part(2 * state, 2), self._population_size
                value = wide.narrow(*rows)
                applies = (size > 0.0) & (value > 0.0)
                density = self.density(state, value)
                uniform, normal = (self.draw(channel, time) for channel in at.channels_of(state)[1:])
                count = poisson_quantile(where(applies, density * size, 0.0), uniform, normal)
                rows.set(wide.normalise(self._held(state, count / size), 0.0), applies)

    def density(self, state: int, held: Lanes) -> Lanes:
        """Convert what the kernels hold, which for a share is its odds, to a density."""
        if state not in self._layout.odds:
            return held
        return self.whole_of(state) * held / (1.0 + held)

    def _held(self, state: int, density: Lanes) -> Lanes:
        if state not in self._layout.odds:
            return density
        whole = self.whole_of(state)
        return minimum(density, whole) / maximum(whole - density, _LEAST_SPARE_SHARE * whole)

    def _shock(self, state: int) -> Lanes:
        return self._deviations[state] * self.environments[state]

    def _advance_environment(self, state: int, time: Whole) -> None:
        """Take one step of an AR(1) series whose variance is 1."""
        fresh = self._innovation * self.draw(at.channels_of(state)[0], time)
        self.environments[state] = self._correlation * self.environments[state] + fresh
