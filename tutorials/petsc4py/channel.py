"""Stokes flow along a periodic channel, solved with symbolmg from petsc4py.

    python3 channel.py /full/path/to/libsymbolmg.so [-cells 64] [-ksp_view ...]

There is no DM, as in most finite-element packages: the preconditioner gets a
coordinate for each row, and finds the pressures by their zero diagonals.
A unit force drives the flow, so the exact velocity is y (1 - y) / 2.
"""
import ctypes
import sys
from typing import NamedTuple

import petsc4py

petsc4py.init(sys.argv)
from petsc4py import PETSc  # noqa: E402 (PETSc reads its options on import)

U, V, P = range(3)
FIELDS = 3
# Where a cell keeps each field, in cell widths from its lower left corner
OFFSET = {U: (0.0, 0.5), V: (0.5, 0.0), P: (0.5, 0.5)}


class Unknown(NamedTuple):
    i: int
    j: int
    field: int


Entries = list[tuple[Unknown, float]]


class Channel:
    """A staggered grid on the unit square, numbered cell by cell."""

    def __init__(self, cells: int) -> None:
        self.cells = cells
        self.size = FIELDS * cells * cells

    def unknown(self, row: int) -> Unknown:
        cell, field = divmod(row, FIELDS)
        j, i = divmod(cell, self.cells)
        return Unknown(i, j, field)

    def row(self, at: Unknown) -> int:
        return FIELDS * (at.j * self.cells + at.i % self.cells) + at.field

    def position(self, at: Unknown) -> tuple[float, float]:
        x, y = OFFSET[at.field]
        return (at.i + x) / self.cells, (at.j + y) / self.cells

    def equation(self, at: Unknown) -> Entries:
        i, j, field = at
        n = self.cells
        if field == V and j == 0:
            return [(at, 1.0)]
        entries: Entries
        if field == P:
            entries = [(Unknown(i, j, U), n), (Unknown(i + 1, j, U), -n),
                       (Unknown(i, j, V), n), (Unknown(i, j + 1, V), -n)]
        else:
            # No slip mirrors u beyond a wall, with the opposite sign.
            walls = (j == 0) + (j == n - 1) if field == U else 0
            behind = Unknown(i - (field == U), j - (field == V), P)
            entries = [(at, (4 + walls) * n * n),
                       (Unknown(i, j, P), n), (behind, -n)]
            entries += [(Unknown(i + di, j + dj, field), -n * n)
                        for di, dj in ((-1, 0), (1, 0), (0, -1), (0, 1))]
        return [entry for entry in entries if 0 <= entry[0].j < n]


def load_plugin(path: str) -> None:
    """Does what -dll_append would, once PETSc is initialised."""
    if ctypes.CDLL(path).PCSymbolMGInitializePackage():
        raise RuntimeError(f"{path} could not register symbolmg")


def assemble(channel: Channel) -> tuple[PETSc.Mat, PETSc.Vec]:
    matrix = PETSc.Mat().createAIJ(channel.size, nnz=(7, 7))
    force = matrix.createVecLeft()
    for row in range(*matrix.getOwnershipRange()):
        at = channel.unknown(row)
        columns, values = zip(*channel.equation(at))
        matrix.setValues(row, [channel.row(c) for c in columns], values)
        force[row] = float(at.field == U)
    matrix.assemble()
    force.assemble()
    return matrix, force


def create_solver(channel: Channel, matrix: PETSc.Mat) -> PETSc.KSP:
    ksp = PETSc.KSP().create()
    ksp.setOperators(matrix)
    ksp.setTolerances(rtol=1e-8, max_it=100)
    ksp.getPC().setType("symbolmg")
    ksp.setFromOptions()
    ksp.getPC().setCoordinates([channel.position(channel.unknown(row))
                                for row in range(*matrix.getOwnershipRange())])
    return ksp


def velocity_error(channel: Channel, solution: PETSc.Vec) -> float:
    error = solution.duplicate()
    for row in range(*solution.getOwnershipRange()):
        at = channel.unknown(row)
        y = channel.position(at)[1]
        exact = y * (1 - y) / 2 if at.field == U else 0.0
        error[row] = 0.0 if at.field == P else solution[row] - exact
    error.assemble()
    return float(error.norm(PETSc.NormType.INFINITY))


def main() -> None:
    cells = PETSc.Options().getInt("cells", 64)
    if len(sys.argv) < 2 or sys.argv[1].startswith("-") or cells < 4:
        sys.exit("Give the path of libsymbolmg.so first, and -cells 4 or more")
    load_plugin(sys.argv[1])
    channel = Channel(cells)
    matrix, force = assemble(channel)
    solution = force.duplicate()
    ksp = create_solver(channel, matrix)
    ksp.solve(force, solution)
    residual = (force - matrix * solution).norm() / force.norm()
    PETSc.Sys.Print(f"iterations {ksp.getIterationNumber()}  "
                    f"residual {residual:.2e}  "
                    f"error {velocity_error(channel, solution):.3e}")
    if ksp.getConvergedReason() < 0:
        sys.exit("The solver did not converge")


if __name__ == "__main__":
    main()
