"""A uniform-price auction in which each strategic firm bids one price for its capacity, before the load is known.

A low bid sells more, and a high one earns more when it sets the price. Unless the load makes one of the two certain,
the firms draw their bids at random. Stacchetti, Auction Design for the Colombian Electricity Market, sections 3 and 5
and the appendix.
"""

from collections.abc import Sequence
from typing import Any, NamedTuple

from schemas.models.mixed_bidding import BiddingPeriods, MixedBiddingRequest, MixedBiddingSummary
from schemas.request import Options
from schemas.result import Certificate
from solvers.accounts import Accounts, accounts_of, against_competition
from solvers.auction.game import Game
from solvers.auction.stand_in import Played, played_market
from solvers.certificates.mixed_bidding import certify_bids, water_premises
from solvers.certificates.schedules import schedule_premises
from solvers.certificates.verdict import certificate_warnings
from solvers.market.arrays import market_arrays
from solvers.market.outcome import Dispatch
from solvers.models.mixed_bidding.blocks import Blocks, auctions_of, cleared_at_cost, differences
from solvers.models.mixed_bidding.duopoly import duopoly_profile
from solvers.models.mixed_bidding.expectations import Expected, expected
from solvers.models.mixed_bidding.identical import identical_profile
from solvers.models.mixed_bidding.notices import block_premises, equilibrium_warnings
from solvers.models.mixed_bidding.report import expected_accounts, expected_dispatch, result_fields
from solvers.models.mixed_bidding.strategies import Profile, Tabulated, sure, tabulated
from solvers.notices import input_warnings, outcome_warnings
from solvers.progress import Progress, part_of

# The error allowed in a table's probabilities. A longer table is made only if the certificate needs it.
ACCURACIES = (2e-7, 1e-8, 5e-10)


class _Answer(NamedTuple):
    blocks: Blocks
    profile: Profile
    method: str
    bids: Sequence[Tabulated]
    outcome: Expected
    dispatch: Dispatch
    accounts: Accounts
    certificate: Certificate


def solve(request: MixedBiddingRequest, progress: Progress) -> dict[str, Any]:
    stated = market_arrays(request.market)
    played = played_market(stated, request.options, True, part_of(progress, 0, 0.3))
    fields = _solved(played, request.options, part_of(progress, 0.3, 0.6))
    # A stand-in keeps its price takers as they are wherever the game can.
    for simplified, start in ((played.with_price_takers_pooled, 0.6), (played.with_price_takers_first, 0.8)):
        if not fields["certificate"].verified and (simpler := simplified()) is not played:
            other = _solved(simpler, request.options, part_of(progress, start, start + 0.2))
            fields = other if other["certificate"].verified else fields
    return fields | {"warnings": [*fields["warnings"], *input_warnings(request.market, stated)]}


def _solved(played: Played, options: Options, progress: Progress) -> dict[str, Any]:
    whole, tried = played.market, []
    for blocks in auctions_of(whole, options.tolerance, part_of(progress, 0, 0.4)):
        tried.append(_answer(blocks, options.tolerance))
        progress(1 - 0.5 ** (len(tried) + 1))
        if tried[-1].certificate.verified:
            break
    blocks, profile, method, bids, outcome, dispatch, accounts, certificate = min(tried, key=_distance)
    market, reported = blocks.market, [each.table for each in bids]
    premises = [
        *block_premises(whole, blocks),
        *water_premises(whole, blocks.game, reported, blocks.offered, options.tolerance),
        *schedule_premises(market, dispatch, blocks.takers.kept_value, options.tolerance),
    ]
    fields = result_fields(blocks, bids, outcome, dispatch, accounts, options.detail)
    fields |= played.fields(certificate, dispatch.price, premises)
    at_cost = cleared_at_cost(blocks)
    compared = against_competition(market, accounts, accounts_of(market, at_cost))
    if not played.keeps_merit_order:
        compared["deadweight_loss"] = None
    if "periods" in fields:
        fields["periods"] = BiddingPeriods(**dict(fields["periods"]), competitive_price=at_cost.price)
    return fields | {
        "summary": MixedBiddingSummary(**dict(accounts.summary), **compared, equilibrium=profile.kind),
        "method": method,
        "warnings": [
            *certificate_warnings(fields["certificate"]),
            *played.warnings(),
            *equilibrium_warnings(blocks, profile.kind, reported),
            *outcome_warnings(market, dispatch),
            *blocks.takers.warnings,
        ],
    }


def _answer(blocks: Blocks, tolerance: float) -> _Answer:
    game, takers = blocks.game, blocks.takers
    profile, method = _equilibrium(game)
    for accuracy in ACCURACIES:
        bids = _tables(game, profile, accuracy)
        outcome, tables = expected(game, bids), [each.table for each in bids]
        dispatch = expected_dispatch(blocks, outcome)
        accounts = expected_accounts(blocks, outcome, dispatch)
        reported = tables, dispatch, accounts.profit
        certificate = certify_bids(blocks.market, takers.plants, game, *reported, tolerance, [takers.doubt])
        # A longer table mends only a small miss.
        if certificate.verified or "premises" in certificate.failed_checks or certificate.max_relative_gain > 1e-4:
            break
    return _Answer(blocks, profile, method, bids, outcome, dispatch, accounts, certificate)


def _distance(answer: _Answer) -> tuple[bool, float]:
    return not answer.certificate.verified, answer.certificate.max_relative_gain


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
