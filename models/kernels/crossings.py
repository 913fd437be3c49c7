"""Detect rises through a level, with hysteresis. `orbits/onsets.py` has the same rule for stored series."""

from herbivory.models.kernels.lanes import Lanes, where


def detect_rise(height: Lanes, lower: Lanes, upper: Lanes, armed: Lanes) -> tuple[Lanes, Lanes]:
    """Return whether this generation completes a rise from below `lower` to above `upper`, and the new `armed`.

    A lane is armed from when it falls below `lower` until it passes `upper`. Both results are 0 or 1, since processors
    without mask registers are slow to combine truth values.
    """
    risen = where(height > upper, armed, 0.0)
    return risen, where(height < lower, 1.0, armed - risen)
