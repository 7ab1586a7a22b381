"""The regulated tariffs' linear program in plain Pyomo, with a variable for every output, and random systems."""

from random import Random

import pyomo.environ as pyo


def availability(technology, hydrology):
    return technology.get("availability", 1) * hydrology.get("availability", {}).get(technology["name"], 1)


def least_cost(market, load, hours):
    """The least expected cost of meeting `load`, and the capacities."""
    options, years = market["technologies"], market.get("hydrologies") or [{"probability": 1}]
    model = pyo.ConcreteModel()
    model.options, model.years, model.blocks = (pyo.RangeSet(0, len(part) - 1) for part in (options, years, load))
    model.new = pyo.Var(model.options, bounds=lambda _, j: (0, options[j].get("max_new_capacity")))
    model.output = pyo.Var(model.options, model.years, model.blocks, bounds=(0, None))
    capacity = [option.get("existing_capacity", 0) + model.new[j] for j, option in enumerate(options)]

    @model.Constraint(model.options, model.years, model.blocks)
    def within_capacity(model, j, h, b):
        return model.output[j, h, b] <= availability(options[j], years[h]) * capacity[j]

    @model.Constraint(model.years, model.blocks)
    def balance(model, h, b):
        return sum(model.output[:, h, b]) == load[b]

    firm = sum(min(availability(option, year) for year in years) * capacity[j] for j, option in enumerate(options))
    model.covers_peak = pyo.Constraint(expr=firm >= max(load) * (1 - 1e-9))
    building = sum(option["annual_cost"] * model.new[j] for j, option in enumerate(options))
    running = sum(
        years[h]["probability"] * hours[b] * options[j]["marginal_cost"] * model.output[j, h, b]
        for j, h, b in model.output
    )
    model.cost = pyo.Objective(expr=building + running)
    pyo.assert_optimal_termination(pyo.SolverFactory("highs").solve(model))
    return pyo.value(model.cost), [pyo.value(size) for size in capacity]


def random_system(seed):
    draws = Random(seed)
    size, count = draws.choice([0.001, 1, 1, 100]), draws.choice([1, 2, 3, 6, 12])
    lengths = [draws.choice([1, 5, 40]) for _ in range(count)]
    technologies = []
    for number in range(draws.randint(1, 5)):
        technology = {
            "name": f"T{number}",
            "marginal_cost": draws.choice([0, 0, 10, 45, 45, 110, 250, -5]),
            "annual_cost": draws.choice([50, 77, 150, 260, 400]) * 1000,
            "availability": draws.choice([1, 0.9, 0.5]),
        }
        for field in ("existing_capacity", "max_new_capacity"):
            if draws.random() < 0.25:
                technology[field] = draws.choice([10, 50, 100, 200]) * size
        technologies.append(technology)
    chances = draws.choice([[1], [0.5, 0.5], [0.1, 0.6, 0.3], [1, 0]])
    return {
        "periods": {"count": count, "hours": [8760 * length / sum(lengths) for length in lengths]},
        "demand": {
            "kind": "isoelastic",
            "load": [draws.choice([40, 50, 80, 100, 100, 137]) * size for _ in range(count)],
            "price": 80,
            "elasticity": draws.choice([-0.05, -0.1, -0.4, -1, -1.5]),
        },
        "technologies": technologies,
        "hydrologies": [
            {"name": f"H{number}", "probability": chance, "availability": {"T0": draws.choice([1, 0.7, 0.4])}}
            for number, chance in enumerate(chances)
        ],
    }
