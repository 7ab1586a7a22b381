"""What the games of equal firms share: the option of a stand-in for a real market, and how a result shows it."""

from collections.abc import Iterator
from typing import Annotated, Literal

from schemas.faults import Fault
from schemas.fields import Column, Output, also_taking, omitted_if_none
from schemas.request import MarketRequest, Options
from schemas.result import Certificate

Keeps = Literal["number", "concentration"]


class StandInOptions(Options):
    """Options of a game that needs equal firms."""

    stand_in: Keeps | None = None
    """Solve equal firms in place of the strategic ones, keeping their capacity and this, at the reference load."""


class StandInRequest(MarketRequest):
    """A game that needs a fixed load and equal firms, or a stand-in that has them."""

    options: Annotated[StandInOptions, also_taking(Options, StandInOptions)] = StandInOptions()
    """Settings of the model."""

    def model_faults(self) -> Iterator[Fault]:
        yield from super().model_faults()
        kind, needs = self.market.sole_demand.kind, f"The {self.model} model needs fixed demand."
        if kind == "price_series":
            yield Fault(pointer="/market/demand/kind", detail=f"{needs} Give a load, or use the competitive model.")
        elif kind != "fixed" and not self.options.stand_in:
            detail = (
                f"{needs} Set options.stand_in to number or concentration for equal firms that face the reference "
                "load, or give a fixed load, or use the pool_auction or cournot model."
            )
            yield Fault(pointer="/market/demand/kind", detail=detail)
        elif self.market.price_cap is None:
            yield Fault(pointer="/market/price_cap", detail="The stand-in faces a fixed load, so it needs a price_cap.")


class StandIn(Output):
    """The equal firms that were solved in place of the strategic ones."""

    keeps: Keeps
    """What it keeps of the real firms, beside their total capacity."""
    replaces: list[str]
    """The real firms."""
    firms: list[str]
    """The equal firms, each with one plant of the same name."""
    mean_capacity: float
    """One firm's available capacity, as a mean by hours, in MW."""
    mean_cost: float
    """Its cost, water value included, as a mean by hours, per MWh."""
    dear_price_takers: Literal["as_given", "pooled", "first"] = "as_given"
    """Those that cost more than the equal firms keep their costs, share `pooled_cost`, or run before every bid."""
    pooled_cost: float | None = None
    """Their mean cost by capacity and hours, per MWh; null unless they are pooled."""
    capacity: Column | None = omitted_if_none()
    """One firm's available capacity in each period, in MW. Left out at `summary` detail, like the lists below."""
    min_output: Column | None = omitted_if_none()
    """Its least output in each period, in MW."""
    marginal_cost: Column | None = omitted_if_none()
    """Its cost in each period, per MWh."""
    contracts: Column | None = omitted_if_none()
    """Its forward sales in each period, in MW."""


class StandInCertificate(Certificate):
    """An independent check of the reported numbers."""

    game: Literal["given", "stand_in"] = "given"
    """`stand_in`: the certificate is for the equal firms in `stand_in`, and not for the given market."""


AnyCertificate = Annotated[StandInCertificate, also_taking(Certificate, StandInCertificate)]
