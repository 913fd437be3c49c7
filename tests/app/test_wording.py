import math

import pytest

from herbivory.app.wording import density


@pytest.mark.parametrize(
    ("log10", "words"), [(math.log10(9.97e-6), "1.0e-5"), (math.log10(2.5) - 400, "2.5e-400"), (-math.inf, "0")]
)
def test_a_tiny_density_is_written_in_scientific_notation(log10, words):
    assert density(log10) == words
