"""The numbers that only some models' summaries have, each with its unit. A study compares them under these names."""

from types import NoneType
from typing import get_args

from pydantic import BaseModel

SUMMARY_UNITS: dict[str, str | None] = {
    "net_exports": "MWh",
    "dumped_energy": "MWh",
    "start_cost": "money",
    "no_load_cost": "money",
    "deadweight_loss": "money",
    "mean_competitive_price": "per MWh",
    # pool_auction, supply_function and withholding
    "mean_price_low": "per MWh",
    "mean_price_high": "per MWh",
    "mean_fitted_competitive_price": "per MWh",
    # pivotal_collusion
    "bidders": None,
    "cap_hours": "h",
    "cap_hours_share": "share",
    "cap_probability": "share",
    "competitive_mean_price": "per MWh",
    # screens
    "uncontracted_hhi": "points",
    "mean_hhi": "points",
    "max_hhi": "points",
    "hours": "h",
    "min_supply_margin": "MW",
    "pivotal_hours": "h",
    "merger_pairs": None,
    "flagged_mergers": None,
    # long_run
    "total_capacity": "MW",
    "peak_load": "MW",
    "total_cost": "money",
    "mean_retail_price": "per MWh",
    "mean_wholesale_price": "per MWh",
    "capacity_price": "per MW and year",
    "base_rate": "per MWh",
    "peak_charge": "per MWh",
    "peak_hours_to_avoid_reversal": "h",
    "surplus_gain_over_flat": "money",
    "consumer_gain_over_flat": "money",
    # reserves
    "mean_regulation_price": "per MW and hour",
    "mean_spinning_price": "per MW and hour",
    "reserve_payments": "money",
    "reserve_cost": "money",
    "regulation_shortage": "in MW × hours",
    "spinning_shortage": "in MW × hours",
    # hydro_planning
    "expected_cost": "money",
    "objective": "money",
    "bound": "money",
    "shortage_probability": "share",
    "shortage_depth": "MWh",
    "expected_shortfall": "MWh",
    "shortfall_probability": "share",
    "foresight_saving": "money",
    # remedy
    "megawatts": "MW",
    "cover": "share",
}
# A remedy's summary is its game's, so its size stands in a part of its own.
SIZES_OF_A_REMEDY = ("megawatts", "cover")
# Columns that only a deprecated field fills, and their successors.
OLD_COLUMNS = {"competitive_mean_price": "mean_competitive_price"}


def summary_numbers(result: type[BaseModel]) -> list[str]:
    """The fields of this result's summary that hold one number, and the size of its remedy."""
    summary = result.model_fields.get("summary")
    fields = getattr(summary and summary.annotation, "model_fields", {})
    return [
        name
        for name, field in fields.items()
        if (field.annotation in (int, float) or set(get_args(field.annotation)) in ({int, NoneType}, {float, NoneType}))
    ] + [*SIZES_OF_A_REMEDY] * ("remedy" in result.model_fields)
