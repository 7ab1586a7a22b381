"""Mergers, sales of units and forward sales."""

from collections.abc import Sequence
from functools import partial
from typing import Any

import numpy as np

from schemas.changes import Contract, Merge, Transfer
from schemas.edits.parts import refuse_if, require, require_units, with_fields
from schemas.edits.splitting import with_shares_sold
from schemas.faults import InputError
from schemas.fields import LARGEST_NUMBER, Floats
from schemas.market import Firm, Market
from schemas.series import SeriesReader
from schemas.varying import is_ever_nonzero, worked_out


def merge(market: Market, change: Merge, reader: SeriesReader) -> Market:
    owners = market.owners()
    for index, name in enumerate(change.firms):
        require(name, (firm.name for firm in owners), "firm", f"/firms/{index}")
    names = {*change.firms, change.into}
    parties = [firm for firm in owners if firm.name in names]
    strategic = [firm for firm in parties if firm.strategic]
    holders = [firm for firm in parties if is_ever_nonzero(market, firm.contracts, reader)]
    contract_node = _joined_contract_node(parties, holders)
    market, contracts = worked_out(market, change.into, holders, partial(_joined_contracts, holders))
    merged = Firm(
        name=change.into,
        strategic=bool(strategic),
        conduct=max((firm.conduct for firm in strategic), default=1.0),
        contract_node=contract_node,
        **contracts,
    )
    firms = [merged if firm is parties[0] else firm for firm in owners if firm is parties[0] or firm.name not in names]
    units = [with_fields(unit, firm=change.into) if unit.firm in names else unit for unit in market.units]
    return with_fields(market, firms=firms, units=units)


def _joined_contract_node(parties: Sequence[Firm], holders: Sequence[Firm]) -> str | None:
    if not holders:
        # Kept for contracts that a later change may give.
        named = {firm.contract_node for firm in parties} - {None}
        return named.pop() if len(named) == 1 else None
    first = holders[0]
    if other := next((firm for firm in holders if firm.contract_node != first.contract_node), None):
        here, there = (f"at '{firm.contract_node}'" if firm.contract_node else "by load" for firm in (first, other))
        detail = (
            f"The contracts of '{first.name}' settle {here} and those of '{other.name}' {there}, but a firm has only "
            "one contract_node. Give them the same one, or first set one firm's contracts to 0."
        )
        raise InputError.at("/firms", detail)
    return first.contract_node


def _joined_contracts(holders: Sequence[Firm], reader: SeriesReader) -> dict[str, Any]:
    if len(holders) <= 1:
        return {field: getattr(firm, field) for firm in holders for field in ("contracts", "contract_price")}
    total = np.asarray(sum(reader.compact(firm.contracts) for firm in holders))
    agreed = [(firm.contracts, firm.contract_price) for firm in holders if firm.contract_price is not None]
    if not agreed:
        return _within_reach(contracts=total)
    value = np.asarray(sum(reader.compact(sold) * reader.compact(price) for sold, price in agreed))
    if len(agreed) < len(holders) or ((total == 0) & (value != 0)).any():
        detail = "No one contract_price can stand for these firms' contracts. Give each of them one, or none of them."
        raise InputError.at("/firms", detail)
    with np.errstate(over="ignore"):
        return _within_reach(contracts=total, contract_price=value / np.where(total == 0, 1.0, total))


def _within_reach(**fields: Floats) -> dict[str, Any]:
    for field, values in fields.items():
        if np.abs(values).max() > LARGEST_NUMBER:
            raise InputError.at("/firms", f"That makes the merged firm's {field} larger than {LARGEST_NUMBER:g}.")
    return {field: values.tolist() for field, values in fields.items()}


def transfer(market: Market, change: Transfer, reader: SeriesReader) -> Market:
    require_units(market, change.units)
    firms, moved = market.owners(), set(change.units)
    present = next((firm for firm in firms if firm.name == change.to), None)
    if present is None:
        firms = [*firms, Firm(name=change.to, strategic=change.strategic is not False)]
    elif change.strategic not in (None, present.strategic):
        raise InputError.at("/strategic", f"'{change.to}' exists already, and a transfer does not change its conduct.")
    if change.share < 1:
        return with_fields(with_shares_sold(market, change, reader), firms=firms)
    units = [with_fields(unit, firm=change.to) if unit.name in moved else unit for unit in market.units]
    return with_fields(market, firms=firms, units=units)


def contract(market: Market, change: Contract, reader: SeriesReader) -> Market:
    require(change.firm, (firm.name for firm in market.owners()), "firm", "/firm")
    refuse_if(reader.faults("/contracts", change.contracts))
    firms = [
        with_fields(firm, contracts=change.contracts) if firm.name == change.firm else firm for firm in market.owners()
    ]
    return with_fields(market, firms=firms)
