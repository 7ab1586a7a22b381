"""What ten times the periods, and ten times the plants, cost in time and in memory."""

import json

from benchmarks.contest import Runs, in_process
from benchmarks.markets import competitive_request, cournot_request
from benchmarks.measure import GIGABYTE, NoAnswerError
from benchmarks.table import Plan, met, print_head, print_row
from schemas.examples.synthetic import synthetic_market

FACTOR, MOST_GROWTH = 10, 12
FLEET = {"plants": 30, "reservoirs": 3, "stores": 2}
REQUESTS = {"Cournot": cournot_request, "Competitive, fixed load": competitive_request}
COLUMNS = ("Work", "Seconds", "Peak GB", "GB above the idle process", f"At most {MOST_GROWTH} times")


def print_scaling(plan: Plan) -> bool:
    fleet = ", ".join(f"{count} {part}" for part, count in FLEET.items())
    print_head(f"Scaling (from a synthetic market of {plan.periods:,} periods, {fleet})", *COLUMNS)
    base = FLEET | {"periods": plan.periods}
    grown = {part: base | {part: FACTOR * base[part]} for part in ("periods", "plants")}
    short = base | {"periods": max(plan.periods // FACTOR, 1)}
    markets = [synthetic_market(**settings) for settings in (short, base, *grown.values())]
    sound = True
    for model, request in REQUESTS.items():
        try:
            shortest, small, *larger = _in_turns([json.dumps(request(market)).encode() for market in markets], plan)
        except NoAnswerError as error:
            print_row(model, *[""] * (len(COLUMNS) - 2), f"FAILED: {error}")
            sound = False
            continue
        sound &= _print_growth(f"{model}: from {short['periods']:,} periods", shortest, small)
        for part, large in zip(grown, larger, strict=True):
            sound &= _print_growth(f"{model}: {FACTOR} times the {part}", small, large)
    return sound


def _in_turns(bodies: list[bytes], plan: Plan) -> list[Runs]:
    turns = [[in_process(body, plan.time_limit) for body in bodies] for _ in range(plan.repeats)]
    return [Runs(list(runs)) for runs in zip(*turns, strict=True)]


def _costs(runs: Runs) -> tuple[float, float, float]:
    """The last leaves out the libraries, which do not grow and so flatter the peak."""
    return runs.seconds, runs.gigabytes, max(run.peak_bytes - run.idle_bytes for run in runs.each) / GIGABYTE


def _print_growth(work: str, small: Runs, large: Runs) -> bool:
    pairs, verified = list(zip(_costs(small), _costs(large), strict=True)), small.accepted and large.accepted
    cells = [
        f"{before:.2f} to {after:.2f}" + (f": {after / before:.1f} times" if before > 0 else "")
        for before, after in pairs
    ]
    verdict = met(all(after <= MOST_GROWTH * before for before, after in pairs)) if verified else "NOT verified"
    print_row(work, *cells, verdict)
    return verified
