"""The same as calls.py, for DOLFINx 0.5, which Debian 12 has."""
from typing import Any

import ufl
from dolfinx import fem, mesh
from petsc4py import PETSc

VELOCITY = ufl.VectorElement("Lagrange", ufl.triangle, 2)
PRESSURE = ufl.FiniteElement("Lagrange", ufl.triangle, 1)
MIXED = VELOCITY * PRESSURE
function_space = fem.FunctionSpace


def triangles(comm: Any, cells: Any, points: Any) -> Any:
    shape = ufl.VectorElement("Lagrange", ufl.triangle, 1)
    return mesh.create_mesh(comm, cells, points, ufl.Mesh(shape))


def assemble_blocks(a: Any, L: Any, bcs: list[Any],
                    nest: bool) -> tuple[PETSc.Mat, PETSc.Vec]:
    if not nest:
        return (fem.petsc.assemble_matrix_block(a, bcs=bcs),
                fem.petsc.assemble_vector_block(L, a, bcs=bcs))
    force = fem.petsc.assemble_vector_nest(L)
    fem.petsc.apply_lifting_nest(force, a, bcs=bcs)
    for part in force.getNestSubVecs():
        part.ghostUpdate(PETSc.InsertMode.ADD, PETSc.ScatterMode.REVERSE)
    spaces = fem.extract_function_spaces(L)
    fem.petsc.set_bc_nest(force, fem.bcs_by_block(spaces, bcs))
    return fem.petsc.assemble_matrix_nest(a, bcs=bcs), force
