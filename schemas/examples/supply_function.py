"""Unequal firms with straight costs, which enter one after another as load rises."""

from schemas.examples.example import Document, Example

# Name, first cost per MWh, and its rise per MW.
_FIRMS = (("Lignite", 8, 0.004), ("Coal", 14, 0.006), ("Gas", 26, 0.005), ("Peaking", 40, 0.02))


def _market() -> Document:
    units = [
        {"name": f"{firm} fleet", "firm": firm, "capacity": 9000, "marginal_cost": cost, "cost_slope": slope}
        for firm, cost, slope in _FIRMS
    ]
    return {
        "name": "Four firms and a fringe",
        "periods": {"count": 4, "hours": 6, "labels": ["night", "morning", "afternoon", "evening"]},
        "demand": {"kind": "linear", "load": [2500, 6000, 8000, 12000], "price": 35, "slope": 40},
        "price_cap": 500,
        "units": [*units, {"name": "Imports", "capacity": 3000, "marginal_cost": 20, "cost_slope": 0.03}],
    }


EXAMPLES = (
    Example(
        "supply-curves",
        "supply_function",
        "Four invented firms and a fringe, whose straight cost curves start at different prices.",
        lambda: {"market": _market()},
    ),
)
