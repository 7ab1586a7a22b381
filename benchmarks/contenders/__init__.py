"""One module for each way to solve. Each has `NAME`, `warm_up(model)`, and `solve(body)` for a request in JSON."""

from dataclasses import dataclass, field


@dataclass(frozen=True)
class Answer:
    """What contenders are compared on. `accepted` is the contender's own verdict, which `status` puts in words."""

    price: list[float]
    production_cost: float
    accepted: bool
    status: str
    unserved_energy: float = 0.0
    sales: float = 0.0
    """What the load pays for energy."""
    carriage: float = 0.0
    """What the lines cost to run."""
    nodal_price: dict[str, list[float]] = field(default_factory=dict)
    """On a network, where `price` is their mean."""
    bounds: list[tuple[float, float]] = field(default_factory=list)
    """From a search that raises a lower bound: the seconds at which it knew each, and the bound."""


class UnsupportedMarketError(Exception):
    """The contender cannot state this market."""
