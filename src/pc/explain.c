/* Tells the user why a set-up or a solve failed, and warns of what cannot work well. */
#include "multigrid/probe.h"
#include "pc/impl.h"
#include "sys/agree.h"
#include "sys/vec.h"

#define TEXT sizeof(((SMGSolver *)NULL)->failure)

#define DESTABILISED                                                                                                                                           \
  "the stabilisation has the wrong sign: in [A G; D C], C must have the sign of -D A^-1 G. Negate it, or check the sign of the continuity equation"
#define NOT_NODAL                                                                                                                                              \
  "the velocity's basis seems not to be nodal, as in H(div) elements. Multigrid for those is unsupported, so only a direct solve converges well. Use a nodal element, or -pc_type lu"
#define SLOWER        "-ksp_type %s gets a block-diagonal positive definite cycle. -ksp_type gmres is several times faster"
#define NOT_SYMMETRIC "-ksp_type %s needs a symmetric preconditioner, and the cycle is not one. Use -ksp_type gmres"

/* Only once, as an outer iteration may go on calling a solver that fails. */
static PetscErrorCode Warn(PC pc, PC_SymbolMG *data, const char stage[], const char text[])
{
  PetscFunctionBegin;
  if (!data->warned) PetscCall(PetscFPrintf(PetscObjectComm((PetscObject)pc), PETSC_STDERR, "symbolmg: %s failed: %s\n", stage, text));
  data->warned = PETSC_TRUE;
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Once in the PC's life. */
static PetscErrorCode Advise(PC pc, PC_SymbolMG *data, SMGAdvice advice, const char text[])
{
  PetscFunctionBegin;
  if (!data->advised[advice]) PetscCall(PetscFPrintf(PetscObjectComm((PetscObject)pc), PETSC_STDERR, "symbolmg: warning: %s\n", text));
  data->advised[advice] = PETSC_TRUE;
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode ExplainRows(PC pc, const PC_SymbolMG *data, const PetscScalar b[], char text[])
{
  SMGCsr csr;
  Mat    mat;

  PetscFunctionBegin;
  PetscCall(SMGGetMatrix(pc, &mat));
  PetscCall(SMGCsrOpen(mat, &csr));
  PetscCall(SMGExplainRows(&csr, data->structure.unknowns.label, b, text, TEXT));
  PetscCall(SMGCsrClose(&csr));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Fixed rows and their columns never reach the coarsest level, which shows whatever else is not finite. */
static PetscErrorCode CheckConstraints(PC pc, PC_SymbolMG *data)
{
  PetscBool suspect = SMGConstraintsAreSuspect(&data->solver.constraints);

  PetscFunctionBegin;
  PetscCall(SMGOnAnyRank(PetscObjectComm((PetscObject)pc), &suspect));
  if (suspect) PetscCall(ExplainRows(pc, data, NULL, data->solver.failure));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Rows and columns that are scaled alike look the same. If such a scaling was undone, the warning waits until the cycle proves slow. */
PetscErrorCode SMGExplainBasis(PC pc, PC_SymbolMG *data)
{
  const SMGHierarchy *h = data->solver.hierarchy;

  PetscFunctionBegin;
  if (data->solver.survey.notNodal && h->count > 1 && !data->structure.unknowns.lattice && !SMGIsConvective(&h->plan.measures))
    PetscCall(Advise(pc, data, SMG_ADVICE_BASIS, NOT_NODAL));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode SMGExplainSetUp(PC pc, PC_SymbolMG *data)
{
  const SMGHierarchy *h = data->solver.hierarchy;

  PetscFunctionBegin;
  data->warned = PETSC_FALSE;
  if (h->plan.diverges)
    PetscCall(PetscFPrintf(PetscObjectComm((PetscObject)pc), PETSC_STDERR,
                           "symbolmg: warning: the cycle is predicted to diverge with the given alpha or weights; leave them out to have them chosen\n"));
  if (data->settings.highestWithOwn >= h->count)
    PetscCall(Advise(pc, data, SMG_ADVICE_LEVELS, "some options name a level that the hierarchy does not have. -ksp_view shows the numbers"));
  if (SMGRoom(&h->plan.account) < 0)
    PetscCall(Advise(pc, data, SMG_ADVICE_MEMORY, "the levels alone exceed -pc_symbolmg_memory_limit, so nothing is factored. -ksp_view shows their size"));
  if (!data->solver.failure[0]) PetscCall(CheckConstraints(pc, data));
  if (data->solver.survey.destabilised) PetscCall(Advise(pc, data, SMG_ADVICE_STABILISATION, DESTABILISED));
  if (!data->solver.change.factor[0]) PetscCall(SMGExplainBasis(pc, data));
  if (!data->solver.failure[0]) PetscFunctionReturn(PETSC_SUCCESS);
  pc->failedreason = PC_SETUP_ERROR;
  PetscCheck(!pc->erroriffailure, PetscObjectComm((PetscObject)pc), PETSC_ERR_NOT_CONVERGED, "symbolmg failed: %s", data->solver.failure);
  PetscCall(Warn(pc, data, "set-up", data->solver.failure));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscBool HoldsConstant(const SMGUnknowns *u, PetscInt row)
{
  return (PetscBool)(u->label[row] == SMG_LABEL_PRESSURE && (!u->site || SMGSiteField(u->site[row]) == u->lattice->cell.dim));
}

/* If the constant pressure is a null vector, the continuity equations must sum to zero. */
static PetscErrorCode ExplainNetFlow(PC pc, const PC_SymbolMG *data, Vec b, PetscReal rtol, char text[])
{
  const SMGUnknowns *u        = &data->structure.unknowns;
  PetscBool          singular = SMGHierarchyDirect(data->solver.hierarchy, PETSC_FALSE)->pinned[SMG_LABEL_PRESSURE];
  const PetscScalar *value;
  PetscScalar        sum[3] = {0}; /* of the sources, of their sizes, and of ones */
  PetscReal          size;
  Vec                reduced;

  PetscFunctionBegin;
  PetscCall(SMGOnAnyRank(PetscObjectComm((PetscObject)pc), &singular));
  PetscCall(SMGConstraintsReduce(&data->solver.constraints, PETSC_FALSE, b, &reduced));
  PetscCall(SMGChangeRightHandSide(&data->solver.change, PETSC_FALSE, reduced, &reduced));
  PetscCall(VecGetArrayRead(reduced, &value));
  for (PetscInt i = 0; i < u->n; i++) {
    sum[0] += HoldsConstant(u, i) ? value[i] : 0;
    sum[1] += HoldsConstant(u, i) ? PetscAbsScalar(value[i]) : 0;
    sum[2] += HoldsConstant(u, i);
  }
  PetscCall(VecRestoreArrayRead(reduced, &value));
  PetscCallMPI(MPI_Allreduce(MPI_IN_PLACE, sum, 3, MPIU_SCALAR, MPIU_SUM, PetscObjectComm((PetscObject)pc)));
  PetscCall(VecNorm(reduced, NORM_2, &size));
  /* Sources that are mere rounding, as in a Newton step, do not keep the residual above the tolerance. */
  if (singular && PetscAbsScalar(sum[0]) > 0.1 * rtol * PetscMax(sum[1], 1e-3 * size * PetscSqrtReal(sum[2])))
    PetscCall(PetscSNPrintf(text, TEXT,
                            "the flow is enclosed and its sources sum to %.2g, so there is no solution. Balance inflow and outflow, or attach the constant "
                            "pressure with MatSetTransposeNullSpace()",
                            (double)sum[0]));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Leaves the text empty if neither the matrix nor the right-hand side is at fault. A bad row that set-up missed still counts as the PC's failure. */
static PetscErrorCode ExplainSystem(KSP ksp, PC pc, const PC_SymbolMG *data, PetscBool transpose, char text[])
{
  const PetscScalar *value;
  KSPConvergedReason reason;
  PetscReal          size, rtol;
  Vec                b;

  PetscFunctionBegin;
  PetscCall(KSPGetRhs(ksp, &b));
  PetscCall(VecNorm(b, NORM_2, &size));
  if (PetscIsInfOrNanReal(size)) {
    PetscCall(PetscStrncpy(text, "the right-hand side holds a NaN or an infinity. Check its assembly", TEXT));
    PetscFunctionReturn(PETSC_SUCCESS);
  }
  PetscCall(VecGetArrayRead(b, &value));
  PetscCall(ExplainRows(pc, data, transpose ? NULL : value, text));
  PetscCall(VecRestoreArrayRead(b, &value));
  PetscCall(KSPGetConvergedReason(ksp, &reason));
  if (text[0] && reason == KSP_DIVERGED_NANORINF) {
    SMGKrylovSetReason(ksp, KSP_DIVERGED_PC_FAILED);
    pc->failedreason = PC_SETUP_ERROR;
  }
  PetscCall(KSPGetTolerances(ksp, &rtol, NULL, NULL, NULL));
  if (!text[0] && !transpose && !data->structure.nborder) PetscCall(ExplainNetFlow(pc, data, b, PetscMax(rtol, PETSC_SMALL), text));
  if (!text[0] && data->solver.survey.destabilised) PetscCall(PetscStrncpy(text, DESTABILISED, TEXT));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Another method is advised only where it would do better than the one in use. */
static PetscErrorCode ExplainStall(KSP ksp, const PC_SymbolMG *data, const SMGStall *stall, char text[])
{
  const char *method     = "";
  char        claim[100] = "the Krylov method breaks down, and";
  PetscBool   flexible, gmres;

  PetscFunctionBegin;
  PetscCall(PetscObjectTypeCompareAny((PetscObject)ksp, &flexible, KSPFGMRES, KSPGCR, KSPPIPEFGMRES, ""));
  PetscCall(PetscObjectTypeCompare((PetscObject)ksp, KSPGMRES, &gmres));
  if (!flexible && SMGHierarchyDirect(data->solver.hierarchy, PETSC_FALSE)->solver.custom)
    method = ", or use -ksp_type fgmres, which allows a coarse solver that varies";
  else if (!flexible && !gmres) method = ", or use -ksp_type gmres";
  if (stall->claimed >= 0) PetscCall(PetscSNPrintf(claim, sizeof(claim), "the Krylov method reports a residual of %.2g, but", (double)stall->claimed));
  PetscCall(PetscSNPrintf(text, TEXT, "%s the true residual stalls at %.2g, from %.2g. Check that the system has a solution, or loosen -ksp_rtol%s", claim,
                          (double)stall->residual, (double)stall->reference, method));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Leaves the text empty unless the method needs a symmetric preconditioner. */
static PetscErrorCode ExplainMethod(KSP ksp, const PC_SymbolMG *data, char text[])
{
  PetscBool symmetric;
  KSPType   type;

  PetscFunctionBegin;
  PetscCall(PetscObjectTypeCompareAny((PetscObject)ksp, &symmetric, KSPMINRES, KSPSYMMLQ, KSPCG, KSPCR, KSPFCG, KSPGROPPCG, KSPPIPECG, KSPPIPECG2, KSPPIPECGRR,
                                      KSPPIPECR, KSPPIPEFCG, KSPPIPELCG, KSPPIPEPRCG, KSPNASH, KSPSTCG, KSPGLTR, ""));
  PetscCall(KSPGetType(ksp, &type));
  if (symmetric) PetscCall(PetscSNPrintf(text, TEXT, data->symmetric ? SLOWER : NOT_SYMMETRIC, type));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode SMGIsHopeless(KSP ksp, PC pc, const PC_SymbolMG *data, PetscBool transpose, PetscBool *hopeless)
{
  char text[TEXT] = "";

  PetscFunctionBegin;
  PetscCall(ExplainMethod(ksp, data, text));
  if (!text[0]) PetscCall(ExplainSystem(ksp, pc, data, transpose, text));
  *hopeless = (PetscBool)(text[0] != 0);
  PetscFunctionReturn(PETSC_SUCCESS);
}

static const char *Remedy(const PC_SymbolMG *data, const SMGDiagnosis *found)
{
  const SMGPlan *plan = &data->solver.hierarchy->plan;

  if (!SMGMayAdapt(&data->settings)) return "Leave out the options that fix the cycle, so that it can adapt";
  if (plan->strength.rung < SMG_RUNG_GLOBAL) return "Try -pc_symbolmg_strength global";
  if (found->diverges) return "Try -pc_symbolmg_omega_pre 0.4 -pc_symbolmg_omega_post 0.4";
  if (!plan->problem.ncoarsenings && !plan->nmodes) return "Give PCSetCoordinates() or MatSetNearNullSpace(), or try fewer -pc_symbolmg_levels";
  return "Try a longer -ksp_gmres_restart, or -pc_symbolmg_strength global with fewer -pc_symbolmg_levels";
}

/* Leaves the text empty if every level's cycle reduces what the solve has left. */
static PetscErrorCode ExplainCycle(KSP ksp, PC pc, PC_SymbolMG *data, char text[])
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
  if (found.depth < 0) PetscFunctionReturn(PETSC_SUCCESS);

  const PetscInt number = solver->hierarchy->count - 1 - found.depth;

  if (found.diverges) PetscCall(PetscSNPrintf(part, sizeof(part), "its smoother amplifies it %.2g times", (double)found.smoothing));
  else PetscCall(PetscSNPrintf(part, sizeof(part), "the interpolation from level %" PetscInt_FMT " misses what its smoother leaves", number - 1));
  PetscCall(PetscSNPrintf(text, TEXT, "a cycle on level %" PetscInt_FMT " leaves %.2g of the residual, as %s. %s", number, (double)found.cycle, part,
                          Remedy(data, &found)));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode ExplainFailure(KSP ksp, PC pc, PC_SymbolMG *data, PetscBool transpose, const SMGStall *stall, char text[])
{
  PetscFunctionBegin;
  if (!data->symmetric) PetscCall(ExplainMethod(ksp, data, text));
  if (!text[0]) PetscCall(ExplainSystem(ksp, pc, data, transpose, text));
  if (!text[0] && data->symmetric)
    PetscCall(PetscStrncpy(text, "the method needs a symmetric matrix, and its cycle is not adapted to hard problems. Use -ksp_type gmres", TEXT));
  if (!text[0] && pc->failedreason == PC_SUBPC_ERROR)
    PetscCall(PetscStrncpy(text, "the solver of the coarsest level diverged. See -symbolmg_coarse_ksp_converged_reason, or leave its options out", TEXT));
  if (!text[0] && data->structure.furtherField)
    PetscCall(PetscStrncpy(text, "a field is neither velocity nor pressure, and may be coupled to them too strongly. Put it in an outer PCFIELDSPLIT", TEXT));
  if (!text[0] && stall->happened) PetscCall(ExplainStall(ksp, data, stall, text));
  if (!text[0] && !transpose) PetscCall(ExplainCycle(ksp, pc, data, text));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode AdviseOnMethod(KSP ksp, PC pc, PC_SymbolMG *data, const SMGSolveSettings *settings)
{
  char      text[TEXT] = "";
  PetscBool preonly;

  PetscFunctionBegin;
  PetscCall(ExplainMethod(ksp, data, text));
  if (text[0]) PetscCall(Advise(pc, data, SMG_ADVICE_SYMMETRY, text));
  PetscCall(PetscObjectTypeCompare((PetscObject)ksp, KSPPREONLY, &preonly));
  if (preonly && settings->outermost && data->solver.hierarchy->count > 1 && data->settings.cycleType != PC_SYMBOLMG_CYCLE_FULL)
    PetscCall(
      Advise(pc, data, SMG_ADVICE_PREONLY,
             "-ksp_type preonly applies a single cycle, which is no solution. Use -ksp_type gmres, or -pc_symbolmg_manage_ksp false if one cycle is meant"));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode SMGExplainSolve(KSP ksp, PC pc, PC_SymbolMG *data, const SMGSolveSettings *settings, const SMGStall *stall)
{
  char               text[TEXT] = "";
  KSPConvergedReason reason;
  PetscInt           iterations;

  PetscFunctionBegin;
  if (pc->failedreason == PC_SUBPC_ERROR) SMGKrylovSetReason(ksp, KSP_DIVERGED_PC_FAILED);
  PetscCall(KSPGetConvergedReason(ksp, &reason));
  PetscCall(KSPGetIterationNumber(ksp, &iterations));
  if (reason > 0 && !settings->untested) data->warned = PETSC_FALSE;
  /* A method that runs out of a few iterations is usually meant to, inside another; looking for a cause would cost it more than its work. */
  if (reason > 0 || (reason == KSP_DIVERGED_ITS && iterations < 20)) PetscCall(AdviseOnMethod(ksp, pc, data, settings));
  else if (!data->warned) PetscCall(ExplainFailure(ksp, pc, data, settings->transpose, stall, text));
  if (text[0]) PetscCall(Warn(pc, data, "solve", text));
  PetscFunctionReturn(PETSC_SUCCESS);
}
