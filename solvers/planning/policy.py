"""A policy: in each stage, do what is best for that stage and the cuts on its future."""

from typing import NamedTuple

import numpy as np

from schemas.fields import Floats, Indices
from solvers.certificates.gains import LEAST_PRICE
from solvers.planning.forms import StageForm
from solvers.planning.histories import Histories
from solvers.planning.solver import StageSolver
from solvers.planning.stage import BOUND, LEAST_ERROR, Answers, Task

# How near tangents lie to a bend when the policy decides, as a share of its money. Training may be rougher.
ACCURACY = 1e-9
# Replaying one point of decision, with its prices and its books, takes about as long as this many solves.
REPLAY_SOLVES = 9


class Sweep(NamedTuple):
    """A stage's answers for every draw, from each of some first levels. Tables are by start and draw."""

    figures: Floats
    slopes: Floats
    ending: Floats


class Policy:
    def __init__(self, histories: Histories, shortfall_price: float | None, discount: float, tolerance: float) -> None:
        self.histories, self.terms, self.discount = histories, histories.terms(shortfall_price), discount
        self.outlines = histories.outlines()
        self.rough = float(np.clip(1e-2 * tolerance, 1e-2 * ACCURACY, 1e4 * ACCURACY))
        self.accuracy = min(ACCURACY, self.rough)
        self.first_levels = histories.market.stores.initial[None] / self.terms.energy_unit
        self.solvers: list[StageSolver] = []
        self.used_columns: list[Indices] = []
        for at, draws in enumerate(histories.stages):
            stage, used = self.form(at, np.arange(len(draws.wetness))).stage(discount)
            self.solvers.append(StageSolver(stage, draws.wetness))
            self.used_columns.append(used)
        self.solvers[-1].end_here()
        self.bound = -np.inf
        """No policy has a lower expected cost."""
        self.learn([self.first_levels] * len(self.solvers))

    @property
    def money_unit(self) -> float:
        return self.terms.energy_unit * self.terms.price_unit

    @property
    def work(self) -> float:
        return sum(solver.work for solver in self.solvers)

    @property
    def pace(self) -> float:
        """Seconds for each unit of work."""
        return sum(solver.seconds for solver in self.solvers) / self.work

    @property
    def replay_work(self) -> float:
        """For one future."""
        return REPLAY_SOLVES * sum(solver.effort for solver in self.solvers)

    @property
    def least_turnover(self) -> float:
        """In money. It lets a market whose prices are zero be judged."""
        return LEAST_PRICE * self.money_unit * self.histories.count

    def form(self, stage: int, draws: Indices) -> StageForm:
        return StageForm(self.histories.stage_market(stage, draws), self.terms, self.outlines[stage])

    def decide(self, stage: int, draws: Indices, levels: Floats) -> Answers:
        return self.solvers[stage].solve(Task(draws, levels, self.accuracy, 0.0), values=True)

    def price(self, stage: int, draws: Indices, levels: Floats, nudge: float) -> Answers:
        return self.solvers[stage].solve(Task(draws, levels, self.accuracy, nudge), duals=True)

    def roughly(self, stage: int, draws: Indices, levels: Floats) -> Floats:
        """The levels that the stage leaves."""
        return self.solvers[stage].solve(Task(draws, levels, self.rough, 0.0)).ending

    def sweep(self, stage: int, levels: Floats, accuracy: float, nudge: float = 0.0) -> Sweep:
        count = len(self.histories.stages[stage].wetness)
        draws = np.arange(count * len(levels)) % count
        answers = self.solvers[stage].solve(Task(draws, np.repeat(levels, count, axis=0), accuracy, nudge))
        return Sweep(*(table.reshape(len(levels), count, table.shape[1]) for table in answers[:3]))

    def promised(self, stage: int, levels: Floats, wetness: Indices) -> Floats:
        """What the cuts say that a stage and all after it cost, from these levels and classes of the stage before."""
        if not stage:
            return np.full(len(levels), self.bound)
        promised = np.empty(len(levels))
        for own, cuts in enumerate(self.solvers[stage - 1].cuts):
            promised[wetness == own] = cuts.at(levels[wetness == own])
        return promised

    def first_levels_along(self, paths: Indices) -> list[Floats]:
        """Each stage's, roughly, for draws by path and stage."""
        levels = [np.repeat(self.first_levels, len(paths), axis=0)]
        for stage, draws in enumerate(paths.T[:-1]):
            levels.append(self.roughly(stage, draws.copy(), levels[-1]))
        return levels

    def learn(self, levels: list[Floats]) -> int:
        """A backward pass through each stage's first `levels`. Returns how many cuts it added."""
        added, accuracy = 0, self.rough
        for stage in range(len(self.solvers) - 1, 0, -1):
            found, chance = self.sweep(stage, levels[stage], accuracy), self.histories.stages[stage].chance
            heights, slopes = found.figures[..., BOUND] @ chance.T, chance @ found.slopes
            for wetness, cuts in enumerate(self.solvers[stage - 1].cuts):
                for level, height, slope in zip(levels[stage], heights[:, wetness], slopes[:, wetness], strict=True):
                    if height > cuts.at(level[None])[0] + 2 * LEAST_ERROR + 1e-12 * abs(height):
                        cuts.add(slope, height - slope @ level)
                        added += 1
        first = self.sweep(0, self.first_levels, accuracy).figures[0, :, BOUND]
        self.bound = max(self.bound, float(self.histories.stages[0].chance[0] @ first))
        return added
