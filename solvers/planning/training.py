"""Adds cuts until a fresh look at the policy shows that its gap is small enough, or time runs out.

Every choice goes by counted work, so the same seed gives the same policy. The clock can only end the search.
"""

from typing import NamedTuple

import numpy as np

from schemas.fields import Indices
from schemas.result import OWN_SIZE_ALLOWANCE
from solvers.certificates.hydro_planning import RISK, Gap, gap_of
from solvers.planning.clock import DONE, JUDGED, TRAINED, Clock
from solvers.planning.futures import Futures, drawn_paths, record_paths, tree_sizes
from solvers.planning.policy import REPLAY_SOLVES, Policy
from solvers.planning.survey import Survey, surveyed
from solvers.progress import Progress, Standing

# Work that takes about a second. Up to this, a policy is made better than was asked for.
CHEAP, FINE_GAP = 2e5, 1e-8
# A tree is walked whole up to this work, or that of the least sample, and this many numbers in its answers.
TREE_WORK, MOST_CELLS = 1e5, 2e7
# A certificate gets the usual number of paths. It gets more where they are cheap, and fewer where they are DEAR.
FEWEST_PATHS, USUAL_PATHS, MOST_PATHS, DEAR = 100, 400, 2000, 3e7
# The gap is estimated whenever the passes have grown by this factor, on a share of as many paths.
GROWTH, PILOT_SHARE, FEWEST_PILOTS = 1.3, 0.06, 8
# A certificate is tried once the estimate is below this share of the tolerance.
PROMISING = 0.7
# These shares of the passes follow a given hydrology, and give rare draws as much chance as the others.
ON_RECORD, EVENNESS = 0.1, 0.2
MOST_LESSONS = 40


class Trained(NamedTuple):
    gap: Gap
    """Measured on futures that the policy had not seen, or on all."""
    is_out_of_time: bool
    checkpoints: list[tuple[int, float, float]]
    """Passes, the bound in money, and the estimated gap."""


class Training:
    def __init__(self, policy: Policy, tolerance: float, seed: int, clock: Clock, progress: Progress) -> None:
        self._policy, self._histories, self._tolerance, self._progress = policy, policy.histories, tolerance, progress
        self._random, self._fresh = (np.random.default_rng([seed, stream]) for stream in range(2))
        self._passes, self._trials, self._share, self._record = 0, 0, 0.0, record_paths(policy.histories)
        self._checkpoints: list[tuple[int, float, float]] = []
        efforts, draws = np.array([(solver.effort, len(solver.stage.need)) for solver in policy.solvers]).T
        points, columns = tree_sizes(policy.histories), np.array([len(solver.stage.tie) for solver in policy.solvers])
        self._path_work, self._tree_work = efforts @ draws, np.append(1, points[:-1]) @ (efforts * draws)
        self._paths = int(np.clip(DEAR / self._path_work, FEWEST_PATHS, USUAL_PATHS))
        is_small = points[-1] == 1 or points @ columns <= MOST_CELLS
        self._is_exact = is_small and self._tree_work <= max(TREE_WORK, self._paths * self._path_work)
        tree_replay = (REPLAY_SOLVES * points @ efforts + self._tree_work) * policy.pace
        self._is_exact &= points[-1] == 1 or tree_replay < 0.5 * clock.left(DONE)
        # The least that must follow the training: a replay of the record, and of the tree or of two futures.
        self._clock = clock.keeping(
            (len(self._record) + 2) * policy.replay_work * policy.pace
            + self._is_exact * tree_replay
            + 2 * self._path_seconds
        )

    def run(self, most_passes: float = np.inf, may_be_exact: bool = True) -> Trained:
        """A search that reaches `most_passes` ends as if time had run out."""
        tree = Futures.tree(self._histories) if self._is_exact and may_be_exact else None
        wanted, found = 0, None
        while True:
            while self._passes < min(wanted, most_passes) and self._has_time_for(1):
                self._policy.learn(self._policy.first_levels_along(self._training_path()))
                self._passes += 1
                self._report()
            pilots = int(np.clip(PILOT_SHARE * self._passes, FEWEST_PILOTS, self._paths / 2))
            paths = pilots if tree is None else self._tree_work / self._path_work
            if self._passes >= most_passes or self._passes < wanted or not self._has_time_for(paths):
                return self._cut_short(tree, found)
            survey = surveyed(self._policy, tree or self._sample(pilots))
            found = self._noted(survey, RISK)
            if tree is None and self._is_done(found, PROMISING):
                wanted_paths = self._trial_paths()
                survey = surveyed(self._policy, self._sample(self._affordable(wanted_paths)))
                found = self._noted(survey, self._next_risk())
                is_short = found.paths < wanted_paths
                if is_short or found.is_within(self._tolerance):
                    return Trained(found, is_short, self._checkpoints)
            elif tree is not None and self._is_done(found, 0.5):
                return Trained(found, False, self._checkpoints)
            lessons = min(found.paths if found.is_exact else 1 + found.paths // 4, MOST_LESSONS)
            if not self._has_time_for(lessons):
                return self._cut_short(tree, found)
            if not self._learn_from(survey, found, lessons) and tree is not None:
                # Only rounding is left.
                return Trained(found, False, self._checkpoints)
            more = max((GROWTH - 1) * self._passes, FEWEST_PILOTS)
            wanted = self._passes + int(more if tree is None else min(more, 0.5 * paths))

    @property
    def _path_seconds(self) -> float:
        return float(self._path_work * self._policy.pace)

    def _has_time_for(self, passes: float) -> bool:
        """A user's `seconds` may be overrun by one step, but the time limit may not."""
        return self._clock.is_training and passes * self._path_seconds < self._clock.left(TRAINED)

    def _is_done(self, found: Gap, share: float) -> bool:
        gap = max(found.share, found.undiscounted / OWN_SIZE_ALLOWANCE)
        return gap <= share * self._tolerance and (gap <= FINE_GAP or self._policy.work >= CHEAP)

    def _learn_from(self, survey: Survey, found: Gap, lessons: int) -> bool:
        policy, was_rough = self._policy, self._policy.rough > self._policy.accuracy
        policy.rough = max(min(policy.rough, 1e-2 * found.share), policy.accuracy)
        bound, added = policy.bound, policy.learn(survey.worst_levels(lessons))
        self._passes += lessons
        if not added and was_rough:
            policy.rough = policy.accuracy
        return bool(added) or was_rough or policy.bound > bound

    def _cut_short(self, tree: Futures | None, before: Gap | None) -> Trained:
        if tree is not None:
            found = self._noted(surveyed(self._policy, tree), RISK)
            # Time that runs out while a good policy is made better is no loss.
            was_good = before is not None and before.is_within(self._tolerance)
            return Trained(found, not (was_good and found.is_within(self._tolerance)), self._checkpoints)
        # Judging takes no longer than training did, unless it is cheap.
        paths = int(np.clip(max(self._policy.work, CHEAP) / self._path_work, 30, self._paths))
        found = self._noted(surveyed(self._policy, self._sample(self._affordable(paths))), self._next_risk())
        return Trained(found, True, self._checkpoints)

    def _next_risk(self) -> float:
        """Each trial has its own chance to pass a bad policy, and these add up to `RISK`."""
        self._trials += 1
        return RISK / 2**self._trials

    def _trial_paths(self) -> int:
        return int(np.clip(CHEAP / self._path_work, self._paths, MOST_PATHS) * min(1 + 0.25 * self._trials, 3))

    def _affordable(self, paths: int) -> int:
        return int(np.clip(self._clock.left(JUDGED) / (1.5 * self._path_seconds), 2, paths))

    def _sample(self, paths: int) -> Futures:
        return Futures.along(drawn_paths(self._histories, self._fresh.random((paths, len(self._histories.stages)))))

    def _training_path(self) -> Indices:
        if self._random.random() < ON_RECORD:
            return self._record[self._random.integers(len(self._record), size=1)]
        return drawn_paths(self._histories, self._random.random((1, len(self._histories.stages))), EVENNESS)

    def _noted(self, survey: Survey, risk: float) -> Gap:
        found = gap_of(survey.residuals, risk)
        self._checkpoints.append((self._passes, self._policy.bound * self._policy.money_unit, max(found.share, 0.0)))
        self._report()
        return found

    def _report(self) -> None:
        first, gap = (max(self._checkpoints[at][2], 1e-300) for at in (0, -1))
        goal = PROMISING * self._tolerance
        # The work grows about as the gap's inverse.
        by_gap = min(goal / gap, 1.0) if first > goal else 0.0
        self._share = min(max(self._share, 0.8 * by_gap, self._clock.share_of_training), 1.0)
        self._progress(Standing(self._share, self._policy.bound * self._policy.money_unit, self._checkpoints[-1][2]))
