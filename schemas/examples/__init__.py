"""Ready-to-post requests. Each module lists its own in `EXAMPLES`, and is named once here."""

from schemas.examples import chile, dry_season, mixed_bidding, pool_auction, synthetic
from schemas.examples.example import Example

__all__ = ["EXAMPLES", "Example"]

_MODULES = (
    chile,
    synthetic,
    dry_season,
    mixed_bidding,
    pool_auction,
)

EXAMPLES: dict[str, Example] = {example.name: example for module in _MODULES for example in module.EXAMPLES}
