/* The three solvers. Options on the command line take precedence, under the prefixes schur_ and direct_ for the stock ones. */
#include "try.h"
#include "pc/impl.h"
#include "sys/agree.h"

const char *const SolverNames[SOLVERS] = {"symbolmg", "schur", "direct"};

typedef const char *const Option[2];

#define AMG(prefix)                                                                                                                                            \
  {prefix "pc_hypre_boomeramg_coarsen_type", "HMIS"}, {prefix "pc_hypre_boomeramg_interp_type", "ext+i"},                                                      \
  {                                                                                                                                                            \
    prefix "pc_hypre_boomeramg_P_max", "4"                                                                                                                     \
  }

static Option schurOptions[] = {
  {"ksp_gmres_restart", "100"},
  {"pc_fieldsplit_type", "schur"},
  {"pc_fieldsplit_schur_fact_type", "upper"},
  {"fieldsplit_u_ksp_type", "preonly"},
  {"fieldsplit_p_ksp_type", "preonly"},
  {"fieldsplit_p_pc_lsc_scale_diag", "true"},
  {"fieldsplit_p_lsc_ksp_type", "preonly"},
  {"fieldsplit_p_lsc_pc_type", PetscDefined(HAVE_HYPRE) ? "hypre" : "gamg"},
  AMG("fieldsplit_u_"),
  AMG("fieldsplit_p_"),
  AMG("fieldsplit_p_lsc_"),
  {NULL, NULL},
};

/*
  A file has no pressure mass matrix. The diagonal of C - D diag(A)^-1 G has its scale, viscosity included. Multigrid on all of that suits short time
  steps and Darcy flow, and least-squares commutators suit convection and sinkers.
*/
static const struct {
  const char *name, *velocity, *pressure, *schur;
} variants[] = {
#if defined(PETSC_HAVE_HYPRE)
  {"hypre on the velocity and Jacobi on the pressure", "hypre", "jacobi", "selfp"},
  {"hypre on both fields", "hypre", "hypre", "selfp"},
  {"hypre, with least-squares commutators", "hypre", "lsc", "self"},
#else
  {"GAMG, with least-squares commutators", "gamg", "lsc", "self"},
#endif
  {"GAMG on the velocity and Jacobi on the pressure", "gamg", "jacobi", "selfp"},
  {"GAMG on both fields", "gamg", "gamg", "selfp"},
};

/* The constant pressure may be a null vector. GMRES makes up for what a shifted or dropped pivot costs. */
static Option directOptions[] = {
#if defined(PETSC_HAVE_MUMPS)
  {"pc_type", "lu"}, {"pc_factor_mat_solver_type", "mumps"}, {"mat_mumps_icntl_14", "100"}, {"mat_mumps_icntl_24", "1"},
#else
  {"pc_type", "redundant"},
  {"redundant_pc_factor_shift_type", "inblocks"},
  {"redundant_pc_factor_shift_amount", "1e-10"},
#endif
  {NULL, NULL},
};

int CountVariants(Solver solver)
{
  return solver == SOLVER_SCHUR ? (int)PETSC_STATIC_ARRAY_LENGTH(variants) : 1;
}

const char *NameVariant(Solver solver, int variant)
{
  return solver == SOLVER_SCHUR ? variants[variant].name : NULL;
}

/* What an earlier variant has set is marked by a second option, so that it is not taken for the user's. */
static PetscErrorCode SetDefaults(const char prefix[], Option option[])
{
  char      name[128], mark[sizeof(name) + 16];
  PetscBool given, ours;

  PetscFunctionBeginUser;
  for (; (*option)[0]; option++) {
    PetscCall(PetscSNPrintf(name, sizeof(name), "-%s%s", prefix, (*option)[0]));
    PetscCall(PetscSNPrintf(mark, sizeof(mark), "%s_by_default", name));
    PetscCall(PetscOptionsHasName(NULL, NULL, name, &given));
    if (!given) PetscCall(PetscOptionsSetValue(NULL, mark, NULL));
    PetscCall(PetscOptionsHasName(NULL, NULL, mark, &ours));
    if (ours) PetscCall(PetscOptionsSetValue(NULL, name, (*option)[1]));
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

static PetscErrorCode MakeStock(Solver solver, int variant, Mat K, KSP symbolmg, KSP ksp)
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

  Option choices[] = {{"fieldsplit_u_pc_type", variants[variant].velocity},
                      {"fieldsplit_p_pc_type", variants[variant].pressure},
                      {"pc_fieldsplit_schur_precondition", variants[variant].schur},
                      {NULL, NULL}};

  PetscCall(SetDefaults(prefix, choices));
  PetscCall(KSPGetPC(ksp, &pc));
  PetscCall(PCSetType(pc, PCFIELDSPLIT));
  for (int pressure = 0; pressure < 2; pressure++) PetscCall(SetSplit(pc, K, &data->structure.unknowns, (PetscBool)pressure));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode CreateSolver(const Trial *trial, Solver solver, int variant, KSP *ksp)
{
  PC pc;

  PetscFunctionBeginUser;
  PetscCall(KSPCreate(PETSC_COMM_WORLD, ksp));
  PetscCall(KSPSetOperators(*ksp, trial->K, trial->K));
  if (solver == SOLVER_SYMBOLMG) {
    PetscCall(KSPSetTolerances(*ksp, 1e-8, PETSC_DEFAULT, PETSC_DEFAULT, 300));
    PetscCall(KSPGetPC(*ksp, &pc));
    PetscCall(PCSetType(pc, PCSYMBOLMG));
  } else PetscCall(MakeStock(solver, variant, trial->K, trial->symbolmg, *ksp));
  PetscCall(KSPSetFromOptions(*ksp));
  PetscFunctionReturn(PETSC_SUCCESS);
}
