"""nashgrid and a peer take turns on one request, and their answers are held against each other."""

import json
import statistics
from collections.abc import Callable
from dataclasses import dataclass, field
from functools import partial
from importlib.util import find_spec

from benchmarks import agreement
from benchmarks.agreement import Agreement
from benchmarks.contenders import Answer
from benchmarks.measure import GIGABYTE, Measurement, measure
from schemas.examples.example import Document

Contender = Callable[[bytes, float], Measurement]
"""Takes a request in JSON and a time limit."""

in_process: Contender = partial(measure, "product")


@dataclass(frozen=True)
class Peer:
    """A module in `benchmarks.contenders`, the package that it needs, and how to tell that it agrees with us."""

    module: str
    package: str
    agreement: Callable[[Document, Answer, Answer], Agreement]

    def require(self) -> None:
        if find_spec(self.package) is None:
            raise ValueError(
                f"The peer needs {self.package}, which is not installed. "
                "Run pip install -c constraints.txt -e '.[benchmarks]', or leave the peer out (see --help)."
            )


PIQP = Peer("plain_piqp", "piqp", agreement.with_unique_prices)
PYPSA = Peer("pypsa_highs", "pypsa", agreement.with_fixed_load)


@dataclass
class Runs:
    """One contender's runs of one request. They count by their median time and their highest peak."""

    each: list[Measurement] = field(default_factory=list)

    @property
    def seconds(self) -> float:
        return statistics.median(run.seconds for run in self.each)

    @property
    def spread(self) -> str:
        times = [run.seconds for run in self.each]
        return f"{min(times):.2f} to {max(times):.2f}"

    @property
    def gigabytes(self) -> float:
        return max(run.peak_bytes for run in self.each) / GIGABYTE

    @property
    def accepted(self) -> bool:
        return all(run.answer.accepted for run in self.each)

    @property
    def shown(self) -> Measurement:
        """The first run that was not accepted, or else the first."""
        return min(self.each, key=lambda run: run.answer.accepted)


@dataclass(frozen=True)
class Contest:
    ours: Runs
    peers: Runs
    agreement: Agreement

    @property
    def ratio(self) -> float:
        return self.peers.seconds / self.ours.seconds

    @property
    def is_sound(self) -> bool:
        return self.ours.accepted and self.peers.accepted and self.agreement.agreed


def contest(
    request: Document, peer: Peer, repeats: int, peer_repeats: int, time_limit: float, product: Contender = in_process
) -> Contest:
    """Raises `NoAnswerError`."""
    body, ours, peers = json.dumps(request).encode(), Runs(), Runs()
    for turn in range(max(repeats, peer_repeats)):
        if turn < repeats:
            ours.each.append(product(body, time_limit))
        if turn < peer_repeats:
            peers.each.append(measure(peer.module, body, time_limit))
    return Contest(ours, peers, peer.agreement(request["market"], ours.shown.answer, peers.shown.answer))
