"""The volumes behind a bidder's choice, in MWh over the horizon. Loads enter the game through these alone."""

import numpy as np

from schemas.fields import Floats
from solvers.auction.game import Game
from solvers.market.arrays import Mask


def sales(game: Game, bidder: int, ahead: Floats) -> Floats:
    """By period, when the capacity `ahead` is bid lower."""
    left = game.load - ahead
    return np.where(left > game.rounding, np.minimum(left, game.capacity[:, bidder]), 0.0)


def sets_price(game: Game, bidder: int, ahead: Floats) -> Mask:
    left = game.load - ahead
    return game.is_contested & (left > game.rounding) & (left <= game.capacity[:, bidder] + game.rounding)


def exposed_volume(game: Game, bidder: int, ahead: Floats) -> float:
    """What the bidder gains from one more unit of its own bid, if that leaves the order as it is."""
    exposed = sales(game, bidder, ahead) - game.hedge[:, bidder]
    return _total(game, np.where(sets_price(game, bidder, ahead), exposed, 0.0))


def lost_volume(game: Game, bidder: int, ahead: Floats, overtaker: Floats) -> float:
    """What it sells less when the capacity `overtaker` gets ahead of it too."""
    return _total(game, sales(game, bidder, ahead) - sales(game, bidder, ahead + overtaker))


def _total(game: Game, power: Floats) -> float:
    """Zero where only rounding is left, since the kind of equilibrium turns on the sign."""
    total = float(game.hours @ power)
    return total if abs(total) > game.rounding * game.hours[power != 0].sum() else 0.0
