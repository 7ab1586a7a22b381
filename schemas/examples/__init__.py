"""Ready-to-post requests. Each module lists its own in `EXAMPLES`, and is named once here."""

from schemas.examples import (
    best_response,
    chile,
    competitive,
    conduct_test,
    dry_season,
    hydro_planning,
    load_pocket,
    long_run,
    mixed_bidding,
    pivotal_collusion,
    pool_auction,
    remedy,
    reserves,
    river,
    screens,
    starts,
    supply_function,
    synthetic,
    withholding,
)
from schemas.examples.example import Example
from schemas.examples.studies import STUDIES

__all__ = ["EXAMPLES", "STUDIES", "Example"]

_MODULES = (
    chile,
    synthetic,
    competitive,
    best_response,
    reserves,
    long_run,
    conduct_test,
    pivotal_collusion,
    withholding,
    supply_function,
    screens,
    dry_season,
    mixed_bidding,
    pool_auction,
    load_pocket,
    river,
    starts,
    hydro_planning,
    remedy,
)

EXAMPLES: dict[str, Example] = {example.name: example for module in _MODULES for example in module.EXAMPLES}
