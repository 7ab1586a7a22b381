"""The few figures that a study keeps of each result, and the table that compares them."""

from typing import TYPE_CHECKING, Any, Self

from pydantic import Field, create_model, model_validator

from schemas.fields import Output, omitted_if_none
from schemas.old_names import DEPRECATED
from schemas.summary_figures import OLD_COLUMNS, SUMMARY_UNITS

Figures = list[float | None]
Part = tuple[str, int]
"""A firm before any merger: its name, and how many firms had that name before it."""


class Digest(Output):
    """It is stored with a job, so its fields may be added to but never changed."""

    mean_price: float | None = None
    """Per MWh."""
    markup: float | None = None
    """As a share of the competitive price."""
    consumer_surplus: float | None = None
    """In money."""
    producer_surplus: float | None = None
    """In money."""
    welfare: float | None = None
    """In money."""
    hhi: float | None = None
    """From 0 to 10,000."""
    profit: dict[str, float] = Field(default_factory=dict)
    """By firm, in money."""
    verified: bool | None = None
    """None for a model without a certificate."""
    warnings: int = 0
    """How many the result has."""
    warning_text: str | None = None
    """Those warnings, one on each line."""
    load_weighted_price: float | None = None
    """Per MWh."""
    energy: float | None = None
    """In MWh."""
    unserved_energy: float | None = None
    """In MWh."""
    production_cost: float | None = None
    """In money."""
    stored_value: float | None = None
    """In money."""
    parts: dict[str, list[Part]] | None = None
    """By firm, the firms that merged into it, or else itself."""
    congestion_rent: float | None = None
    """In money."""
    others: dict[str, float] = Field(default_factory=dict)
    """The other numbers of the model's summary."""
    standard_errors: dict[str, float] = Field(default_factory=dict)
    """The sampling error of each figure that has one."""
    horizon_hours: float | None = None
    """Length of the market's horizon."""
    currency: str | None = None
    """The market's, if it names one."""
    new_capacity: dict[str, float] = Field(default_factory=dict)
    """By technology, what is built, in MW."""


FIGURE_UNITS = {
    "mean_price": "per MWh",
    "markup": "share",
    "consumer_surplus": "money",
    "producer_surplus": "money",
    "welfare": "money",
    "hhi": "points",
    "load_weighted_price": "per MWh",
    "energy": "MWh",
    "unserved_energy": "MWh",
    "production_cost": "money",
    "stored_value": "money",
    "congestion_rent": "money",
}


class _CommonColumns(Output):
    scenario: list[str]
    """Name of the scenario."""
    run: list[str]
    """Name of the run."""
    model: list[str]
    """Its model."""
    status: list[str]
    """Status of the job. Figures are null unless it succeeded, and where the model does not give them."""
    verified: list[bool | None]
    """Whether the result passed its certificate."""
    mean_price: Figures
    """Mean price by hours, per MWh. For `long_run`, the retail price."""
    mean_price_change: Figures
    """Per MWh."""
    markup: Figures
    """Mean price over the competitive mean price, less 1."""
    markup_change: Figures
    """Difference of the two shares."""
    consumer_surplus: Figures
    """In money."""
    consumer_surplus_change: Figures
    """In money."""
    producer_surplus: Figures
    """In money."""
    producer_surplus_change: Figures
    """In money."""
    welfare: Figures
    """In money."""
    welfare_change: Figures
    """In money."""
    hhi: Figures
    """Concentration of available capacity, from 0 to 10,000."""
    hhi_change: Figures
    """In points."""
    profit: dict[str, Figures]
    """By firm, in money; null in a scenario without that firm."""
    profit_change: dict[str, Figures]
    """By firm, in money. A merged firm's is against the sum of its parts; null where the baseline has no such sum."""
    warnings: list[int | None]
    """How many warnings the result has, and how many its comparison with the baseline adds."""
    warning_text: list[str | None]
    """Those warnings, one on each line."""
    error: list[str | None]
    """Why the job failed."""
    job_id: list[str | None]
    """The job that holds the whole result; null for a study solved without a service."""
    baseline: list[str] = Field(default_factory=list)
    """What the row is compared with: the first scenario at its point of the grid, or a lone scenario's first point."""
    load_weighted_price: Figures = Field(default_factory=list)
    """Mean price by energy served, per MWh."""
    load_weighted_price_change: Figures = Field(default_factory=list)
    """Per MWh."""
    energy: Figures = Field(default_factory=list)
    """Energy served, in MWh."""
    energy_change: Figures = Field(default_factory=list)
    """In MWh."""
    unserved_energy: Figures = Field(default_factory=list)
    """Energy wanted but not served, in MWh."""
    unserved_energy_change: Figures = Field(default_factory=list)
    """In MWh."""
    production_cost: Figures = Field(default_factory=list)
    """Running cost of all units, in money."""
    production_cost_change: Figures = Field(default_factory=list)
    """In money."""
    stored_value: Figures = Field(default_factory=list)
    """Rise in reservoir levels at their `end_value`, in money."""
    stored_value_change: Figures = Field(default_factory=list)
    """In money."""
    congestion_rent: Figures = Field(default_factory=list)
    """Rent of all lines, in money. It is part of `welfare`, and null at one node."""
    congestion_rent_change: Figures = Field(default_factory=list)
    """In money."""


def _summary_columns() -> dict[str, Any]:
    columns = {}
    for name in SUMMARY_UNITS:
        for column, what in ((name, "The"), (f"{name}_change", "The change in the")):
            description = f"{what} `{name}` of the model's summary. Left out unless a run's model has it."
            extra = None
            if name in OLD_COLUMNS:
                description, extra = f"Deprecated: use `{column.replace(name, OLD_COLUMNS[name])}`.", DEPRECATED
            field = Field(None, description=description, json_schema_extra=extra, exclude_if=lambda each: each is None)
            columns[column] = (Figures | None, field)
    return columns


if TYPE_CHECKING:

    class _SummaryColumns(_CommonColumns): ...
else:
    _SummaryColumns = create_model("_SummaryColumns", __base__=_CommonColumns, **_summary_columns())


class Comparison(_SummaryColumns):
    """One row for each scenario and run. A change is the difference from the row's `baseline` in the same run."""

    standard_errors: dict[str, Figures] | None = omitted_if_none()
    """By figure, its sampling error, in its own unit. Left out unless some row rests on a sample of futures."""
    horizon_hours: Figures | None = omitted_if_none()
    """Length of the horizon, in hours. Left out unless the rows differ in it: their totals then cover unlike spans."""
    new_capacity: dict[str, Figures] | None = omitted_if_none()
    """By technology, what `long_run` builds, in MW. Left out unless some row has it."""
    new_capacity_change: dict[str, Figures] | None = omitted_if_none()
    """By technology, in MW. A market that lacks the technology builds none of it."""

    @model_validator(mode="after")
    def _fill_missing_columns(self) -> Self:
        """An older service sends fewer columns, and compares every row with the first."""
        self.baseline = self.baseline or self.scenario[:1] * len(self.scenario)
        for name, values in self:
            if values == []:
                setattr(self, name, [None] * len(self.scenario))
        return self

    def columns(self) -> dict[str, list[Any]]:
        """The table with a column for each firm, named like `profit: North`."""
        flat: dict[str, list[Any]] = {}
        for name, values in self:
            if isinstance(values, dict):
                flat |= {f"{name}: {key}": row for key, row in values.items()}
            elif values is not None:
                flat[name] = values
        return flat

    @staticmethod
    def unit_of(column: str) -> str | None:
        figure = column.removeprefix("standard_errors: ").removesuffix("_change")
        own = {"profit": "money", "new_capacity": "MW", "horizon_hours": "h"}
        unit = own.get(column.partition(":")[0].removesuffix("_change"))
        return unit or FIGURE_UNITS.get(figure) or SUMMARY_UNITS.get(figure)
