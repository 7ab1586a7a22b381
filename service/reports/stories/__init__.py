"""What each model's report says."""

from collections.abc import Callable

from service.reports.page import Story
from service.reports.stories import (
    auctions,
    conduct_test,
    hydro_planning,
    long_run,
    market_power,
    quantities,
    remedy,
    reserves,
)
from service.reports.subject import Subject

STORIES: dict[str, Callable[[Subject], Story]] = {
    "competitive": quantities.competitive,
    "cournot": quantities.cournot,
    "best_response": quantities.best_response,
    "pool_auction": auctions.pool_auction,
    "mixed_bidding": auctions.mixed_bidding,
    "dry_season": auctions.dry_season,
    "screens": market_power.screens,
    "supply_function": market_power.fitted_game,
    "withholding": market_power.fitted_game,
    "pivotal_collusion": market_power.pivotal_collusion,
    "conduct_test": conduct_test.story,
    "long_run": long_run.story,
    "reserves": reserves.story,
    "hydro_planning": hydro_planning.story,
    "remedy": remedy.story,
}
