"""Times `long_run` on the Chile example beside one plain linear program, and on a large system.

With --thesis, prints the Chile example's figures beside Tables 5 to 10 of Müller (2012) instead.
"""

import argparse
import time
from functools import cache

import numpy as np

from benchmarks.measure import peak_bytes_so_far
from schemas.examples.example import Document
from schemas.examples.long_run import chile_long_run
from schemas.models.long_run import LongRunResult, LongRunSummary
from solvers.registry import solve, validate_request
from tests.reference.long_run import least_cost

ELASTICITIES = (-0.05, -0.1, -0.2, -0.3, -0.4)
PEAK_HOURS = dict(zip(ELASTICITIES, (736, 736, 1444, 1916, 2388), strict=True))
# Table, tariff, summary field, its scale, and the thesis's figures.
THESIS = (
    (5, "flat", "total_cost", 1e6, (3639, 3640, 3640, 3636, 3639)),
    (5, "dynamic", "total_cost", 1e6, (3507, 3448, 3378, 3354, 3357)),
    (5, "dynamic", "surplus_gain_over_flat", 1e6, (139, 211, 324, 405, 469)),
    (6, "flat", "mean_retail_price", 1, (86.1,) * 5),
    (6, "dynamic", "mean_retail_price", 1, (78.6, 78.6, 77.9, 76.9, 76.1)),
    (7, "flat", "mean_wholesale_price", 1, (68.7, 68.7, 68.7, 68.6, 68.7)),
    (7, "flat", "wholesale_price.standard_deviation", 1, (52.0, 52.3, 52.0, 52.1, 52.0)),
    (7, "dynamic", "wholesale_price.standard_deviation", 1, (138.9, 107.4, 76.9, 59.3, 47.9)),
    (7, "dynamic", "wholesale_price.max", 1, (9854.1, 2787.6, 990.8, 580.5, 409.4)),
    (7, "dynamic", "wholesale_price.min", 1, (1.0, 4.6, 9.7, 12.7, 16.5)),
    (8, "flat", "total_capacity", 1, (10066,) * 5),
    (8, "dynamic", "total_capacity", 1, (8705, 8261, 8032, 8143, 8274)),
    (8, "flat", "energy", 1e3, (42262, 42262, 42266, 42263, 42259)),
    (8, "dynamic", "energy", 1e3, (42997, 43679, 45019, 46224, 47213)),
    (9, "peak", "total_cost", 1e6, (3621, 3594, 3588, 3589, 3591)),
    (9, "peak", "surplus_gain_over_flat", 1e6, (25, 46, 59, 69, 78)),
    (10, "peak", "mean_retail_price", 1, (83.4, 83.3, 83.1, 83.1, 83.1)),
)


def solved(market: Document, tariff: str, peak_hours: float) -> LongRunResult:
    options = {"tariff": tariff} | ({"peak_hours": peak_hours} if tariff == "peak" else {})
    result = solve(validate_request({"model": "long_run", "market": market, "options": options}))
    assert isinstance(result, LongRunResult) and result.certificate.verified
    return result


def large_system() -> Document:
    draws, chile = np.random.default_rng(0), chile_long_run()
    load = np.repeat(chile["demand"]["load"], chile["periods"]["hours"]) * draws.uniform(0.97, 1.03, 8760)
    others = (
        ("wind", 0, 170_000, 0.35),
        ("nuclear", 10, 560_000, 0.9),
        ("gas", 75, 195_000, 0.9),
        ("oil", 170, 105_000, 0.9),
    )
    fields = ("name", "marginal_cost", "annual_cost", "availability")
    factors = [{"hydro": draws.uniform(0.4, 0.85), "wind": draws.uniform(0.8, 1)} for _ in range(50)]
    return chile | {
        "periods": {"count": 8760},
        "demand": chile["demand"] | {"load": load.tolist()},
        "technologies": chile["technologies"] + [dict(zip(fields, other, strict=True)) for other in others],
        "hydrologies": [{"name": f"H{n}", "probability": 0.02, "availability": each} for n, each in enumerate(factors)],
    }


def print_times() -> None:
    chile = chile_long_run()
    solved(chile, "dynamic", 0)
    for name, market in (("535 × 9 × 4", chile), ("8,760 × 50 × 8", large_system())):
        for tariff, hours in (("dynamic", 0), ("flat", 0), ("peak", 2000), ("peak", 100)):
            started = time.perf_counter()
            note = ", with reversal" if solved(market, tariff, hours).summary.peak_reversal else ""
            print(f"{name}, {tariff}{note}: {time.perf_counter() - started:.3f} s")
    print(f"peak memory: {peak_bytes_so_far() / 1e9:.2f} GB")
    started, flat = time.perf_counter(), solved(chile, "flat", 0)
    ours, started = time.perf_counter() - started, time.perf_counter()
    assert flat.periods is not None
    cost, _ = least_cost(chile, flat.periods.demand.tolist(), chile["periods"]["hours"])
    plain, gap = time.perf_counter() - started, cost / flat.summary.total_cost - 1
    print(
        f"one plain program in Pyomo and HiGHS: {plain:.2f} s, {plain / ours:.0f} times flat; costs differ by {gap:.0e}"
    )


@cache
def chile_summary(elasticity: float, tariff: str) -> LongRunSummary:
    return solved(chile_long_run(elasticity), tariff, PEAK_HOURS[elasticity]).summary


def print_thesis() -> None:
    print("| Table | Tariff | Figure |", " | ".join(map(str, ELASTICITIES)), "|\n|" + " --- |" * 8)
    for table, tariff, field, scale, printed in THESIS:
        cells = []
        for elasticity, theirs in zip(ELASTICITIES, printed, strict=True):
            ours = chile_summary(elasticity, tariff).model_dump()
            for step in field.split("."):
                ours = ours[step]
            digits = int(isinstance(theirs, float))
            cells.append(f"{ours / scale:,.{digits}f} / {theirs:,} ({ours / scale / theirs - 1:+.1%})")
        print(f"| {table} | {tariff} | `{field}` |", " | ".join(cells), "|")


if __name__ == "__main__":
    parser = argparse.ArgumentParser(prog="python -m benchmarks.long_run", description=__doc__)
    parser.add_argument("--thesis", action="store_true", help="print the comparison with the thesis")
    print_thesis() if parser.parse_args().thesis else print_times()
