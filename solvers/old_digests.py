"""Gives a stored digest the common names of its figures."""

from schemas.comparison import Digest
from schemas.models.pivotal_collusion import CollusionSummary
from schemas.old_names import with_both_names

# In format version 1 the fitted games measured their markup against the fitted curves, which is another figure.
MARKUP_OVER_COMPETITION = ("cournot", "pool_auction", "pivotal_collusion")
# A mean price below this share of the competitive one leaves too few digits in the markup to divide by.
LEAST_PRICE_RATIO = 1e-6


def with_common_names(digest: Digest, model: str) -> Digest:
    if model not in MARKUP_OVER_COMPETITION:
        return digest
    others, price, markup = digest.others, digest.mean_price, digest.markup
    is_given = others.keys() & {"mean_competitive_price", "competitive_mean_price"}
    if not is_given and price is not None and markup is not None and abs(1 + markup) > LEAST_PRICE_RATIO:
        others = others | {"mean_competitive_price": price / (1 + markup)}
    if model == "pivotal_collusion":
        others = with_both_names(CollusionSummary, others)
    return digest.model_copy(update={"others": others})
