"""An equilibrium of a small two-player game, by Lemke and Howson's pivoting.

A player's payoffs are by the rival's choice and then its own. A label is a choice of either player, the first
player's coming first. At an equilibrium each is unplayed or a best reply.
"""

import numpy as np

from schemas.fields import Floats
from solvers.certificates.dry_season_strategies import Steps
from solvers.kernels import kernel

# Payoffs are scaled to lie between 1 and 2, so these are shares of their range.
LEAST_PIVOT, SAME_RATIO = 1e-12, 1e-14
# Exact arithmetic never cycles, but rounding could.
PIVOTS_A_LABEL = 50


@kernel
def equilibrium(first: Floats, second: Floats, label: int, accepted: float) -> tuple[Floats, Floats]:
    """Both players' chances. Where rounding leaves a gain above `accepted` on one label's path, the next is tried."""
    own, rival = second.shape
    best, least_gain = (np.full(own, 1 / own), np.full(rival, 1 / rival)), np.inf
    for attempt in range(own + rival):
        one, two = _end_of_path(first, second, (label + attempt) % (own + rival))
        gain = _gain(first, one, two) + _gain(second, two, one)
        if gain < least_gain:
            best, least_gain = (one, two), gain
        if gain <= accepted:
            break
    return best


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
def _end_of_path(first: Floats, second: Floats, dropped: int) -> tuple[Floats, Floats]:
    own, rival = second.shape
    tableaux, slacks = (_tableau(second, 0, own), _tableau(first, own, 0)), (own, 0)
    bases = np.arange(own, own + rival), np.arange(own)
    label, side = dropped, int(dropped >= own)
    for _ in range(PIVOTS_A_LABEL * (own + rival)):
        row = _leaving_row(tableaux[side], label, slacks[side])
        if row < 0:
            break
        _pivot(tableaux[side], row, label)
        bases[side][row], label = label, bases[side][row]
        if label == dropped:
            break
        side = 1 - side
    return _chances(tableaux[0], bases[0], 0, own), _chances(tableaux[1], bases[1], own, rival)


@kernel
def _tableau(payoffs: Floats, first_weight: int, first_slack: int) -> Floats:
    """One row for each choice: against the rival's weights, it earns at most 1. Columns are labels, and then that 1."""
    rivals, choices = payoffs.shape
    tableau, spread = np.zeros((choices, rivals + choices + 1)), 1e-300
    # What the rival's choice alone adds changes no best reply, and would swamp the differences that do.
    for rival in range(rivals):
        least = payoffs[rival].min()
        for choice in range(choices):
            tableau[choice, first_weight + rival] = payoffs[rival, choice] - least
            spread = max(spread, payoffs[rival, choice] - least)
    for choice in range(choices):
        for label in range(first_weight, first_weight + rivals):
            tableau[choice, label] = 1 + tableau[choice, label] / spread
        tableau[choice, first_slack + choice] = tableau[choice, -1] = 1
    return tableau


@kernel
def _leaving_row(tableau: Floats, label: int, first_slack: int) -> int:
    """The row of least ratio. Equal payoffs are common, and ties go by the slacks' columns so that no path cycles."""
    rows, best = len(tableau), -1
    for row in range(rows):
        if tableau[row, label] <= LEAST_PIVOT:
            continue
        if best < 0:
            best = row
            continue
        for rank in range(rows + 1):
            column = first_slack + rank - 1 if rank else -1
            lead = tableau[row, column] / tableau[row, label] - tableau[best, column] / tableau[best, label]
            if abs(lead) > SAME_RATIO:
                best = row if lead < 0 else best
                break
    return best


@kernel
def _pivot(tableau: Floats, row: int, label: int) -> None:
    rows, columns = tableau.shape
    size = tableau[row, label]
    for column in range(columns):
        tableau[row, column] /= size
    for other in range(rows):
        if other != row:
            factor = tableau[other, label]
            for column in range(columns):
                tableau[other, column] -= factor * tableau[row, column]


@kernel
def _chances(tableau: Floats, basis: Steps, first_label: int, count: int) -> Floats:
    weights = np.zeros(count)
    for row, label in enumerate(basis):
        if first_label <= label < first_label + count and tableau[row, -1] > SAME_RATIO:
            weights[label - first_label] = tableau[row, -1]
    return weights / weights.sum()
