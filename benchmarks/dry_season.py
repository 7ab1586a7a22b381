"""Times a 30-day season of 400 steps a firm, and a smaller one beside plain enumeration.

Run it as `python -m benchmarks.dry_season`. nashgrid's times include its certificate, and leave out compiling.
"""

import time
from typing import Any

import numpy as np

from benchmarks.measure import peak_bytes_so_far
from solvers.models.dry_season import WARM_UP
from solvers.registry import solve, validate_request
from tests.reference.dry_season import PAPER, plain_values

LARGE = PAPER | {"days": 30, "stocks": [200_000, 200_000]}
# Enumeration finds pure equilibria only, and every off-peak game of this season has one.
SMALL = PAPER | {"days": 5, "stocks": [20_000, 20_000]}


def result_of(game: dict[str, Any]) -> Any:
    return solve(validate_request({"model": "dry_season", "game": game}))


def main() -> None:
    result_of(WARM_UP[0]["game"])
    large = result_of(LARGE)
    print(f"30 days, 400 steps each: {large.provenance.seconds:.1f} s, {peak_bytes_so_far() / 1e9:.2f} GB")
    print(
        f"  violation {large.certificate.max_violation:.1e}, gain {large.certificate.max_relative_gain:.1e};"
        f" {large.offpeak_games.without_equilibrium:,} of {large.offpeak_games.count:,} off-peak games"
        " have no pure equilibrium"
    )

    small, started = result_of(SMALL), time.perf_counter()
    expected = plain_values(SMALL)
    ours, plain = small.provenance.seconds, time.perf_counter() - started
    difference = np.abs([firm.value for firm in small.firms.values()] / expected - 1).max()
    print(f"5 days, 40 steps each: {ours:.3f} s, plain enumeration {plain:.1f} s, ratio {plain / ours:.0f}")
    print(f"  values differ by {difference:.1e}")
    if difference > 1e-6:
        raise SystemExit("The two answers disagree.")


if __name__ == "__main__":
    main()
