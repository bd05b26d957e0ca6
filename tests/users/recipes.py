"""The forms in docs/recipes.md, on small Stokes problems.

The argument names the library.
"""
import sys

from petsc4py import PETSc

CHOSEN = {"ksp_type": "gmres", "pc_type": "symbolmg",
          "ksp_view": None, "ksp_converged_reason": None}


def taylor_hood(u, square):
    """u is UFL, or DOLFIN with its copy of that."""
    cell = square.ufl_cell()
    if hasattr(u, "VectorElement"):
        return u.VectorElement("CG", cell, 2) * u.FiniteElement("CG", cell, 1)
    from basix.ufl import element, mixed_element

    return mixed_element([element("P", "triangle", 2, shape=(2,)),
                          element("P", "triangle", 1)])


def stokes(u, square, create_space):
    space = create_space(square, taylor_hood(u, square))
    (w, p), (v, q) = u.TrialFunctions(space), u.TestFunctions(space)
    viscous = u.inner(u.grad(w), u.grad(v)) + u.inner(w, v)
    a = (viscous - p * u.div(v) - q * u.div(w)) * u.dx
    return space, a, u.SpatialCoordinate(square)[0] ** 2 * v[1] * u.dx


def dolfinx_forms():
    import dolfinx.nls.petsc
    import ufl
    from dolfinx import fem, mesh
    from mpi4py import MPI

    square = mesh.create_unit_square(MPI.COMM_WORLD, 12, 12)
    if dolfinx.__version__.startswith("0.5"):
        space, a, L = stokes(ufl, square, fem.FunctionSpace)
        fem.petsc.LinearProblem(a, L, petsc_options=CHOSEN).solve()
        newton_problem = fem.petsc.NonlinearProblem
    else:
        space, a, L = stokes(ufl, square, fem.functionspace)
        options = {"petsc_options": CHOSEN, "petsc_options_prefix": "flow_"}
        fem.petsc.LinearProblem(a, L, **options).solve()
        w = fem.Function(space)
        fem.petsc.NonlinearProblem(ufl.action(a, w) - L, w, **options).solve()
        newton_problem = fem.petsc.NewtonSolverNonlinearProblem

    w = fem.Function(space)
    problem = newton_problem(ufl.action(a, w) - L, w)
    newton = dolfinx.nls.petsc.NewtonSolver(square.comm, problem)
    ksp = newton.krylov_solver
    options = PETSc.Options(ksp.getOptionsPrefix())
    for name, value in CHOSEN.items():
        options[name] = value
    ksp.setFromOptions()
    newton.solve(w)


def dolfin_form():
    import dolfin

    square = dolfin.UnitSquareMesh(12, 12)
    space, a, L = stokes(dolfin, square, dolfin.FunctionSpace)
    A, b = dolfin.assemble_system(a, L)
    dolfin.PETScOptions.set("pc_type", "symbolmg")
    solver = dolfin.PETScKrylovSolver("gmres")
    solver.set_from_options()
    solver.solve(A, dolfin.Function(space).vector(), b)


def stored():
    viewer = PETSc.Viewer().createBinary("binaryoutput")
    return PETSc.Mat().load(viewer), PETSc.Vec().load(viewer)


def sfepy_form():
    import scipy.sparse
    from sfepy.solvers.ls import PETScKrylovSolver

    K, b = stored()
    solver = PETScKrylovSolver({"method": "gmres", "precond": "symbolmg",
                                "eps_a": 1e-50, "eps_r": 1e-8, "i_max": 100})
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
                   "-st_ksp_type gmres -st_pc_type symbolmg -st_ksp_rtol 1e-10"
                   " -st_ksp_view -st_ksp_converged_reason"):
        PETSc.Options().insertString(
            "-eps_gen_hermitian -eps_target 0 -st_type sinvert " + solver)
        eps = SLEPc.EPS().create()
        eps.setOperators(K, M)
        eps.setFromOptions()
        eps.solve()
        values.append(eps.getEigenvalue(0))
    assert abs(values[1] - values[0]) < 1e-7 * abs(values[0]), values


FORMS = {"dolfinx": dolfinx_forms, "dolfin": dolfin_form,
         "sfepy": sfepy_form, "slepc4py": slepc_form}
FORMS[sys.argv[1]]()
