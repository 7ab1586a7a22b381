"""Measures false alarms on simulated hours, and times a year beside a plain loop of statsmodels regressions.

Run it as `python -m benchmarks.conduct_test`.
"""

import time
from itertools import combinations

import numpy as np

from schemas.examples.conduct_test import TIGHT_OUTPUT, simulated_observations
from solvers.registry import solve, validate_request
from tests.reference.conduct_test import alarm_rates, plain_slope, plain_supply


def main() -> None:
    for hours, persistence in [(336, 0.9), (2000, 0), (2000, 0.9), (2000, 0.98), (8760, 0.9)]:
        rates = alarm_rates(records=200, hours=hours, persistence=persistence)
        print(f"{hours} hours, persistence {persistence}:", ", ".join(f"{k} {v:.1%}" for k, v in rates.items()))

    observations = simulated_observations(hours=8760, withholders=["North"])
    request = {"model": "conduct_test", "observations": observations, "options": {"bands": [TIGHT_OUTPUT]}}
    result, started = solve(validate_request(request)), time.perf_counter()
    residual = plain_supply(observations).resid
    outputs = {name: np.array(column) for name, column in observations["outputs"].items()}
    is_tight = sum(outputs.values()) >= TIGHT_OUTPUT
    for used in (~is_tight, is_tight):
        for members in (group for size in (1, 2, 3) for group in combinations(outputs, size)):
            plain_slope(residual, sum(outputs[name] for name in members), used, result.summary.lags)
    ours, plain = result.provenance.seconds, time.perf_counter() - started
    print(f"A year: {ours:.3f} s, plain regressions {plain:.3f} s, ratio {plain / ours:.1f}")


if __name__ == "__main__":
    main()
