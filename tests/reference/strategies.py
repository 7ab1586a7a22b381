"""The random markets as a Hypothesis strategy."""

from hypothesis import strategies as st

from tests.reference.formulation import has_dispatch
from tests.reference.random_markets import random_market


def feasible_markets(demands=("linear",), **choices):
    drawn = st.randoms(use_true_random=False).map(lambda draws: random_market(draws, demands, **choices))
    return drawn.map(_with_an_equilibrium).filter(has_dispatch)


def _with_an_equilibrium(market):
    """Under a cap, there may be none if a strategic firm can be a net buyer, or if a store bids above the cap."""
    if cap := market["price_cap"]:
        for firm in market["firms"]:
            firm.pop("contracts", None)
        for unit in market["units"]:
            if unit.get("kind") == "storage":
                unit["firm"] = "Fringe"
                unit["reservoir"]["end_value"] = min(unit["reservoir"].get("end_value", 0), cap / 2)
    return market
