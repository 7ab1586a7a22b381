"""A dry week, with the capacities, loads and price cap of Stacchetti's Colombian model."""

from schemas.examples.example import Document, Example


def _dry_week() -> Document:
    return {
        "game": {
            "days": 7,
            "peak_hours": 3,
            "capacity": 1000,
            "low_load": 500,
            "high_load": 1500,
            "high_probability": 0.5,
            "price_cap": 267,
            "offpeak_price": 25,
            "discount": 0.99,
            "stocks": [12000, 60000],
            "step": 500,
        }
    }


EXAMPLES = (
    Example(
        "colombia-dry-week",
        "dry_season",
        "Two hydro firms with unequal stocks. Capacities, loads and the cap are Stacchetti's; the rest is made up.",
        _dry_week,
    ),
)
