"""`reserves` as one sparse LP over the whole horizon, handed straight to HiGHS with its default settings."""

import json

import highspy
import numpy as np
from numpy.typing import ArrayLike, NDArray
from scipy import sparse

from benchmarks.contenders import Answer, UnsupportedMarketError
from schemas.examples.example import Document
from tests.reference.plain_market import PlainMarket, PlainUnit

NAME = "plain LP in HiGHS"
Indices = NDArray[np.int64]
Term = tuple[Indices, ArrayLike]


def warm_up(_model: str) -> None:
    """Nothing is compiled."""


def solve(body: bytes) -> Answer:
    document = json.loads(body)["market"]
    market = PlainMarket(document)
    demand, hours = market.demand, market.hours
    if demand.kind not in ("fixed", "price_series"):
        raise UnsupportedMarketError("Elastic demand makes no LP.")
    program = _Program(market)
    outputs = [program.add_unit(market.units[offer["name"]], offer) for offer in document["units"]]
    shortage_limit, shortage_cost = (np.inf, hours * demand.cap) if np.isfinite(demand.cap) else (0, 0)
    if demand.kind == "fixed":
        slack = program.columns(0, np.minimum(demand.load, shortage_limit), shortage_cost)
    else:
        slack = program.columns(-np.inf, np.inf, hours * demand.price)
    balance = program.rows([*program.supply["energy"], (slack, 1)], demand.load, demand.load)
    for product, terms in document["reserves"].items():
        if "price" in terms:
            slack = program.columns(-np.inf, 0, hours * market.column(terms["price"]))
        else:
            slack = program.columns(0, shortage_limit, shortage_cost)
        program.rows([*program.supply[product], (slack, 1)], market.column(terms.get("requirement", 0)), np.inf)
    highs = program.solved()
    solution, status = highs.getSolution(), highs.getModelStatus()
    amounts, price = np.array(solution.col_value), np.array(solution.row_dual)[balance] / hours
    units = zip(market.units.values(), outputs, strict=True)
    cost = sum(float(hours @ (unit.marginal_cost * amounts[output])) for unit, output in units)
    sales = float(hours @ (price * sum(sign * amounts[columns] for columns, sign in program.supply["energy"])))
    accepted = status == highspy.HighsModelStatus.kOptimal
    return Answer(price.tolist(), cost, accepted, highs.modelStatusToString(status), sales=sales)


class _Program:
    """Columns and rows come in blocks of one for each period."""

    def __init__(self, market: PlainMarket) -> None:
        self.market = market
        self.supply: dict[str, list[Term]] = {"energy": [], "regulation": [], "spinning": []}
        self._columns: list[list[NDArray]] = []
        self._rows: list[list[NDArray]] = []
        self._entries: list[tuple[Indices, Indices, NDArray]] = []

    def _block(self, blocks: list[list[NDArray]], *values: ArrayLike) -> Indices:
        blocks.append([self.market.column(value) for value in values])
        return np.arange(self.market.count) + (len(blocks) - 1) * self.market.count

    def columns(self, least: ArrayLike, most: ArrayLike, cost: ArrayLike = 0) -> Indices:
        return self._block(self._columns, least, most, cost)

    def rows(self, terms: list[Term], least: ArrayLike = -np.inf, most: ArrayLike = 0) -> Indices:
        rows = self._block(self._rows, least, most)
        self._entries += [(rows, columns, self.market.column(factor)) for columns, factor in terms]
        return rows

    def add_unit(self, unit: PlainUnit, offer: Document) -> Indices:
        """Gives the columns of its generation."""
        most_regulation = offer.get("regulation_capacity", 0)
        most_reserve = max(most_regulation, offer.get("spinning_capacity", 0))
        switches = offer.get("can_stop") or unit.kind == "storage"
        output = self.columns(0 if switches else unit.least, unit.most, self.market.hours * unit.marginal_cost)
        self.supply["energy"].append((output, 1))
        drawn: list[Term] = [(output, 1)]
        if most_reserve or unit.kind == "storage":
            online = self.columns(0 if switches else 1, 1)
            regulation, spinning = self.columns(0, most_regulation), self.columns(0, most_reserve)
            self.rows([(output, 1), (regulation, 1), (spinning, 1), (online, -unit.most)])
            self.rows([(output, -1), (regulation, 1), (online, unit.least)])
            self.rows([(regulation, 1), (online, -most_regulation)])
            self.rows([(regulation, 1), (spinning, 1), (online, -most_reserve)])
            self.supply["regulation"].append((regulation, 1))
            self.supply["spinning"].append((spinning, 1))
        if unit.kind == "storage":
            pumping, spinning = self.columns(0, np.inf), self.columns(0, np.inf)
            self.rows([(pumping, 1), (online, unit.pump_capacity)], most=unit.pump_capacity)
            self.rows([(spinning, 1), (online, most_reserve)], most=most_reserve)
            self.rows([(spinning, 1), (pumping, -1), (online, unit.most)], most=unit.most)
            self.supply["energy"].append((pumping, -1))
            self.supply["spinning"].append((spinning, 1))
            self._add_reservoir(unit, [*drawn, (pumping, -unit.efficiency)])
        elif unit.kind == "hydro":
            self._add_reservoir(unit, [*drawn, (self.columns(0, np.inf), 1)])
        return output

    def _add_reservoir(self, unit: PlainUnit, drawn: list[Term]) -> None:
        hours, first = self.market.hours, 1.0 * (np.arange(self.market.count) == 0)
        level = self.columns(unit.lowest_level, unit.highest_level, -unit.end_value * first[::-1])
        arriving = hours * unit.inflow + unit.initial * first
        flows = [(columns, hours * factor) for columns, factor in drawn]
        self.rows([(level, 1), (np.roll(level, 1), first - 1), *flows], arriving, arriving)

    def solved(self) -> highspy.Highs:
        lp = highspy.HighsLp()
        lp.col_lower_, lp.col_upper_, lp.col_cost_ = np.concatenate(self._columns, axis=1)
        lp.row_lower_, lp.row_upper_ = np.concatenate(self._rows, axis=1)
        lp.num_row_, lp.num_col_ = shape = len(self._rows) * self.market.count, len(self._columns) * self.market.count
        rows, columns, values = (np.concatenate(part) for part in zip(*self._entries, strict=True))
        matrix = sparse.csc_array((values, (rows, columns)), shape=shape)
        matrix.eliminate_zeros()
        lp.a_matrix_.start_, lp.a_matrix_.index_, lp.a_matrix_.value_ = matrix.indptr, matrix.indices, matrix.data
        highs = highspy.Highs()
        highs.setOptionValue("output_flag", False)
        highs.passModel(lp)
        highs.run()
        return highs
