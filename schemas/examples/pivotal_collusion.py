"""Perekhodtsev's Figure 1-7, Two Essays on Problems of Deregulated Electricity Markets, in MW."""

from schemas.examples.example import Document, Example


def _eight_firms() -> Document:
    loads = list(range(25, 801, 25))
    return {
        "market": {
            "name": "Eight firms of 100 MW, at loads up to their whole capacity",
            "currency": "USD",
            "periods": {"count": len(loads)},
            "demand": {"kind": "fixed", "load": loads},
            "price_cap": 250,
            "units": [{"name": f"Plant {number}", "firm": f"Firm {number}", "capacity": 100} for number in range(1, 9)],
        }
    }


EXAMPLES = (
    Example(
        "eight-equal-firms",
        "pivotal_collusion",
        "Eight equal firms bid cost or the cap, at loads from near zero to full capacity (Perekhodtsev's Figure 1-7).",
        _eight_firms,
    ),
)
