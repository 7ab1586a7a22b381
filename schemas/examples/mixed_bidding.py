"""Stacchetti's Example 1, Auction Design for the Colombian Electricity Market, section 3, in MW."""

from schemas.examples.example import Document, Example


def _colombia_peak() -> Document:
    return {
        "market": {
            "name": "Two hydro firms at Colombia's evening peak, with illustrative water values",
            "currency": "thousand COP",
            "periods": {"count": 2, "hours": 1.5, "labels": ["low load", "high load"]},
            "demand": {"kind": "fixed", "load": [500, 1500]},
            "price_cap": 267,
            "units": [
                {"name": "Wet dam", "firm": "Wet", "capacity": 1000, "marginal_cost": 20},
                {"name": "Dry dam", "firm": "Dry", "capacity": 1000, "marginal_cost": 60},
            ],
        }
    }


EXAMPLES = (
    Example(
        "colombia-peak",
        "mixed_bidding",
        "Two hydro firms bid one price each for a peak load that may be low or high (Stacchetti's Example 1).",
        _colombia_peak,
    ),
)
