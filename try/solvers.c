/* The three solvers. Options on the command line take precedence, under the prefixes schur_ and direct_ for the stock ones. */
#include "try.h"
#include "pc/impl.h"
#include "sys/agree.h"

const char *const SolverNames[SOLVERS] = {"symbolmg", "schur", "direct"};

/* A file has no pressure mass matrix. The diagonal of C - D diag(A)^-1 G has its scale, viscosity included. */
static const char *const schurOptions[][2] = {
  {"ksp_gmres_restart", "100"},
  {"pc_fieldsplit_type", "schur"},
  {"pc_fieldsplit_schur_fact_type", "upper"},
  {"pc_fieldsplit_schur_precondition", "selfp"},
  {"fieldsplit_u_ksp_type", "preonly"},
  {"fieldsplit_u_pc_type", PetscDefined(HAVE_HYPRE) ? "hypre" : "gamg"},
  {"fieldsplit_u_pc_hypre_boomeramg_coarsen_type", "HMIS"},
  {"fieldsplit_u_pc_hypre_boomeramg_interp_type", "ext+i"},
  {"fieldsplit_u_pc_hypre_boomeramg_P_max", "4"},
  {"fieldsplit_p_ksp_type", "preonly"},
  {"fieldsplit_p_pc_type", "jacobi"},
  {NULL, NULL},
};

/* The constant pressure may be a null vector. GMRES makes up for what a shifted or dropped pivot costs. */
static const char *const directOptions[][2] = {
#if defined(PETSC_HAVE_MUMPS)
  {"pc_type", "lu"}, {"pc_factor_mat_solver_type", "mumps"}, {"mat_mumps_icntl_14", "100"}, {"mat_mumps_icntl_24", "1"},
#else
  {"pc_type", "redundant"},
  {"redundant_pc_factor_shift_type", "inblocks"},
  {"redundant_pc_factor_shift_amount", "1e-10"},
#endif
  {NULL, NULL},
};

static PetscErrorCode SetDefaults(const char prefix[], const char *const option[][2])
{
  char      name[128];
  PetscBool given;

  PetscFunctionBeginUser;
  for (; (*option)[0]; option++) {
    PetscCall(PetscSNPrintf(name, sizeof(name), "-%s%s", prefix, (*option)[0]));
    PetscCall(PetscOptionsHasName(NULL, NULL, name, &given));
    if (!given) PetscCall(PetscOptionsSetValue(NULL, name, (*option)[1]));
    /* Marks it as used, as it may not apply. */
    PetscCall(PetscOptionsHasName(NULL, NULL, name, &given));
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Algebraic multigrid gains from knowing the components, which a block size can tell it only if they alternate. */
static PetscErrorCode SetSplit(PC pc, Mat K, const SMGUnknowns *u, PetscBool pressure)
{
  PetscBool interlaced = (PetscBool)(!pressure && u->ncomponents > 1);
  PetscInt  first, n = 0, *row;
  IS        is;

  PetscFunctionBeginUser;
  PetscCall(MatGetOwnershipRange(K, &first, NULL));
  PetscCall(PetscMalloc1(u->n, &row));
  for (PetscInt i = 0; i < u->n; i++) {
    if (SMGLabelIsPressure(u->label[i]) != pressure) continue;
    if (interlaced && !SMGLabelIsFixed(u->label[i]) && u->label[i] != n % u->ncomponents) interlaced = PETSC_FALSE;
    row[n++] = first + i;
  }
  if (interlaced && n % u->ncomponents) interlaced = PETSC_FALSE;
  PetscCall(SMGOnAllRanks(PETSC_COMM_WORLD, &interlaced));
  PetscCall(ISCreateGeneral(PETSC_COMM_WORLD, n, row, PETSC_OWN_POINTER, &is));
  if (interlaced) PetscCall(ISSetBlockSize(is, u->ncomponents));
  PetscCall(PCFieldSplitSetIS(pc, pressure ? "p" : "u", is));
  PetscCall(ISDestroy(&is));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode MakeStock(Solver solver, Mat K, KSP symbolmg, KSP ksp)
{
  const char *const prefix = solver == SOLVER_SCHUR ? "schur_" : "direct_";
  PC_SymbolMG      *data;
  PetscReal         rtol, atol;
  PetscInt          most;
  PC                pc;

  PetscFunctionBeginUser;
  PetscCall(KSPGetPC(symbolmg, &pc));
  PetscCall(SMGGetBuiltData(pc, &data));
  PetscCall(KSPGetTolerances(symbolmg, &rtol, &atol, NULL, &most));
  PetscCall(KSPSetTolerances(ksp, rtol, atol, PETSC_DEFAULT, most));
  PetscCall(KSPSetPCSide(ksp, PC_RIGHT));
  PetscCall(KSPSetOptionsPrefix(ksp, prefix));
  PetscCall(SetDefaults(prefix, solver == SOLVER_SCHUR ? schurOptions : directOptions));
  if (solver != SOLVER_SCHUR) PetscFunctionReturn(PETSC_SUCCESS);
  PetscCall(KSPGetPC(ksp, &pc));
  PetscCall(PCSetType(pc, PCFIELDSPLIT));
  for (int pressure = 0; pressure < 2; pressure++) PetscCall(SetSplit(pc, K, &data->structure.unknowns, (PetscBool)pressure));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode CreateSolver(Solver solver, Mat K, KSP symbolmg, KSP *ksp)
{
  PC pc;

  PetscFunctionBeginUser;
  PetscCall(KSPCreate(PETSC_COMM_WORLD, ksp));
  PetscCall(KSPSetOperators(*ksp, K, K));
  if (solver == SOLVER_SYMBOLMG) {
    PetscCall(KSPSetTolerances(*ksp, 1e-8, PETSC_DEFAULT, PETSC_DEFAULT, 300));
    PetscCall(KSPGetPC(*ksp, &pc));
    PetscCall(PCSetType(pc, PCSYMBOLMG));
  } else PetscCall(MakeStock(solver, K, symbolmg, *ksp));
  PetscCall(KSPSetFromOptions(*ksp));
  PetscFunctionReturn(PETSC_SUCCESS);
}
