"""Request and result of the `best_response` model."""

from collections.abc import Iterator
from typing import Literal

from schemas.faults import Fault, did_you_mean, json_pointer
from schemas.fields import Column, Name, Output, Series, omitted_if_none
from schemas.models.cournot import FringeOptions, quantity_game_faults
from schemas.request import MarketRequest
from schemas.result import DispatchResult
from schemas.series import SeriesReader


class BestResponseRequest(MarketRequest):
    """Tests whether an observed or proposed dispatch is a Cournot equilibrium."""

    model: Literal["best_response"]
    """Name of the model."""
    options: FringeOptions = FringeOptions()
    """Settings of the model."""
    outputs: dict[Name, Series]
    """Each unit's output net of pumping, in MW. A must-run unit may be left out."""

    def model_faults(self) -> Iterator[Fault]:
        yield from super().model_faults()
        yield from quantity_game_faults(self.market, self.options)
        reader, units = SeriesReader(self.market), {unit.name: unit for unit in self.market.units}
        for name, output in self.outputs.items():
            if name not in units:
                detail = f"The market has no unit named '{name}'." + did_you_mean(name, units)
                yield Fault(pointer=json_pointer("outputs", name), detail=detail)
            yield from reader.faults(json_pointer("outputs", name), output)
        for name, unit in units.items():
            if name not in self.outputs and not unit.must_run:
                yield Fault(pointer="/outputs", detail=f"The output of '{name}' is missing. Give 0 for an idle unit.")


class BestReply(Output):
    """What one firm would do best to produce, while all others keep their outputs."""

    gain: float
    """What this reply earns over the given dispatch, stored value and payments for water included, in money."""
    profit: float
    """Revenue less cost under this reply, in money."""
    output: Column | None = omitted_if_none()
    """The firm's output in each period, in MW. Left out at `summary` detail."""
    price: Column | None = omitted_if_none()
    """The price that the firm expects then, per MWh. Left out at `summary` detail."""
    units: dict[str, Column] | None = omitted_if_none()
    """Each of its units' output net of pumping, in MW. Given at `units` detail only."""


class BestResponseResult(DispatchResult):
    """The prices that a dispatch implies, and each firm's best reply to it."""

    model: Literal["best_response"]
    """Name of the model."""
    best_response: dict[str, BestReply]
    """Each firm's best reply."""
