"""The equations of a joined program in which some flows count in a balance whose price they do not earn.

That is no optimum of anything, but the central path still leads to its equilibrium, through a matrix that is not
symmetric. Nothing proves that it arrives.
"""

from typing import Any

import numpy as np
from scipy import sparse
from scipy.sparse.linalg import splu

from schemas.fields import Floats
from solvers.program.convex import Columns
from solvers.program.envelope import Envelope
from solvers.program.normal_equations import RELATIVE_PIVOT


class SkewEquations(Envelope):
    def __init__(self, joints: Any, by_port: Any, columns: Columns) -> None:
        """`by_port` gives the ports' prices from those of the balances."""
        super().__init__(joints, columns)
        self._sides = joints.tocsr(), by_port.tocsr()
        self._factors: Any = None

    def factorise(self) -> None:
        (joints, by_port), ports = self._sides, len(self.diagonal)
        links = sparse.csr_array((self.link, self._ends), shape=(ports, ports))
        matrix = joints @ (sparse.diags_array(self.diagonal) + links + links.T) @ by_port
        floor = RELATIVE_PIVOT * (joints.power(2) @ self.diagonal)
        try:
            # Only this ordering bounds the fill whichever rows are swapped.
            self._factors = splu((matrix + sparse.diags_array(floor)).tocsc(), "COLAMD", diag_pivot_thresh=0.1)
        except RuntimeError:
            # It is singular, and the path ends at a direction that is not a number.
            self._factors = None

    def solve_in_place(self, values: Floats) -> None:
        values[:] = np.nan if self._factors is None else self._factors.solve(values)
