"""Request and result of the `withholding` model."""

from typing import Literal

from schemas.fields import Column, omitted_if_none
from schemas.models.fitted import FittedRequest, FittedResult
from schemas.result import FirmResult


class WithholdingRequest(FittedRequest):
    """Firms offer their cost curves, less an amount that they withhold."""

    model: Literal["withholding"]
    """Name of the model."""


class WithholdingFirm(FirmResult):
    """One firm's withholding, output and accounts."""

    withheld: Column
    """MW that cost less than the price but are not offered, in each period; negative where it offers more."""
    withheld_energy: float
    """The same over the horizon, in MWh."""


class WithholdingResult(FittedResult):
    """An equilibrium in withheld capacity."""

    model: Literal["withholding"]
    """Name of the model."""
    firms: dict[str, WithholdingFirm] | None = omitted_if_none()
    """Results by firm. Left out at `summary` detail."""
