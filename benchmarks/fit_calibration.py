"""How often a fit's 95% intervals hold the truth, over simulated counts. Give the data sets for each case (25)."""

import sys
import time

import numpy as np
from timing import describe_machine

from herbivory.models import classify, fit, likelihood


def main() -> None:
    from simulated_counts import CASES

    describe_machine()
    repeats = int(sys.argv[1]) if len(sys.argv) > 1 else 25
    everything = []
    for name, case in CASES.items():
        held, missed_maxima, doubts, begun = [], 0, 0, time.process_time()
        for seed in range(repeats):
            counts = case.simulate(seed)
            found = fit(case.model, counts, counts=case.counts, seed=seed)
            held.append([low <= case.truth[key] <= high for key, (low, high) in found.intervals.items()])
            # The maximum cannot be below the likelihood of the truth.
            at_truth = likelihood(case.model, counts, counts=case.counts, parameters=case.truth, particles=4096)
            missed_maxima += found.loglik < at_truth.loglik - 0.1
            doubts += any("disagree" in warning or "could hardly follow" in warning for warning in found.warnings)
        regime = classify(case.model, parameters={key: case.truth[key] for key in "ra" if key in case.truth}).regime
        shares = ", ".join(
            f"{key} {share:.0%}" for key, share in zip(found.intervals, np.mean(held, axis=0), strict=True)
        )
        print(f"{name} ({regime}): {np.mean(held):.1%} of {np.size(held)} intervals; {shares}")
        seconds = (time.process_time() - begun) / repeats
        print(
            f"    {missed_maxima} maxima below the truth; {doubts} warned about their runs; {seconds:.0f} CPU s",
            flush=True,
        )
        everything += np.ravel(held).tolist()
    print(f"in all: {np.mean(everything):.1%} of {len(everything)} intervals, from {repeats * len(CASES)} data sets")


if __name__ == "__main__":
    main()
