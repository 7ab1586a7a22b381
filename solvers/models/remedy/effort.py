"""How much a search may try. Choices go by counted work, so that they repeat, and the clock only ends the search."""

from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field
from time import monotonic as now
from typing import Generic, TypeVar

from schemas.couplings import is_coupled
from schemas.request import FleetOptions, MarketRequest
from solvers.models.remedy.trials import Trial
from solvers.progress import Progress

Choice = TypeVar("Choice")

# The share of a time limit by which the result is to be ready, and how much slower than before a solve may be.
DONE, SLOWER = 0.9, 1.5


class OutOfTimeError(Exception):
    """The next solve would leave too little time to finish."""


def nominal_seconds(game: MarketRequest) -> float:
    """What one trial takes on an ordinary core, to within a small factor. Fitted to RTS-GMLC."""
    game = game.with_changes_made()
    market, options = game.market, game.options
    commits = isinstance(options, FleetOptions) and options.commitment_in(market) != "none"
    cells = market.periods.count * len(market.units)
    if market.nodes or is_coupled(market, commits):
        return 0.02 + (6e-5 if commits else 1.5e-5) * cells
    if game.model != "cournot" or any(unit.kind != "plant" for unit in market.units):
        return 0.008 + 1e-6 * cells
    return 0.0015 + 1e-7 * cells


@dataclass
class Clock:
    seconds: float
    """What the request allows for the search."""
    limit: float
    """What is left of the job's time limit."""
    progress: Progress
    started: float = field(default_factory=lambda: now())
    last_solve: float = 0.0
    """The seconds of a solve with all its detail, as the remedied market will need."""
    ran_out: bool = False
    _share: float = 0.0

    def require(self, seconds: float) -> None:
        end = min(self.seconds, DONE * self.limit - SLOWER * self.last_solve)
        if now() - self.started + seconds > end:
            self.ran_out = True
            raise OutOfTimeError

    def report(self, share: float) -> None:
        self._share = max(self._share, share)
        self.progress(self._share)


@dataclass
class Ledger(Generic[Choice]):
    """The trials that have been made, each once."""

    solve: Callable[[Choice], Trial]
    clock: Clock
    longest: float = 0.0
    """The seconds that a trial may take."""
    spare: float = 0.0
    """The seconds that are to be left after it."""
    trials: dict[Choice, Trial] = field(default_factory=dict)
    _share: Callable[[], float] = float

    def __getitem__(self, choice: Choice) -> Trial:
        if choice not in self.trials:
            self.enter([choice])
        return self.trials[choice]

    def enter(self, choices: Iterable[Choice]) -> None:
        for choice in (choice for choice in choices if choice not in self.trials):
            self.clock.require(self.longest + self.spare)
            started = now()
            self.trials[choice] = self.solve(choice)
            self.longest = max(self.longest, now() - started)
            self.clock.report(self._share())

    @contextmanager
    def step(self, start: float, end: float, expected_trials: int) -> Iterator[None]:
        """A part of the search, with its shares of the progress. It ends quietly when time runs out."""
        first = len(self.trials)
        self._share = lambda: start + (end - start) * min((len(self.trials) - first) / max(expected_trials, 1), 1.0)
        try:
            yield
        except OutOfTimeError:
            return
