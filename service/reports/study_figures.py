"""Which of its models' own figures a study's report shows, and in what words."""

from schemas.comparison import Comparison, Figures
from service.reports.subject import Units
from service.reports.wording import without_noise

HEADLINES = {
    "pivotal_hours": ("time with a pivotal firm", "h"),
    "new_capacity": ("capacity that is built", "MW"),
    "unserved_energy": ("unserved load", "MWh"),
    "megawatts": ("size of the remedy", "MW"),
}
"""Figures that are drawn unless they are all zero, and quoted if they move."""


def other_figures(units: Units) -> dict[str, str]:
    """By column, the heading of each figure that a run shows if its model gives it."""
    return {
        "horizon_hours": "Horizon (h)",
        "energy": "Energy (MWh)",
        "unserved_energy": "Unserved (MWh)",
        "production_cost": f"Production cost ({units.money})",
        "deadweight_loss": f"Deadweight loss ({units.money})",
        "cap_hours": "Time at the cap (h)",
        "pivotal_hours": "Time with a pivotal firm (h)",
        "min_supply_margin": "Least supply margin (MW)",
        "flagged_mergers": "Flagged mergers",
        "new_capacity": "Built (MW)",
        "total_capacity": "All capacity (MW)",
        "peak_load": "Peak load (MW)",
        "total_cost": f"Total cost ({units.money})",
        "surplus_gain_over_flat": f"Gain over a flat tariff ({units.money})",
        "mean_regulation_price": f"Regulation ({units.reserve_price})",
        "mean_spinning_price": f"Spinning ({units.reserve_price})",
        "megawatts": "Sold (MW)",
        "cover": "Contract cover (share)",
    }


def without_money_noise(table: Comparison) -> Comparison:
    """Where entry leaves no profit, what remains is rounding, which only the market's turnover shows to be small."""
    sizes = [abs((price or 0) * (energy or 0)) for price, energy in zip(table.mean_price, table.energy, strict=True)]

    def cleaned(values: Figures) -> Figures:
        return [without_noise(value, size) for value, size in zip(values, sizes, strict=True)]

    names = ("producer_surplus", "producer_surplus_change", "deadweight_loss", "deadweight_loss_change")
    return table.model_copy(update={name: cleaned(values) for name in names if (values := getattr(table, name))})
