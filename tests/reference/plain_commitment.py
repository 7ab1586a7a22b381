"""Starts, minimum times and ramps, as plain rows of a `Program`."""

import pyomo.environ as pyo


def add_commitment(program):
    model, market = program.model, program.market
    units = [unit for unit in program.units if unit.stops]
    model.online, model.started, model.stopped = (program.variable(units, lambda *_: (0, 1)) for _ in range(3))
    model.commitment = pyo.ConstraintList()
    require, costs = model.commitment.add, []
    for unit, period in program.each(units):
        name, online = unit.name, model.online[unit.name, period]
        if market.commitment == "integer":
            online.domain = pyo.Binary
        require(model.generation[name, period] >= online * unit.least[period])
        require(model.generation[name, period] <= online * unit.most[period])
        if period or unit.initially_on is not None:
            before = model.online[name, period - 1] if period else int(unit.initially_on)
            require(online - before == model.started[name, period] - model.stopped[name, period])
        require(sum(model.started[name, at] for at in market.begun_within(unit.min_up_hours, period)) <= online)
        require(sum(model.stopped[name, at] for at in market.begun_within(unit.min_down_hours, period)) <= 1 - online)
        costs += [unit.start_cost * model.started[name, period], unit.no_load_cost * program.hours[period] * online]
    model.commitment_cost = pyo.Expression(expr=sum(costs))
    program.costs.append(model.commitment_cost)


def add_ramps(program):
    model = program.model
    model.ramps = pyo.ConstraintList()
    for unit in program.units:
        if unit.has_ramps:
            generation = [model.generation[unit.name, period] for period in program.periods]
            online = [model.online[unit.name, period] for period in program.periods] if unit.stops else None
            for fall, change, rise in unit.ramps(program.hours, generation, online):
                model.ramps.add((-float(fall), change, float(rise)))
