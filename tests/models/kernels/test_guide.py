"""The worked example of docs/kernels.md runs as it is printed, and counts what it says."""

import math
import re
from pathlib import Path

import numpy as np

from herbivory.models.kernels import jit

GUIDE = Path(__file__).parents[3] / "docs" / "kernels.md"


def count_by_hand(r):
    x, y, count = 1, 0.5, 0
    for _ in range(60):
        grown = r * x / (1 + x)
        x, y = grown * math.exp(-2 * y), -grown * math.expm1(-2 * y)
        if y < 0.1:
            count += 1
    return count


def test_the_worked_example(monkeypatch):
    # The cache would not notice an edit to the guide.
    monkeypatch.setattr(jit, "save_source", lambda name, source: None)
    (example,) = re.findall(r"(?s)```python\n(.*?)```", GUIDE.read_text("utf-8"))
    names = {}
    exec(example, names)
    expected = [count_by_hand(r) for r in np.linspace(2, 4, 100)]
    assert len(set(expected)) > 5
    assert names["counts"].tolist() == expected
