"""An equilibrium of a small two-player game, by van den Elzen and Talman's tracing, which is Lemke's pivoting.

Each player starts with its best reply to a guess at its rival's mix. The guess is then traded for what the rival really
plays, until none of it is left. A player's payoffs are by the rival's choice and then its own.
"""

import numpy as np

from schemas.fields import Floats
from solvers.kernels import kernel

# Payoffs are scaled to lie between 0 and 1, so these are shares of their range.
LEAST_PIVOT, LEAST_CHANCE = 1e-9, 1e-11
# Equal payoffs are common, and would let a path cycle. Each choice's payoff is lowered by its own share of this.
UNTYING = 1e-12
# Rounding can still lose a path, so the search is bounded, and the certificate judges what it found.
PIVOTS_A_CHOICE, MOST_GUESSES = 20, 24

Mixed = tuple[Floats, Floats]


@kernel
def equilibrium(first: Floats, second: Floats, known: Floats, accepted: float) -> tuple[Mixed, float]:
    """Both players' chances and the gain left. Guesses start near those `known`, and end once a gain is `accepted`."""
    own, rival = second.shape
    best, least_gain = (np.full(own, 1 / own), np.full(rival, 1 / rival)), np.inf
    for attempt in range(MOST_GUESSES):
        guess, scatter = (np.ones_like(known), 0.01 * attempt**3) if attempt else (known.copy(), 1e-3 / len(known))
        for place in range(len(guess)):
            guess[place] += scatter * _scattered(place + attempt * len(guess))
        chances = _traced(first, second, guess, 1 + attempt // 4)
        one, two = chances[:own] / chances[:own].sum(), chances[own:] / chances[own:].sum()
        gain = _gain(first, one, two) + _gain(second, two, one)
        if gain < least_gain:
            best, least_gain = (one, two), gain
        if gain <= accepted:
            break
    return best, least_gain


@kernel
def _gain(payoffs: Floats, chances: Floats, rival_chances: Floats) -> float:
    most, played = -np.inf, 0.0
    for choice in range(len(chances)):
        earned = 0.0
        for rival in range(len(rival_chances)):
            earned += rival_chances[rival] * payoffs[rival, choice]
        most, played = max(most, earned), played + chances[choice] * earned
    return most - played


@kernel
def _traced(first: Floats, second: Floats, guess: Floats, patience: int) -> Floats:
    """The chance of each choice, the first player's coming first.

    Rows are the choices, and each player's sum of chances. Columns are the choices' chances, what each earns less than
    the best, the guess's weight, both players' best earnings, and the right side.
    """
    own, count = len(second), len(first) + len(second)
    tableau, basis, weight = np.zeros((count + 2, 2 * count + 4)), np.arange(count, 2 * count + 2), 2 * count
    replies = _add_player(tableau, first, 0, own, guess[own:]), _add_player(tableau, second, own, 0, guess[:own])
    for row, column in ((count + 1, weight), (count, replies[0]), (replies[0], weight + 1), (replies[1], weight + 2)):
        _pivot(tableau, row, column)
        basis[row] = column
    entering = replies[1]
    for _ in range(PIVOTS_A_CHOICE * count * patience):
        row, least = -1, np.inf
        for other in range(count + 2):
            rate = tableau[other, entering]
            if basis[other] <= weight and rate > LEAST_PIVOT and tableau[other, -1] < least * rate:
                row, least = other, tableau[other, -1] / rate
        if row < 0:
            break
        _pivot(tableau, row, entering)
        leaving, basis[row] = basis[row], entering
        if leaving == weight:
            break
        entering = (leaving + count) % (2 * count)
    chances = np.zeros(count)
    for row in range(count + 2):
        if basis[row] < count and tableau[row, -1] > LEAST_CHANCE:
            chances[basis[row]] = tableau[row, -1]
    for reply, played in ((replies[0], chances[:own].sum()), (replies[1], chances[own:].sum())):
        chances[reply] += played == 0
    return chances


@kernel
def _add_player(tableau: Floats, payoffs: Floats, start: int, rival_start: int, guess: Floats) -> int:
    """Fills in the player's rows, and returns its best reply to the guess."""
    (rivals, choices), count, side = payoffs.shape, len(tableau) - 2, int(start > 0)
    weight, spread, best = 2 * count, 1e-300, start
    # What the rival's choice alone adds changes no best reply, and would swamp the differences that do.
    least, whole = np.empty(rivals), guess.sum()
    for rival in range(rivals):
        least[rival] = payoffs[rival].min()
        spread = max(spread, payoffs[rival].max() - least[rival])
    for choice in range(choices):
        row = start + choice
        for rival in range(rivals):
            tableau[row, rival_start + rival] = (payoffs[rival, choice] - least[rival]) / spread
            tableau[row, weight] += guess[rival] / whole * tableau[row, rival_start + rival]
        tableau[row, count + row], tableau[row, weight + 1 + side] = 1, -1
        tableau[row, -1], tableau[count + side, row] = UNTYING * _scattered(row), 1
        if tableau[row, weight] - tableau[row, -1] > tableau[best, weight] - tableau[best, -1]:
            best = row
    tableau[count + side, weight], tableau[count + side, -1] = 1, 1 + UNTYING * (1 - side)
    return best


@kernel
def _scattered(place: int) -> float:
    """Between 0 and 1, with no pattern that a game's own could share."""
    return float(np.sqrt(place + 2) * 100 * np.pi % 1)


@kernel
def _pivot(tableau: Floats, row: int, column: int) -> None:
    rows, columns = tableau.shape
    size = tableau[row, column]
    for place in range(columns):
        tableau[row, place] /= size
    for other in range(rows):
        factor = tableau[other, column]
        if other != row and factor != 0:
            for place in range(columns):
                tableau[other, place] -= factor * tableau[row, place]
