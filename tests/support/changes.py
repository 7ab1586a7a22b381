"""Calls that make changes the way a user's request does."""

from schemas.series import SeriesReader
from solvers.registry import solve, validate_request


def request_with(document, *changes, model="competitive", **options):
    return validate_request({"model": model, "market": document, "changes": list(changes), "options": options})


def after(document, *changes):
    return request_with(document, *changes).changed_market()


def solved_after(document, *changes, **request):
    result = solve(request_with(document, *changes, **request))
    assert result.certificate.verified, result.certificate
    return result


def by_period(market, series):
    return SeriesReader(market).column(series).tolist()


def scale(what, by, **fields):
    return {"op": "scale", "what": what, "by": by, **fields}


def shift(by, **filters):
    return {"op": "shift", "what": "marginal_cost", "by": by, **filters}


def setting(field, value, **filters):
    return {"op": "set", "field": field, "value": value, **filters}


def sale(share, *units, to="Buyer"):
    return {"op": "transfer", "units": list(units), "to": to, "share": share}
