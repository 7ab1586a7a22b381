"""Storing markets, from JSON or from tables, and giving them back."""

from datetime import datetime
from functools import partial
from typing import Annotated, Any

from fastapi import APIRouter, Depends, Path, Query, Request, Response

from schemas.fields import Output
from schemas.tables import TableRead
from service.backend import Owner, TheBackend
from service.documents import document_response
from service.exports import MEDIA_TYPES
from service.exports.children import Order, TheExporter
from service.openapi import MARKET_BODY, content, file_content, path_header, problems
from service.paging import Paging
from service.routes.common import BAD_PARAMETER, download, found, not_found, well_formed
from workers.market_store import StoredMarket
from workers.submissions import Check, CheckedMarket, workbook_of

router = APIRouter(prefix="/v1", tags=["markets"])

WORKBOOK = MEDIA_TYPES["xlsx"]
NO_MARKET = {404: "There is no such market."}


class MarketLinks(Output):
    """Paths on this service."""

    self: str
    """GET gives the market as JSON, and DELETE removes it."""
    workbook: str
    """GET gives the market as a workbook."""


class MarketEntry(Output):
    """A stored market."""

    id: str
    """What to give as a request's `market_id`."""
    name: str | None
    """The market's title, if it has one."""
    periods: int
    """How many periods it has."""
    units: int
    """How many units it has."""
    firms: int
    """How many firms it has."""
    created_at: datetime
    """When it was stored."""
    links: MarketLinks
    """Where to go from here."""


class NewMarket(MarketEntry):
    """A market that has just been stored."""

    read: list[TableRead]
    """What was read from each table, and how; empty for JSON."""
    warnings: list[str]
    """What was assumed or left out in reading the tables."""


class MarketPage(Output):
    """Stored markets, newest first."""

    markets: list[MarketEntry]
    """The markets of this page."""
    next_cursor: str | None
    """Pass as `cursor` for the next page; null on the last."""


def _entry(market: StoredMarket) -> dict[str, Any]:
    path = f"/v1/markets/{market.id}"
    return vars(market) | {"links": MarketLinks(self=path, workbook=f"{path}/market.xlsx")}


async def _market_id(market_id: Annotated[str, Path(description="The market's `id`.")]) -> str:
    return well_formed("market", market_id)


MarketId = Annotated[str, Depends(_market_id)]


@router.post(
    "/markets",
    status_code=201,
    openapi_extra=MARKET_BODY,
    responses={
        201: {"description": "The market is stored.", **path_header("Location", "Path of the market.")},
        **problems({422: "The market or a table is invalid."}),
    },
)
async def store_market(request: Request, response: Response, backend: TheBackend, owner: Owner) -> NewMarket:
    """Stores a market, given as JSON or as a form with tables."""

    def store(market: CheckedMarket) -> NewMarket:
        return NewMarket(**_entry(backend.markets.add(owner, market)), read=market.read, warnings=market.warnings)

    answer = await backend.intake.market(request, store)
    response.headers["Location"] = answer.links.self
    return answer


@router.get("/markets", responses=problems(BAD_PARAMETER))
def list_markets(backend: TheBackend, owner: Owner, wanted: Annotated[Paging, Query()]) -> MarketPage:
    """Lists stored markets, newest first."""
    page, next_cursor = wanted.page(partial(backend.markets.newest, owner))
    return MarketPage(markets=[MarketEntry(**_entry(market)) for market in page], next_cursor=next_cursor)


@router.get(
    "/markets/template.xlsx",
    response_class=Response,
    responses={200: {"description": "The workbook.", **file_content(WORKBOOK)}, **problems({})},
)
async def get_market_template(exporter: TheExporter) -> Response:
    """Gives a workbook to fill in and post as `workbook`."""
    return download(await exporter.make(lambda: Order(Check(workbook_of), None)), WORKBOOK, "template.xlsx")


@router.get(
    "/markets/{market_id}",
    response_class=Response,
    responses={200: {"description": "The market.", **content("Market")}, **problems(NO_MARKET)},
)
def get_market(market_id: MarketId, request: Request, backend: TheBackend, owner: Owner) -> Response:
    """Gives a stored market."""
    return document_response(request, found(backend.markets.packed(owner, market_id), "market", market_id))


@router.get(
    "/markets/{market_id}/market.xlsx",
    response_class=Response,
    responses={200: {"description": "The workbook.", **file_content(WORKBOOK)}, **problems(NO_MARKET)},
)
async def get_market_workbook(
    market_id: MarketId, backend: TheBackend, owner: Owner, exporter: TheExporter
) -> Response:
    """Gives a stored market as a workbook, which can be edited and posted again."""

    def order() -> Order:
        packed = found(backend.markets.packed(owner, market_id), "market", market_id)
        return Order(Check(workbook_of), packed, (packed,))

    workbook = await exporter.make(order)
    return download(workbook, WORKBOOK, f"market-{market_id}.xlsx")


@router.delete("/markets/{market_id}", status_code=204, responses=problems(NO_MARKET))
def delete_market(market_id: MarketId, backend: TheBackend, owner: Owner) -> None:
    """Removes a market. Jobs and studies that use it still run, and can still be read."""
    if not backend.markets.delete(owner, market_id):
        raise not_found("market", market_id)
