import pytest

from herbivory.app.plots.ticks import ticks


@pytest.mark.parametrize(
    ("low", "high", "log", "labels"),
    [
        (-0.04, 2, False, ["0", "0.5", "1", "1.5", "2"]),
        (2.70001, 2.70003, False, ["2.70001", "2.700015", "2.70002", "2.700025", "2.70003"]),
        (-1, 0.4, True, ["0.1", "0.2", "0.5", "1", "2"]),
        (-400, 1, True, ["10⁻⁴⁰⁰", "10⁻³⁰⁰", "10⁻²⁰⁰", "10⁻¹⁰⁰", "1"]),
    ],
)
def test_ticks_fall_on_round_values(low, high, log, labels):
    assert [label for _, label in ticks(low, high, 5, log)] == labels
