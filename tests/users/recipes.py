"""The forms in docs/recipes.md, each on a small Stokes problem. The argument names the library."""
import sys

from petsc4py import PETSc


def dolfinx_forms():
    import ufl
    from dolfinx import fem, mesh, nls
    from mpi4py import MPI

    square = mesh.create_unit_square(MPI.COMM_WORLD, 12, 12)
    cell = square.ufl_cell()
    space = fem.FunctionSpace(square, ufl.VectorElement("CG", cell, 2) * ufl.FiniteElement("CG", cell, 1))
    (u, p), (v, q) = ufl.TrialFunctions(space), ufl.TestFunctions(space)
    a = (ufl.inner(ufl.grad(u), ufl.grad(v)) + ufl.inner(u, v) - p * ufl.div(v) - q * ufl.div(u)) * ufl.dx
    L = ufl.SpatialCoordinate(square)[0] ** 2 * v[1] * ufl.dx
    fem.petsc.LinearProblem(a, L, petsc_options={"ksp_type": "gmres", "pc_type": "symbolmg", "ksp_view": None,
                                                 "ksp_converged_reason": None}).solve()

    w = fem.Function(space)
    newton = nls.petsc.NewtonSolver(square.comm, fem.petsc.NonlinearProblem(ufl.action(a, w) - L, w))
    ksp = newton.krylov_solver
    options = PETSc.Options(ksp.getOptionsPrefix())
    options["ksp_type"], options["pc_type"] = "gmres", "symbolmg"
    options["ksp_view"] = options["ksp_converged_reason"] = None
    ksp.setFromOptions()
    newton.solve(w)


def dolfin_form():
    import dolfin as d

    square = d.UnitSquareMesh(12, 12)
    space = d.FunctionSpace(square, d.VectorElement("CG", d.triangle, 2) * d.FiniteElement("CG", d.triangle, 1))
    (u, p), (v, q) = d.TrialFunctions(space), d.TestFunctions(space)
    a = (d.inner(d.grad(u), d.grad(v)) + d.inner(u, v) - p * d.div(v) - q * d.div(u)) * d.dx
    A, b = d.assemble_system(a, d.SpatialCoordinate(square)[0] ** 2 * v[1] * d.dx)
    d.PETScOptions.set("pc_type", "symbolmg")
    solver = d.PETScKrylovSolver("gmres")
    solver.set_from_options()
    solver.solve(A, d.Function(space).vector(), b)


def stored():
    viewer = PETSc.Viewer().createBinary("binaryoutput")
    return PETSc.Mat().load(viewer), PETSc.Vec().load(viewer)


def sfepy_form():
    import scipy.sparse
    from sfepy.solvers.ls import PETScKrylovSolver

    K, b = stored()
    solver = PETScKrylovSolver({"method": "gmres", "precond": "symbolmg", "eps_a": 1e-50, "eps_r": 1e-8, "i_max": 100})
    solver(b.array, mtx=scipy.sparse.csr_matrix(K.getValuesCSR()[::-1]))


def slepc_form():
    from slepc4py import SLEPc

    K, _ = stored()
    M = K.duplicate()
    diagonal = K.getDiagonal()
    diagonal.array = diagonal.array > 0
    M.setOption(PETSc.Mat.Option.NEW_NONZERO_ALLOCATION_ERR, False)
    M.setDiagonal(diagonal)
    values = []
    for solver in ("-st_ksp_type preonly -st_pc_type svd",
                   "-st_ksp_type gmres -st_pc_type symbolmg -st_ksp_rtol 1e-10 -st_ksp_view -st_ksp_converged_reason"):
        PETSc.Options().insertString("-eps_gen_hermitian -eps_target 0 -st_type sinvert " + solver)
        eps = SLEPc.EPS().create()
        eps.setOperators(K, M)
        eps.setFromOptions()
        eps.solve()
        values.append(eps.getEigenvalue(0))
    assert abs(values[1] - values[0]) < 1e-7 * abs(values[0]), values


{"dolfinx": dolfinx_forms, "dolfin": dolfin_form, "sfepy": sfepy_form, "slepc4py": slepc_form}[sys.argv[1]]()
