"""Five years of a market, each solved by nashgrid and by a peer."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import partial

from benchmarks.contest import PIQP, PYPSA, Contender, Contest, Peer, Runs, contest, in_process
from benchmarks.markets import competitive_request, cournot_request, size_of, without_reservoirs
from benchmarks.measure import GIGABYTE, NoAnswerError
from benchmarks.serving import over_http
from benchmarks.table import Plan, met, print_head, print_row
from schemas.examples.example import Document
from schemas.examples.synthetic import synthetic_market

LARGE_FLEET = {"plants": 300, "firms": 6, "stores": 25, "reservoirs": 0}
COLUMNS = ("Work", "nashgrid", "Peer", "Ratio", "Target ratio", "Target memory", "Answers")


@dataclass(frozen=True)
class Row:
    title: str
    request: Callable[[Document], Document]
    peer: Peer
    least_ratio: float
    most_gigabytes: float
    needs_file: bool = True
    product: Contender = in_process


ROWS = {
    "http": Row(
        "Cournot over HTTP, firm detail", partial(cournot_request, detail="firms"), PIQP, 5, 0.4, product=over_http
    ),
    "competitive": Row("competitive, fixed load", competitive_request, PYPSA, 10, 0.4),
    "large-cournot": Row("Cournot", cournot_request, PIQP, 5, 1, needs_file=False),
    "large-competitive": Row("competitive, fixed load", competitive_request, PYPSA, 10, 1, needs_file=False),
    "no-reservoirs": Row(
        "Cournot without reservoirs", lambda market: cournot_request(without_reservoirs(market)), PIQP, 30, 0.3
    ),
}


def print_peers(rows: list[Row], given: Document | None, plan: Plan) -> bool:
    print_head(f"Beside the peers (median of {plan.repeats}; for a peer, of {plan.peer_repeats})", *COLUMNS)
    large = synthetic_market(periods=plan.periods, **LARGE_FLEET)
    large["name"] = "Synthetic, {plants} plants, {firms} firms, {stores} stores".format(**LARGE_FLEET)
    sound = [_print_contest(row, given if given and row.needs_file else large, plan) for row in rows]
    return all(sound)


def _print_contest(row: Row, market: Document, plan: Plan) -> bool:
    request = row.request(market)
    work = f"{market.get('name') or 'Market'} ({size_of(request['market'])}): {row.title}"
    try:
        outcome = contest(request, row.peer, plan.repeats, plan.peer_repeats, plan.time_limit, row.product)
    except NoAnswerError as error:
        print_row(work, *[""] * (len(COLUMNS) - 2), f"FAILED: {error}")
        return False
    print_row(
        work,
        _figures(outcome.ours),
        f"{outcome.peers.shown.name}: {_figures(outcome.peers)}",
        f"{outcome.ratio:.1f}",
        f"{row.least_ratio:g}: {met(outcome.is_sound and outcome.ratio >= row.least_ratio)}",
        f"{row.most_gigabytes:g} GB: {met(outcome.is_sound and outcome.ours.gigabytes <= row.most_gigabytes)}",
        _answers(outcome),
    )
    return outcome.is_sound


def _figures(runs: Runs) -> str:
    spread = f" ({runs.spread})" if len(runs.each) > 1 else ""
    service = max(run.service_bytes or 0 for run in runs.each) / GIGABYTE
    whole = f" ({service:.2f} GB in all the service's processes)" if service else ""
    return f"{runs.seconds:.2f} s{spread}, {runs.gigabytes:.2f} GB{whole}"


def _answers(outcome: Contest) -> str:
    statuses = f"{outcome.ours.shown.answer.status} and {outcome.peers.shown.answer.status}"
    return f"{statuses}; they {outcome.agreement.verdict}: {outcome.agreement.evidence}"
