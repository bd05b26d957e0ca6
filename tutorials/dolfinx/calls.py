"""What the tutorial needs of DOLFINx, from version 0.10 on."""
from typing import Any

import basix.ufl
import dolfinx.fem.petsc
import ufl
from dolfinx import fem, mesh
from petsc4py import PETSc

VELOCITY = basix.ufl.element("Lagrange", "triangle", 2, shape=(2,))
PRESSURE = basix.ufl.element("Lagrange", "triangle", 1)
MIXED = basix.ufl.mixed_element([VELOCITY, PRESSURE])
function_space = fem.functionspace


def triangles(comm: Any, cells: Any, points: Any) -> Any:
    shape = basix.ufl.element("Lagrange", "triangle", 1, shape=(2,))
    return mesh.create_mesh(comm, cells, ufl.Mesh(shape), points)


def assemble_blocks(a: Any, L: Any, bcs: list[Any],
                    nest: bool) -> tuple[PETSc.Mat, PETSc.Vec]:
    kind = "nest" if nest else "mpi"
    by_block = fem.bcs_by_block(fem.extract_function_spaces(L), bcs)
    force = dolfinx.fem.petsc.assemble_vector(L, kind=kind)
    fem.petsc.apply_lifting(force, a, bcs=by_block)
    for part in force.getNestSubVecs() if nest else [force]:
        part.ghostUpdate(PETSc.InsertMode.ADD, PETSc.ScatterMode.REVERSE)
    fem.petsc.set_bc(force, by_block)
    return fem.petsc.assemble_matrix(a, bcs=bcs, kind=kind), force
