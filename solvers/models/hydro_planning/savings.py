"""What perfect foresight would have saved: each future's objective, less its least if it were known from the start."""

import numpy as np

from schemas.fields import Floats, Indices
from solvers.models.hydro_planning.books import Books
from solvers.models.hydro_planning.estimates import Estimate
from solvers.planning.foresight import Foresight
from solvers.planning.policy import Policy
from solvers.planning.training import CHEAP, DEAR

FEWEST_FORESEEN, USUALLY_FORESEEN = 10, 100


def savings(foresight: Foresight, books: Books, chosen: Indices) -> Floats | None:
    """Money for the `chosen` futures; None if time runs out."""
    costs = foresight.costs(books.futures.paths()[chosen])
    return None if costs is None else np.maximum(books.total("objective", discounted=True)[chosen] - costs, 0.0)


def expected_saving(policy: Policy, foresight: Foresight, books: Books, seed: int) -> Estimate | None:
    futures = books.futures
    usual = np.clip(0.1 * DEAR / foresight.effort, FEWEST_FORESEEN, USUALLY_FORESEEN)
    count = int(max(max(CHEAP, 0.1 * policy.work) / foresight.effort, usual))
    if futures.is_exact and len(futures.weight) <= 10 * count:
        saving = savings(foresight, books, np.arange(len(futures.weight)))
        return None if saving is None else Estimate(float(futures.weight @ saving), 0.0)
    if futures.is_exact:
        chosen, weight = np.random.default_rng([seed, 4]).choice(len(futures.weight), count, p=futures.weight), None
    else:
        chosen, weight = np.arange(len(futures.weight))[:count], futures.weight[:count]
    if (saving := savings(foresight, books, chosen)) is None:
        return None
    return Estimate(float(np.average(saving, weights=weight)), float(saving.std(ddof=1) / np.sqrt(len(saving))))
