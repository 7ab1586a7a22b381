"""Gives a stored study's outcomes their baselines, also where the study was stored without them."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import orjson

from solvers.studies import Outcome
from solvers.study_grids import baseline_count, baseline_names, plan_behind
from solvers.study_mergers import parts_after
from workers.packing import unpack


@dataclass(frozen=True)
class PackedInputs:
    requests: list[bytes]
    """Of each job, in the order of the comparison."""
    markets: dict[str, bytes]
    """By the ids that the requests give."""
    plan: bytes | None
    """The scenarios' names, the grid and the runs, unless the study was stored without them."""


def with_baselines(outcomes: Sequence[Outcome], baselines: int) -> list[Outcome]:
    runs = _runs(outcomes)
    names = baseline_names([outcome.scenario for outcome in outcomes[::runs]], baselines)
    return [replace(outcome, baseline=names[row // runs]) for row, outcome in enumerate(outcomes)]


def read_from_inputs(outcomes: Sequence[Outcome], inputs: PackedInputs) -> list[Outcome]:
    """The jobs' names and changes show the grid and the mergers."""
    runs = _runs(outcomes)
    changes = [orjson.loads(unpack(packed)).get("changes", []) for packed in inputs.requests[::runs]]
    plan = plan_behind([outcome.scenario for outcome in outcomes[::runs]], changes)
    placed = with_baselines(outcomes, baseline_count(len(plan.scenarios), len(changes)))
    if not any(change["op"] == "merge" for edits in changes for change in edits):
        return placed
    # A study from before baselines were stored has one market.
    (packed_market,) = inputs.markets.values()
    market = orjson.loads(unpack(packed_market))
    firms = [firm["name"] for firm in market.get("firms") or ()]
    firms += [unit["firm"] for unit in market.get("units", ()) if unit.get("firm")]
    updates = [{"parts": parts_after(firms, edits)} for edits in changes]
    return [
        replace(outcome, digest=outcome.digest and outcome.digest.model_copy(update=updates[row // runs]))
        for row, outcome in enumerate(placed)
    ]


def _runs(outcomes: Sequence[Outcome]) -> int:
    return len({outcome.run for outcome in outcomes})
