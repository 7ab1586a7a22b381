"""A uniform-price auction in which each strategic firm bids one price for its capacity, before the load is known.

A low bid sells more, and a high one earns more when it sets the price. Unless the load makes one of the two certain,
the firms draw their bids at random. Stacchetti, Auction Design for the Colombian Electricity Market, sections 3 and 5
and the appendix.
"""

from typing import Any

from schemas.models.mixed_bidding import MixedBiddingRequest, MixedBiddingSummary
from solvers.auction.game import Game
from solvers.auction.netting import netting_doubt
from solvers.certificates.mixed_bidding import certify_bids
from solvers.certificates.verdict import certificate_warnings
from solvers.market.arrays import market_arrays
from solvers.models.mixed_bidding.blocks import blocks_of, differences
from solvers.models.mixed_bidding.duopoly import duopoly_profile
from solvers.models.mixed_bidding.expectations import expected
from solvers.models.mixed_bidding.identical import identical_profile
from solvers.models.mixed_bidding.notices import block_warnings, equilibrium_warnings, fringe_warnings
from solvers.models.mixed_bidding.report import expected_accounts, expected_dispatch, result_fields
from solvers.models.mixed_bidding.strategies import Profile, Tabulated, sure, tabulated
from solvers.notices import held_store_warnings, input_warnings, outcome_warnings
from solvers.progress import Progress, part_of

# The error allowed in a table's probabilities. A longer table is made only if the certificate needs it.
ACCURACIES = (2e-7, 1e-8, 5e-10)


def solve(request: MixedBiddingRequest, progress: Progress) -> dict[str, Any]:
    whole, options = market_arrays(request.market), request.options
    blocks = blocks_of(whole, options.tolerance, part_of(progress, 0, 0.4))
    market, game, fringe = blocks.market, blocks.game, blocks.fringe.certificate
    netting = netting_doubt(fringe)
    profile, method = _equilibrium(game)
    for attempt, accuracy in enumerate(ACCURACIES):
        progress(0.5 + 0.5 * attempt / len(ACCURACIES))
        bids = _tables(game, profile, accuracy)
        outcome, reported = expected(game, bids), [each.table for each in bids]
        dispatch = expected_dispatch(blocks, outcome)
        accounts, certificate = expected_accounts(blocks, outcome, dispatch), fringe
        if bids:
            certificate = certify_bids(market, game, reported, dispatch, accounts.profit, options.tolerance, [netting])
        if certificate.verified:
            break
    return result_fields(blocks, bids, outcome, dispatch, accounts, options.detail) | {
        "summary": MixedBiddingSummary(**dict(accounts.summary), equilibrium=profile.kind),
        "certificate": certificate,
        "method": method,
        "warnings": [
            *certificate_warnings(certificate),
            *equilibrium_warnings(blocks, profile.kind, reported),
            *fringe_warnings(blocks, reported, dispatch),
            *block_warnings(whole, blocks),
            *outcome_warnings(market, dispatch),
            *held_store_warnings(market, market.stores.is_hydro),
            *input_warnings(request.market, whole),
        ],
    }


def _equilibrium(game: Game) -> tuple[Profile, str]:
    if not game.is_contested.any():
        at_cost = {cost: [sure(cost)] for cost in game.cost}
        return Profile("uncontested", [at_cost[cost] for cost in game.cost]), "merit order"
    if len(game.cost) == 2:
        profile = duopoly_profile(game)
        # Contracts can let either of two equal firms be the price setter. Neither is singled out unless loads do it.
        if profile.kind != "price_setter" or differences(game.capacity, game.hedge, game.cost):
            return profile, "closed form for two firms"
    return identical_profile(game), "indifference equation for identical firms"


def _tables(game: Game, profile: Profile, accuracy: float) -> list[Tabulated]:
    distinct = {id(strategy): strategy for strategy in profile.strategies}
    tables = {key: tabulated(game, strategy, accuracy) for key, strategy in distinct.items()}
    return [tables[id(strategy)] for strategy in profile.strategies]
