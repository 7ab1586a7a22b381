"""Textbook stochastic dual dynamic programming in highspy: one path a pass, one cut a stage, and every cut kept.

Each stage is one HiGHS model that lives throughout, so every solve starts from the last basis. A draw changes only the
numbers that differ between hydrologies, and a stage's draws are solved in order of inflow.
"""

import json
import time
from collections.abc import Iterator

import highspy
import numpy as np

from benchmarks.contenders import Answer, UnsupportedMarketError
from schemas.fields import Floats
from tests.reference.plain_rain import PlainRain
from tests.reference.plain_stage import SparseProgram, add_stage

NAME = "single-cut SDDP in highspy"


class Stage:
    """Its first columns are the levels that it starts from, and its last is the future's cost.

    Money is counted per hour of a mean period, as the levels are, which keeps the cuts well scaled.
    """

    def __init__(self, rain: PlainRain, periods: range) -> None:
        programs = [SparseProgram() for _ in rain.markets]
        for program, market in zip(programs, rain.markets, strict=True):
            first = {name: program.column() for name in rain.initial}
            last = add_stage(program, market, periods, first, 1 / rain.hours.mean(), rain.rules)[-1].level
            program.column(0, 0, rain.discount)
        if any(program.entries != programs[0].entries for program in programs):
            raise UnsupportedMarketError("Its hydrologies differ in more than limits, costs and inflows.")
        self.first, self.last = (np.array(list(levels.values()), dtype=np.int32) for levels in (first, last))
        self.future = len(programs[0].columns) - 1
        highest = [[market.units[name].highest_level[periods[-1]] for name in last] for market in rain.markets]
        self.fullest = np.max(highest, axis=0) / rain.hours.mean()
        self.constants = [program.constant for program in programs]
        self._state(programs)
        inflows = [sum(unit.inflow[periods].sum() for unit in market.units.values()) for market in rain.markets]
        self.order = [drawn for drawn in np.argsort(inflows).tolist() if rain.probability[drawn] > 0]

    def _state(self, programs: list[SparseProgram]) -> None:
        *parts, matrices, targets = zip(*(program.arrays() for program in programs), strict=True)
        low, high, cost, curvature, targets = map(np.array, (*parts, targets))
        if curvature.any():
            raise UnsupportedMarketError("It takes fixed demand and flat costs only.")
        self.highs, rows = highspy.Highs(), matrices[0].tocsr()
        for option, value in {"output_flag": False, "presolve": "off", "solver": "simplex"}.items():
            self.highs.setOptionValue(option, value)
        self.highs.addCols(len(cost[0]), cost[0], low[0], high[0], 0, [], [], [])
        self.highs.addRows(len(targets[0]), targets[0], targets[0], rows.nnz, rows.indptr, rows.indices, rows.data)
        self.rows, self.bounded, self.costed = _varying(targets), _varying(low, high), _varying(cost)
        self.targets, self.cost = targets[:, self.rows].copy(), cost[:, self.costed].copy()
        self.low, self.high = low[:, self.bounded].copy(), high[:, self.bounded].copy()

    def start_from(self, levels: Floats) -> None:
        self.highs.changeColsBounds(len(levels), self.first, levels, levels)

    def solve(self, drawn: int) -> float:
        highs = self.highs
        highs.changeRowsBounds(len(self.rows), self.rows, self.targets[drawn], self.targets[drawn])
        if len(self.bounded):
            highs.changeColsBounds(len(self.bounded), self.bounded, self.low[drawn], self.high[drawn])
        if len(self.costed):
            highs.changeColsCost(len(self.costed), self.costed, self.cost[drawn])
        highs.run()
        if highs.getModelStatus() != highspy.HighsModelStatus.kOptimal:
            highs.clearSolver()
            highs.run()
        if (status := highs.getModelStatus()) != highspy.HighsModelStatus.kOptimal:
            raise UnsupportedMarketError(f"HiGHS ended a stage as {highs.modelStatusToString(status)}.")
        return highs.getObjectiveValue() + self.constants[drawn]

    def levels_left(self, levels: Floats, drawn: int) -> Floats:
        self.start_from(levels)
        self.solve(drawn)
        return np.array(self.highs.getSolution().col_value)[self.last]

    def expectation(self, levels: Floats, probability: Floats) -> tuple[float, Floats]:
        """The expected optimum from these levels, and its slope in each."""
        self.start_from(levels)
        values, slopes = [], []
        for drawn in self.order:
            values.append(self.solve(drawn))
            slopes.append(self.highs.getSolution().col_dual[: len(levels)])
        return float(probability[self.order] @ values), probability[self.order] @ np.array(slopes)

    def bound_future(self, following: "Stage", probability: Floats) -> None:
        """By what the next stage would cost if it could choose its first levels."""
        if not np.isfinite(self.fullest).all():
            raise UnsupportedMarketError("It needs a greatest level for every reservoir.")
        following.highs.changeColsBounds(len(self.fullest), following.first, 0 * self.fullest, self.fullest)
        least = probability[following.order] @ [following.solve(drawn) for drawn in following.order]
        self.highs.changeColBounds(self.future, least, np.inf)

    def add_cut(self, levels: Floats, value: float, slope: Floats) -> None:
        columns = np.append(self.last, self.future).astype(np.int32)
        self.highs.addRow(value - slope @ levels, np.inf, len(columns), columns, np.append(-slope, 1))


def _varying(*tables: Floats) -> np.ndarray:
    return np.flatnonzero(np.any([table != table[0] for table in tables], axis=(0, 1))).astype(np.int32)


def lower_bounds(market: dict, **options: float) -> Iterator[float]:
    """The bound on the objective after each pass, without end."""
    if options.get("memory", 1) > 1:
        raise UnsupportedMarketError("It takes independent draws only.")
    rain, draws = PlainRain(market, **options), np.random.default_rng(int(options.get("seed", 0)))
    stages, span = [Stage(rain, periods) for periods in rain.stages], rain.hours.mean()
    for at in range(len(stages) - 1, 0, -1):
        stages[at - 1].bound_future(stages[at], rain.probability)
    while True:
        visited = [np.array(list(rain.initial.values())) / span]
        for stage in stages[:-1]:
            visited.append(stage.levels_left(visited[-1], draws.choice(len(rain.markets), p=rain.probability)))
        for at in range(len(stages) - 1, 0, -1):
            stages[at - 1].add_cut(visited[at], *stages[at].expectation(visited[at], rain.probability))
        yield float(span * stages[0].expectation(visited[0], rain.probability)[0])


def solve(body: bytes) -> Answer:
    """Trains for the request's `seconds`, or until its `goal`: a bound, which the body has beside the request."""
    started, request, bounds = time.perf_counter(), json.loads(body), []
    for bound in lower_bounds(request["market"], **request["options"]):
        bounds.append((time.perf_counter() - started, bound))
        if bound >= request.get("goal", np.inf) or bounds[-1][0] >= request["options"]["seconds"]:
            break
    return Answer([], np.nan, True, f"{len(bounds):,} passes", bounds=bounds)


def warm_up(_model: str) -> None:
    """It compiles nothing."""
