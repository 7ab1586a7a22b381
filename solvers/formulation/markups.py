"""Markups: a strategic firm sells at a marginal cost that is its effect on the price."""

from typing import Any

from schemas.fields import Floats
from solvers.formulation.builder import SLACK, Builder


def add_sales(
    builder: Builder, scale: Floats, outputs: tuple[Floats, Floats], steepness: Floats, contracts: Floats, **ports: Any
) -> None:
    """The markup is `steepness` · (sales − `contracts`). `outputs` are the least and the most MW that it can sell."""
    (least, most), spare = outputs, SLACK * builder.market.peak_load
    builder.add(
        scale * (least - spare), scale * (most + spare), curve=steepness, shift=-scale * contracts, span=scale, **ports
    )
