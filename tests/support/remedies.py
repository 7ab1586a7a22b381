"""Asks for remedies, and posts them back to their game as a user would."""

import orjson

from solvers.progress import unreported
from solvers.registry import solve, validate_request


def remedy_of(request, progress=unreported, **options):
    document = request | {"model": "remedy", "options": request.get("options", {}) | options}
    return solve(validate_request(document), progress)


def posted_back(request, result, model="cournot", **options):
    changes = [*request.get("changes", ()), *orjson.loads(result.to_json())["remedy"]["changes"]]
    document = {"model": model, "market": request["market"], "changes": changes, "options": options}
    return solve(validate_request(document))
