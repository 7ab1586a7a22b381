"""The collusion game in exact arithmetic, and by playing out every profile of bids."""

from fractions import Fraction
from itertools import product
from math import comb, floor, prod

from tests.markets import fixed, market, plant


def equal_firms(count, load, *others, capacity=100, cost=0, terms=None, **fields):
    names = [f"F{number}" for number in range(count)]
    plants = [plant(f"{name} plant", capacity, cost, firm=name) for name in names]
    firms = [{"name": name, **(terms or {})} for name in names]
    return market(fixed(load), *plants, *others, firms=firms, **fields)


def _scaled_binomial(count, chance):
    """Whole numbers, which give the probabilities when divided by their sum."""
    hits, whole = chance.as_integer_ratio()
    return [comb(count, k) * hits**k * (whole - hits) ** (count - k) for k in range(count + 1)]


def colluding_pays(count, margin, chance):
    """Whether the corrected equation (3.4) is positive. `margin` is a Fraction, in firms."""
    group, weight = floor(margin) + 1, _scaled_binomial(count - 1, chance)
    # The weights hold comb(count − 1, k), so count · weight divides by k + 1.
    lost = sum(count * weight[k] // (k + 1) for k in range(group, count))
    return count * weight[group - 1] * (1 - margin / group) > margin * lost


def chance_of_at_least(group, count, chance):
    weight = _scaled_binomial(count, chance)
    return float(Fraction(sum(weight[group:]), sum(weight)))


def played_out(count, chance, load, capacity, cost, cap, contracts=0):
    """The first firm's expected profit if it competes and if it colludes, and the expected price."""
    profit, mean_price = [0.0, 0.0], 0.0
    for colludes in product((0, 1), repeat=count):
        cheap = capacity * colludes.count(0)
        price = cap if load > cheap else cost
        sales = min(capacity, max(load - cheap, 0) / sum(colludes)) if colludes[0] else capacity * min(load / cheap, 1)
        own, *rivals = (chance if bid else 1 - chance for bid in colludes)
        profit[colludes[0]] += prod(rivals) * (price - cost) * (sales - contracts)
        mean_price += own * prod(rivals) * price
    return *profit, mean_price
