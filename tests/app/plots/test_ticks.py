import pytest

from herbivory.app.plots.ticks import fitting_ticks, tick_choices, ticks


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


def test_an_axis_gets_the_finest_ticks_whose_labels_have_room():
    choices = tick_choices(0, 100, False)

    def count(length, label_width):
        return len(fitting_ticks(choices, (0, 100), length, "across", lambda label: label_width))

    assert [count(length, 20) for length in (250, 400, 900)] == [3, 6, 11]
    assert count(900, 120) == 6


def test_short_log_axis_writes_thousands_in_full():
    assert [label for _, label in ticks(2.5, 4.1, 9, log=True)] == ["500", "1000", "2000", "5000", "10000"]
