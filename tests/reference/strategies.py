"""The random markets as a Hypothesis strategy."""

from hypothesis import strategies as st

from tests.reference.formulation import has_dispatch
from tests.reference.random_markets import random_market


def feasible_markets(demands=("linear",), **choices):
    drawn = st.randoms(use_true_random=False).map(lambda draws: random_market(draws, demands, **choices))
    return drawn.filter(has_dispatch)
