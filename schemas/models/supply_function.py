"""Request and result of the `supply_function` model."""

from typing import Literal

from schemas.fields import Column, omitted_if_none
from schemas.models.fitted import FittedRequest, FittedResult
from schemas.result import FirmResult


class SupplyFunctionRequest(FittedRequest):
    """Firms offer straight supply curves."""

    model: Literal["supply_function"]
    """Name of the model."""


class SupplyFunctionFirm(FirmResult):
    """One firm's offer, output and accounts."""

    supply_slope: float
    """MW more that it offers for each unit of price, in the period of highest price."""
    offer_slope: Column
    """The same in each period; 0 where it offers one quantity, as at its capacity, or has not entered."""


class SupplyFunctionResult(FittedResult):
    """An equilibrium in affine supply functions."""

    model: Literal["supply_function"]
    """Name of the model."""
    firms: dict[str, SupplyFunctionFirm] | None = omitted_if_none()
    """Results by firm. Left out at `summary` detail."""
