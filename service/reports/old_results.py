"""Gives a stored result the common names of its figures, so that a report reads no others."""

from schemas.models.dry_season import SeasonFirm, with_levels
from schemas.models.long_run import TechnologyResult
from schemas.models.pivotal_collusion import CollusionSummary
from schemas.old_names import with_both_names
from service.reports.subject import Document


def with_common_names(result: Document) -> Document:
    match result:
        case {"model": "cournot", "benchmark": dict(benchmark)}:
            parts = {"summary": {"mean_competitive_price": benchmark["summary"]["mean_price"]} | result["summary"]}
            if "periods" in result:
                parts["periods"] = {"competitive_price": benchmark["price"]} | result["periods"]
            return result | parts
        case {"model": "pivotal_collusion", "summary": summary}:
            return result | {"summary": with_both_names(CollusionSummary, summary)}
        case {"model": "dry_season", "firms": dict(firms)}:
            named = {name: with_levels(with_both_names(SeasonFirm, firm)) for name, firm in firms.items()}
            return result | {"firms": named}
        case {"model": "long_run", "technologies": options}:
            named = {name: with_both_names(TechnologyResult, option) for name, option in options.items()}
            return result | {"technologies": named}
    return result
