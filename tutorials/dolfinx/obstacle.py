"""Stokes flow past a cylinder in DOLFINx, solved with symbolmg.

    python3 obstacle.py -dll_append /full/path/to/libsymbolmg.so [-rays 128]

Taylor-Hood elements are assembled in each of DOLFINx's three ways. The solver
gets nothing but the matrix; any other PETSc option, such as -ksp_view, works.
"""
import importlib
import sys
from typing import Any, NamedTuple

import numpy as np
import petsc4py

petsc4py.init(sys.argv)
# PETSc reads its options on import, which DOLFINx would do first.
import ufl  # noqa: E402
from dolfinx import fem, mesh  # noqa: E402
from mpi4py import MPI  # noqa: E402
from petsc4py import PETSc  # noqa: E402

RADIUS = 0.2  # of the cylinder, in the middle of the channel [-1, 1]^2
calls = importlib.import_module(
    "calls_0_5" if hasattr(ufl, "VectorElement") else "calls")


class System(NamedTuple):
    matrix: PETSc.Mat
    force: PETSc.Vec
    form: Any  # keeps the spaces alive, whose communicator the vector borrows


def create_mesh(rays: int) -> Any:
    """Triangles between rays from the cylinder to the channel's sides."""
    rings = rays // 4
    angle = 2 * np.pi * np.arange(rays) / rays
    direction = np.stack([np.cos(angle), np.sin(angle)], axis=1)
    reach = 1 / np.abs(direction).max(axis=1)
    outward = np.linspace(0, 1, rings + 1)[:, None]
    distance = RADIUS * (reach / RADIUS) ** outward
    points = (distance[:, :, None] * direction).reshape(-1, 2)
    a = np.arange(rings * rays, dtype=np.int64).reshape(rings, rays)
    b = np.roll(a, -1, axis=1)
    cells = np.stack([a, a + rays, b + rays, a, b + rays, b], axis=2)
    cells = cells.reshape(-1, 3)
    if MPI.COMM_WORLD.rank > 0:
        points, cells = points[:0], cells[:0]
    return calls.triangles(MPI.COMM_WORLD, cells, points)


def wall_facets(domain: Any) -> Any:
    """The whole boundary but the outflow at x = 1."""
    everywhere = mesh.locate_entities_boundary(
        domain, 1, lambda x: np.full(x.shape[1], True))
    outflow = mesh.locate_entities_boundary(
        domain, 1, lambda x: np.isclose(x[0], 1))
    return np.setdiff1d(everywhere, outflow)


def wall_velocity(space: Any) -> Any:
    """A parabola at the inflow, and no slip elsewhere."""
    velocity = fem.Function(space)
    velocity.interpolate(lambda x: np.stack(
        [np.isclose(x[0], -1) * (1 - x[1] ** 2), np.zeros(x.shape[1])]))
    return velocity


def block_problem(domain: Any) -> tuple[Any, Any, list[Any]]:
    """The forms and the boundary condition, with a space for each field."""
    V = calls.function_space(domain, calls.VELOCITY)
    Q = calls.function_space(domain, calls.PRESSURE)
    u, p = ufl.TrialFunction(V), ufl.TrialFunction(Q)
    v, q = ufl.TestFunction(V), ufl.TestFunction(Q)
    zero = fem.Constant(domain, 0.0)
    a = fem.form([[ufl.inner(ufl.grad(u), ufl.grad(v)) * ufl.dx,
                   -p * ufl.div(v) * ufl.dx],
                  [-q * ufl.div(u) * ufl.dx, None]])
    L = fem.form([zero * v[0] * ufl.dx, zero * q * ufl.dx])
    dofs = fem.locate_dofs_topological(V, 1, wall_facets(domain))
    return a, L, [fem.dirichletbc(wall_velocity(V), dofs)]


def assemble_block(domain: Any) -> System:
    """One matrix, with each rank's velocities before its pressures."""
    a, L, bcs = block_problem(domain)
    matrix, force = calls.assemble_blocks(a, L, bcs, nest=False)
    return System(matrix, force, L)


def assemble_nest(domain: Any) -> System:
    """A MatNest, whose blocks tell the fields."""
    a, L, bcs = block_problem(domain)
    matrix, force = calls.assemble_blocks(a, L, bcs, nest=True)
    return System(matrix, force, L)


def assemble_mixed(domain: Any) -> System:
    """One space for both fields, whose rows are mingled."""
    W = calls.function_space(domain, calls.MIXED)
    V, _ = W.sub(0).collapse()
    (u, p), (v, q) = ufl.TrialFunctions(W), ufl.TestFunctions(W)
    a = fem.form((ufl.inner(ufl.grad(u), ufl.grad(v))
                  - p * ufl.div(v) - q * ufl.div(u)) * ufl.dx)
    L = fem.form(fem.Constant(domain, 0.0) * q * ufl.dx)
    dofs = fem.locate_dofs_topological((W.sub(0), V), 1, wall_facets(domain))
    bcs = [fem.dirichletbc(wall_velocity(V), dofs, W.sub(0))]
    force = fem.petsc.assemble_vector(L)
    fem.petsc.apply_lifting(force, [a], bcs=[bcs])
    force.ghostUpdate(PETSc.InsertMode.ADD, PETSc.ScatterMode.REVERSE)
    fem.petsc.set_bc(force, bcs)
    return System(fem.petsc.assemble_matrix(a, bcs=bcs), force, L)


def solve(name: str, system: System) -> None:
    """Prints a norm of the solution, which no ordering of the rows changes."""
    matrix, force, _ = system
    matrix.assemble()
    ksp = PETSc.KSP().create(matrix.getComm())
    ksp.setOperators(matrix)
    ksp.setTolerances(rtol=1e-8)
    ksp.getPC().setType("symbolmg")
    ksp.setFromOptions()
    solution = force.duplicate()
    ksp.solve(force, solution)
    residual = force.duplicate()
    matrix.mult(solution, residual)
    residual.axpy(-1, force)
    PETSc.Sys.Print(f"{name:5}  unknowns {force.getSize()}  "
                    f"iterations {ksp.getIterationNumber()}  "
                    f"residual {residual.norm() / force.norm():.2e}  "
                    f"norm {solution.norm():.5g}")
    if ksp.getConvergedReason() < 0:
        sys.exit("The solver did not converge")


def main() -> None:
    rays = PETSc.Options().getInt("rays", 128)
    if rays < 8 or rays % 8:
        sys.exit("-rays must be a multiple of 8, to reach the corners")
    domain = create_mesh(rays)
    solve("block", assemble_block(domain))
    solve("nest", assemble_nest(domain))
    solve("mixed", assemble_mixed(domain))


if __name__ == "__main__":
    main()
