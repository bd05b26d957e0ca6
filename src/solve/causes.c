/* Looks for the cause of a failure in the system and in the cycle. */
#include "discover/rows/regions.h"
#include "multigrid/probe.h"
#include "solve/solve.h"
#include "sys/agree.h"
#include "sys/vec.h"

/* Products by differences are no more accurate than this. */
#define SYMMETRIC 1e-6

PetscErrorCode SMGBlameRows(PC pc, const PC_SymbolMG *data, const PetscScalar b[], char text[])
{
  SMGCsr csr;
  Mat    mat;

  PetscFunctionBegin;
  PetscCall(SMGGetMatrix(pc, &mat));
  PetscCall(SMGOpenEntries(mat, &csr));
  PetscCall(SMGExplainRows(&csr, data->structure.unknowns.label, b, text, SMG_TEXT));
  PetscCall(SMGCsrClose(&csr));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode FindImbalance(PC pc, PC_SymbolMG *data, Vec b, PetscReal rtol, SMGImbalance *imbalance, PetscReal *force)
{
  SMGSolver *solver = &data->solver;
  int        singular[SMG_CONSTANTS];
  SMGCsr     csr, changed = {0};
  Vec        reduced;
  Mat        mat;

  PetscFunctionBegin;
  for (int f = 0; f < SMG_CONSTANTS; f++) singular[f] = SMGHierarchyDirect(solver->hierarchy, PETSC_FALSE)->pinned[f];
  PetscCallMPI(MPI_Allreduce(MPI_IN_PLACE, singular, SMG_CONSTANTS, MPI_INT, MPI_LOR, PetscObjectComm((PetscObject)pc)));
  PetscCall(SMGGetMatrix(pc, &mat));
  PetscCall(SMGOpenEntries(mat, &csr));
  PetscCall(SMGSolverOpenChanged(data, &csr, &changed));
  PetscCall(SMGConstraintsReduce(&solver->constraints, PETSC_FALSE, b, &reduced));
  PetscCall(SMGChangeRightHandSide(&solver->change, PETSC_FALSE, reduced, &reduced));
  PetscCall(SMGFindImbalance(&changed, &data->structure.unknowns, reduced, rtol, (PetscBool)singular[SMG_LABEL_PRESSURE], imbalance));
  for (SMGLabel c = 0; c < SMG_LABEL_PRESSURE && imbalance->row < 0 && *force == 0; c++)
    if (singular[c]) PetscCall(SMGFindNetForce(&changed, &data->structure.unknowns, c, reduced, rtol, force));
  PetscCall(SMGCsrClose(&changed));
  PetscCall(SMGCsrClose(&csr));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode BlameSources(PC pc, PC_SymbolMG *data, Vec b, PetscReal rtol, char text[])
{
  SMGImbalance found;
  PetscReal    force      = 0;
  char         where[100] = "";

  PetscFunctionBegin;
  PetscCall(FindImbalance(pc, data, b, rtol, &found, &force));
  if (force != 0)
    PetscCall(PetscSNPrintf(text, SMG_TEXT,
                            "no wall holds the flow along one axis, and the forces along it sum to %.2g, so there is no solution. Subtract their mean, or "
                            "attach the uniform flow with MatSetTransposeNullSpace()",
                            (double)force));
  if (found.row < 0) PetscFunctionReturn(PETSC_SUCCESS);
  if (found.several) PetscCall(PetscSNPrintf(where, sizeof(where), " in the region that holds row %" PetscInt_FMT, found.row));
  PetscCall(PetscSNPrintf(text, SMG_TEXT,
                          "the flow is enclosed and its sources sum to %.2g%s, so there is no solution. Balance inflow and outflow, or attach %s constant "
                          "pressure with MatSetTransposeNullSpace()",
                          (double)found.sum, where, found.several ? "each region's" : "the"));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* A bad row that set-up missed still counts as the PC's failure. */
PetscErrorCode SMGBlameSystem(KSP ksp, PC pc, PC_SymbolMG *data, PetscBool transpose, char text[])
{
  const PetscScalar *value;
  KSPConvergedReason reason;
  PetscReal          size, rtol;
  Vec                b;

  PetscFunctionBegin;
  PetscCall(KSPGetRhs(ksp, &b));
  PetscCall(VecNorm(b, NORM_2, &size));
  if (PetscIsInfOrNanReal(size)) {
    PetscCall(PetscStrncpy(text, "the right-hand side holds a NaN or an infinity. Check its assembly", SMG_TEXT));
    PetscFunctionReturn(PETSC_SUCCESS);
  }
  PetscCall(VecGetArrayRead(b, &value));
  PetscCall(SMGBlameRows(pc, data, transpose ? NULL : value, text));
  PetscCall(VecRestoreArrayRead(b, &value));
  PetscCall(KSPGetConvergedReason(ksp, &reason));
  if (text[0] && reason == KSP_DIVERGED_NANORINF) {
    SMGKrylovSetReason(ksp, KSP_DIVERGED_PC_FAILED);
    pc->failedreason = PC_SETUP_ERROR;
  }
  PetscCall(KSPGetTolerances(ksp, &rtol, NULL, NULL, NULL));
  if (!text[0] && !transpose && !data->structure.nborder) PetscCall(BlameSources(pc, data, b, PetscMax(rtol, PETSC_SMALL), text));
  if (!text[0] && data->solver.survey.destabilised) PetscCall(PetscStrncpy(text, SMG_DESTABILISED, SMG_TEXT));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Each remedy asks for a stronger cycle, so that following them never goes round in a circle. */
static const char *Remedy(const PC_SymbolMG *data, const SMGDiagnosis *found)
{
  const SMGHierarchy *h      = data->solver.hierarchy;
  const SMGPlan      *plan   = &h->plan;
  const SMGLimits    *limits = &data->settings.limits;
  const PetscBool     tried  = (PetscBool)(plan->recipe.strength >= PC_SYMBOLMG_STRENGTH_GLOBAL || data->record.known[PC_SYMBOLMG_STRENGTH_GLOBAL].rate > 0);

  if (found->depth >= 0 && found->diverges && h->level[found->depth].choice.weightsGiven) return "Leave the weights out, to have them chosen";
  if (limits->unknowns < PETSC_MAX_INT || limits->memory > 0) return "Raise -pc_symbolmg_coarse_eq_limit and -pc_symbolmg_memory_limit, or leave them out";
  if (data->record.unbuilt) return "A stronger cycle did not fit in memory. Run on more ranks";
  if (!tried) return SMGMayAdapt(&data->settings) ? "Try -pc_symbolmg_strength global" : "Leave out the options that fix the cycle, so that it can adapt";
  if (!plan->problem.ncoarsenings && !plan->nmodes) return "Give PCSetCoordinates() or MatSetNearNullSpace(), or solve directly with -pc_symbolmg_levels 1";
  return "Try a longer -ksp_gmres_restart, or solve directly with -pc_symbolmg_levels 1";
}

PetscErrorCode SMGBlameCycle(KSP ksp, PC pc, PC_SymbolMG *data, char text[])
{
  SMGSolver   *solver = &data->solver;
  SMGDiagnosis found;
  char         part[100];
  Vec          b, x, residual, reduced;

  PetscFunctionBegin;
  PetscCall(KSPGetRhs(ksp, &b));
  PetscCall(KSPGetSolution(ksp, &x));
  PetscCall(VecDuplicate(b, &residual));
  PetscCall(MatResidual(pc->mat, b, x, residual));
  PetscCall(SMGConstraintsReduce(&solver->constraints, PETSC_FALSE, residual, &reduced));
  PetscCall(SMGChangeRightHandSide(&solver->change, PETSC_FALSE, reduced, &reduced));
  PetscCall(SMGDiagnose(solver->hierarchy, reduced, &found));
  PetscCall(VecDestroy(&residual));
  if (found.depth < 0 && data->record.unbuilt)
    PetscCall(PetscSNPrintf(text, SMG_TEXT, "the cycle is too weak, and could not be strengthened. %s", Remedy(data, &found)));
  if (found.depth < 0) PetscFunctionReturn(PETSC_SUCCESS);

  const PetscInt number = solver->hierarchy->count - 1 - found.depth;

  if (found.diverges) PetscCall(PetscSNPrintf(part, sizeof(part), "its smoother amplifies it %.2g times", (double)found.smoothing));
  else PetscCall(PetscSNPrintf(part, sizeof(part), "the interpolation from level %" PetscInt_FMT " misses what its smoother leaves", number - 1));
  PetscCall(PetscSNPrintf(text, SMG_TEXT, "a cycle on level %" PetscInt_FMT " leaves %.2g of the residual, as %s. %s", number, (double)found.cycle, part,
                          Remedy(data, &found)));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Each vector is divided by the rows' sizes, so that no field outweighs the other. */
PetscErrorCode SMGAmatIsSymmetric(PC pc, const PC_SymbolMG *data, PetscBool *symmetric)
{
  PetscScalar product[2];
  PetscReal   terms = 0, size;
  Vec         v[2], image;

  PetscFunctionBegin;
  PetscCall(MatCreateVecs(pc->mat, &v[0], &image));
  PetscCall(VecDuplicate(v[0], &v[1]));
  PetscCall(SMGVecCopyEntries(data->solver.weight[0], image));
  PetscCall(VecSqrtAbs(image));
  for (int k = 0; k < 2; k++) {
    PetscCall(SMGVecSetNoise(v[k], (uint64_t)k));
    PetscCall(SMGVecScaleEntries(v[k], image, PETSC_FALSE, v[k]));
  }
  for (int k = 0; k < 2; k++) {
    PetscCall(MatMult(pc->mat, v[k], image));
    PetscCall(VecDot(image, v[1 - k], &product[k]));
    PetscCall(SMGVecScaleEntries(image, v[1 - k], PETSC_FALSE, image));
    PetscCall(VecNorm(image, NORM_2, &size));
    terms += size;
  }
  *symmetric = (PetscBool)(PetscAbsScalar(product[0] - product[1]) <= SYMMETRIC * terms);
  for (int k = 0; k < 2; k++) PetscCall(VecDestroy(&v[k]));
  PetscCall(VecDestroy(&image));
  PetscFunctionReturn(PETSC_SUCCESS);
}
