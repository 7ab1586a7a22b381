"""The banded solve, against the same matrix written out in full."""

import numpy as np
import pytest

from solvers.program.convex import Layout
from solvers.program.normal_equations import empty_equations, factorise, solve_in_place


def random_equations(layout, draws):
    """The equations, and their dense matrix."""
    equations, rows = empty_equations(layout), layout.no_row
    groups, stores, matrix = layout.group_rows(), layout.store_rows(), np.zeros((rows, rows))
    for later, earlier, offset in (
        (groups[:, 1:], groups[:, :1], 0),
        (stores, groups[:, layout.store_group], 0),
        (stores[1:], stores[:-1], rows + 1),
    ):
        entries = -draws.uniform(0.01, 10, later.shape)
        equations.link[later + offset] = matrix[later, earlier] = matrix[earlier, later] = entries
    equations.diagonal[:-1] = draws.uniform(0.01, 1, rows) - matrix.sum(axis=1)
    return equations, matrix + np.diag(equations.diagonal[:-1])


@pytest.mark.parametrize("stores", [1, 7, 8, 9, 16, 25])
@pytest.mark.parametrize(("periods", "groups"), [(1, 1), (2, 3), (9, 1), (9, 6)])
def test_the_banded_solve_is_the_dense_one(periods, groups, stores):
    draws = np.random.default_rng([periods, groups, stores])
    layout = Layout(periods, groups, draws.integers(groups, size=stores))
    equations, matrix = random_equations(layout, draws)
    factorise(layout, equations)
    for right_side in draws.normal(size=(2, layout.no_row + 1)):
        expected = np.linalg.solve(matrix, right_side[:-1])
        solve_in_place(layout, equations, right_side)
        assert right_side == pytest.approx([*expected, 0], abs=1e-8)
