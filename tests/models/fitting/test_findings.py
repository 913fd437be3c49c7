"""What a fit says of its cloud."""

import numpy as np
import pytest
from scipy.stats import norm

from herbivory.models.fitting import Prior
from herbivory.models.fitting.findings import about_estimates

PRIORS = Prior("K", 0, 30_000, "sqrt"), Prior("count-scale", 1e-3, 1e3, "log")


@pytest.mark.parametrize(("scatter", "is_confounded"), [(0.03, True), (1, False)])
def test_two_parameters_are_confounded_if_only_their_product_is_known(scatter, is_confounded):
    random = np.random.default_rng(0)
    capacities = 30_000 * random.uniform(0.01, 1, 2000) ** 2
    cloud = capacities, 500 / capacities * np.exp(scatter * random.standard_normal(2000))
    scores = np.column_stack([norm.ppf(prior.share_below(each)) for prior, each in zip(PRIORS, cloud, strict=True)])
    estimates, intervals = {"K": 5000, "count-scale": 0.1}, {"K": (50, 28_000), "count-scale": (0.02, 10)}
    warnings = " ".join(about_estimates(PRIORS, estimates, intervals, scores))
    assert ("can hardly tell K from count-scale" in warnings) == is_confounded
