"""The random numbers, against NumPy's Philox and SciPy's Poisson distribution."""

import numpy as np
import pytest
from scipy import stats

from herbivory.models import read_model, simulate
from herbivory.models.kernels import layout
from herbivory.models.kernels.draws import uniform_pairs


@pytest.mark.parametrize(("seed", "stream", "first", "run"), [(0, 0, 0, 0), (2**32 - 1, 5, 10**7, 123_456)])
def test_the_bits_are_those_of_numpys_philox(seed, stream, first, run):
    raw = np.random.Philox(counter=[first, stream, 0, 0], key=[seed, run]).random_raw(4 * 50).reshape(50, 4)
    expected = ((raw[:, :2] >> np.uint64(11)) + 0.5) / 2**53
    pairs = uniform_pairs(seed, stream, range(first, first + 50), range(run - 1 if run else 0, run + 1))
    assert (pairs[..., -1] == expected.T).all()


@pytest.mark.parametrize("mean", [1e-9, 0.3, 5, 31.9, 32, 40, 1000, 1e7])
def test_a_count_is_the_poisson_quantile_of_its_draw(mean):
    constant, runs = read_model('format = 2\n[equations]\nN = "m + 0*N"\n[parameters]\nm = 1'), 20_000
    counts = simulate(constant, runs, 1, parameters={"m": mean, "population-size": 1}, seed=3)["N"].values[:, 1]
    draws = uniform_pairs(3, layout.channels_of(0)[1], range(1), range(runs))[0, 0]
    assert (counts == counts.round()).all()
    margin = 1e-14 if mean < 32 else 4e-6
    assert (stats.poisson.cdf(counts - 1, mean) < draws + margin).all()
    assert (stats.poisson.cdf(counts, mean) > draws - margin).all()
