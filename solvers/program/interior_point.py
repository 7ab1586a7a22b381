"""Solves a program of bounded columns along the central path."""

from functools import partial

import numpy as np

from solvers.program.bold import BoldColumns
from solvers.program.bounded import BoundedColumns
from solvers.program.central_path import follow_path
from solvers.program.convex import BandedProgram, Solution, without_columns
from solvers.program.normal_equations import empty_equations, factorise, link_slots, solve_in_place
from solvers.progress import Progress


def interior_point(program: BandedProgram, progress: Progress) -> Solution:
    if not len(program.columns.lower):
        return without_columns(program)
    if not program.bent().size and (solution := along_path(program, BoldColumns, progress)).converged:
        return solution
    return along_path(program, BoundedColumns, progress)


def along_path(program: BandedProgram, family: type[BoundedColumns], progress: Progress) -> Solution:
    layout = program.layout
    equations, dual = empty_equations(layout), np.append(np.ones(layout.no_row), 0.0)
    columns = family(program, dual, equations.diagonal, equations.link, link_slots(layout, program.columns))
    steps = partial(factorise, layout, equations), partial(solve_in_place, layout, equations)
    return columns.solution(dual, follow_path([columns], *steps, program.need, program.row_size, dual, progress))
