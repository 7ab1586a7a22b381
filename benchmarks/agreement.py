"""Whether two contenders gave the same answer."""

from dataclasses import dataclass

import numpy as np

from benchmarks.contenders import Answer
from benchmarks.dual_bound import dual_bound
from schemas.examples.example import Document
from schemas.fields import Floats
from tests.reference.plain_network import PlainNetwork

# The largest gaps that count as agreement: in any period's price, as a share of the mean price, and in total cost.
PRICE_GAP, COST_GAP = 1e-3, 1e-5
# A linear program is solved to a vertex, so its cost and its dual bound can be held more tightly.
LINEAR_GAP = 1e-7


@dataclass(frozen=True)
class Agreement:
    agreed: bool
    evidence: str

    @property
    def verdict(self) -> str:
        return "agree" if self.agreed else "DISAGREE"


def price_gaps(ours: Answer, peers: Answer) -> Floats:
    """In each period, as a share of the mean price."""
    return np.abs(np.subtract(ours.price, peers.price)) / (np.abs(ours.price).mean() or 1)


def relative_gap(ours: float, other: float) -> float:
    return abs(ours - other) / (abs(ours) or 1)


def prices_by_node(answer: Answer) -> dict[str | None, Floats]:
    return {node: np.array(column) for node, column in (answer.nodal_price or {None: answer.price}).items()}


def with_unique_prices(market: Document, ours: Answer, peers: Answer) -> Agreement:
    """Where demand slopes, each period has one price."""
    demands, theirs = PlainNetwork(market).demands, prices_by_node(peers)
    gaps = (own - theirs[node] for node, own in prices_by_node(ours).items() if demands[node].kind != "fixed")
    price_gap = max(np.abs(gap).max() for gap in gaps) / (np.abs(ours.price).mean() or 1)
    cost_gap = relative_gap(ours.production_cost, peers.production_cost)
    return Agreement(
        bool(price_gap <= PRICE_GAP and cost_gap <= COST_GAP),
        f"prices differ by at most {price_gap:.1e} of the mean price, and production costs by {cost_gap:.1e}",
    )


def with_fixed_load(market: Document, ours: Answer, peers: Answer) -> Agreement:
    """A range of prices clears a load that ends on a step, so prices may differ if both lists prove the same cost."""
    plain = PlainNetwork(market)
    our_cost, peers_cost = (
        each.production_cost + each.carriage + plain.cap * each.unserved_energy for each in (ours, peers)
    )
    cost_gap = relative_gap(our_cost, peers_cost)
    our_gap, peers_gap = (relative_gap(our_cost, dual_bound(plain, prices_by_node(each))) for each in (ours, peers))
    gaps = price_gaps(ours, peers)
    return Agreement(
        all(gap <= LINEAR_GAP for gap in (cost_gap, our_gap, peers_gap)),
        f"total costs differ by {cost_gap:.1e}; prices differ in {np.sum(gaps > PRICE_GAP):,} of {gaps.size:,} "
        f"periods (at most {gaps.max():.1e} of the mean price); the duality gap is {our_gap:.1e} at our prices and "
        f"{peers_gap:.1e} at the peer's",
    )
