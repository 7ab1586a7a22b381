"""The least remedy: which units must be sold, or how much must be sold forward, to bring the price to a target.

Whatever the search did, the figures and the certificate are the game's own for the request with the remedy's changes.
"""

import time
from collections.abc import Iterator
from typing import Any, TypeVar

import numpy as np

from schemas.faults import InputError
from schemas.fields import Floats, Output
from schemas.games import GameCertificate
from schemas.models.cournot import CournotPeriods
from schemas.models.remedy import OtherMarket, OtherNode, Remedy, RemedyRequest, RemedySummary, Target
from schemas.request import Detail
from schemas.result import Certificate
from schemas.series import SeriesReader
from solvers.certificates.verdict import with_unmet_premises
from solvers.models.remedy.answer import OUT_OF_TIME, Answer
from solvers.models.remedy.cover import least_cover, obligation_of
from solvers.models.remedy.divestiture import least_divestiture
from solvers.models.remedy.effort import Clock
from solvers.models.remedy.packages import shelf_of
from solvers.models.remedy.trials import Goal, solved, trial_of
from solvers.progress import Progress, part_of

Part = TypeVar("Part", bound=Output)

PARTS = {
    "summary": (),
    "firms": ("firms", "nodes"),
    "units": ("firms", "nodes", "units", "lines"),
}
UNSOUND_TARGET = "The target is the price before the changes, and that market failed its own certificate."


def solve(request: RemedyRequest, progress: Progress) -> dict[str, Any]:
    try:
        return _solve(request, progress)
    except InputError as refusal:
        refusal.faults = list(request.in_own_terms(refusal.faults))
        raise


def _solve(request: RemedyRequest, progress: Progress) -> dict[str, Any]:
    options, game = request.options, request.game_after(request.changes)
    clock = Clock(options.seconds or np.inf, request.time_limit or np.inf, part_of(progress, 0.1, 0.95))
    before = _before(request, part_of(progress, 0, 0.05))
    started = time.monotonic()
    without = solved(game, [], "units", part_of(progress, 0.05, 0.1))
    clock.last_solve = time.monotonic() - started
    goal, market = _goal(options.target, before, without), game.changed_market()
    firms = request.bound_firms(market)
    if options.lever == "contracts":
        answer = least_cover(game, without, obligation_of(market, firms), goal, clock)
    else:
        taken = {firm.name for each in (request.market, market) for firm in each.owners()}
        shelf = shelf_of(market, firms, options, taken)
        answer = least_divestiture(game, without, shelf, goal, clock, options.most_packages)
    after = solved(game, answer.changes, "units", part_of(progress, 0.95, 1)) if answer.changes else without

    is_target_sound = isinstance(options.target, Target) or before.certificate.verified
    certificate: Certificate = GameCertificate(**dict(after.certificate))
    if not is_target_sound:
        reasons = [*filter(None, [certificate.failed_checks.get("premises")]), UNSOUND_TARGET]
        certificate = with_unmet_premises(certificate, reasons)
    met, detail = goal.excess(trial_of(after)) <= 0, game.options.detail
    is_in_doubt = answer.is_proved and met and not certificate.verified
    remedy = Remedy(
        lever=options.lever,
        firms=firms,
        met=met,
        is_least=answer.is_proved and met and certificate.verified,
        basis="The result is not verified, so it proves nothing." if is_in_doubt else answer.basis,
        target_price=goal.price_for(trial_of(after)),
        units=answer.point.units,
        megawatts=answer.point.megawatts,
        cover=answer.point.cover,
        tried=answer.tried,
        changes=answer.changes,
    )
    others = {"before the changes": before, "without the remedy": without}
    return {part: getattr(after, part, None) for part in (*PARTS[detail], "stand_in")} | {
        "summary": _as(RemedySummary, after.summary),
        "periods": _as(CournotPeriods, after.periods) if PARTS[detail] else None,
        "certificate": certificate,
        "remedy": remedy,
        "sales": answer.sales,
        "before": before and _other_market(before, detail),
        "without": _other_market(without, detail),
        "frontier": answer.frontier,
        "sold_forward": _contracts(request, remedy) if options.lever == "contracts" and PARTS[detail] else None,
        "method": f"{answer.method}; {game.model} by {after.provenance.method}",
        "warnings": [
            *[f"Not verified: {UNSOUND_TARGET}"] * (not is_target_sound),
            *_search_warnings(remedy, answer, after.summary.mean_price),
            *map(request.in_own_words, after.warnings),
            *(
                f"The market {which} is not verified, so do not rely on its figures."
                for which, other in others.items()
                if other and other is not after and not other.certificate.verified
            ),
        ],
    }


def _before(request: RemedyRequest, progress: Progress) -> Any:
    """Unless it sets the target, the game need not be able to solve the market before the changes."""
    if not request.changes:
        return None
    try:
        return solved(request.game_after([]), [], "firms", progress)
    except InputError as refusal:
        if isinstance(request.options.target, Target):
            return None
        refusal.faults = [f.model_copy(update={"detail": f"Before the changes: {f.detail}"}) for f in refusal.faults]
        raise


def _goal(target: Target | str, before: Any, without: Any) -> Goal:
    if not isinstance(target, Target):
        return Goal(before.summary.mean_price)
    if target.mean_price is not None:
        return Goal(target.mean_price)
    if getattr(without.summary, "markup", None) is None or target.markup is None:
        detail = "This market has no markup, since its competitive mean price is not above 0. Give a mean_price."
        raise InputError.at("/options/target/markup", detail)
    return Goal((1 + target.markup) * without.summary.mean_competitive_price, target.markup)


def _contracts(request: RemedyRequest, remedy: Remedy) -> dict[str, Floats]:
    market = request.remedied(remedy).changed_market()
    reader = SeriesReader(market)
    return {firm.name: reader.column(firm.contracts) for firm in market.owners() if firm.name in remedy.firms}


def _as(common: type[Part], part: Output) -> Part:
    """The figures of a game that have the same name in all games."""
    return common(**{name: getattr(part, name, None) for name in common.model_fields})


def _other_market(result: Any, detail: Detail) -> OtherMarket:
    nodes = getattr(result, "nodes", None) if PARTS[detail] else None
    return OtherMarket(
        summary=_as(RemedySummary, result.summary),
        verified=result.certificate.verified,
        profit={name: firm.profit for name, firm in result.firms.items()},
        price=result.periods.price if PARTS[detail] else None,
        nodes=nodes and {name: OtherNode(price=node.price) for name, node in nodes.items()},
    )


def _search_warnings(remedy: Remedy, answer: Answer, mean_price: float) -> Iterator[str]:
    if not remedy.met:
        yield (
            f"The target of {remedy.target_price:,.6g} is not met. The lowest mean price that was found is "
            f"{mean_price:,.6g}, and the figures are for that. {answer.basis}"
        )
    elif answer.basis == OUT_OF_TIME:
        yield f"{OUT_OF_TIME} Less may meet the target. Raise options.seconds or time_limit."
