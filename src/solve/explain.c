/* Tells the user why a set-up or a solve failed, and warns of what cannot work well. */
#include "solve/solve.h"
#include "sys/agree.h"

#define NOT_NODAL                                                                                                                                              \
  "the velocity's basis seems not to be nodal, as in H(div) elements. Multigrid for those is unsupported, so only a direct solve converges well. Use a nodal element, or -pc_type lu"
#define INDEFINITE                                                                                                                                             \
  "%" PetscInt_FMT                                                                                                                                             \
  " velocities have a diagonal of the opposite sign to the others', so that A is indefinite. Shorten the time step if a free surface causes that, or try a longer -ksp_gmres_restart"
#define SLOWER        "-ksp_type %s gets a block-diagonal positive definite cycle. -ksp_type gmres is several times faster"
#define NOT_SYMMETRIC "-ksp_type %s needs a symmetric preconditioner, and the cycle is not one. Use -ksp_type gmres"

/* Fixed rows and their columns never reach the coarsest level, which shows whatever else is not finite. */
static PetscErrorCode CheckConstraints(PC pc, PC_SymbolMG *data)
{
  PetscBool suspect = SMGConstraintsAreSuspect(&data->solver.constraints);

  PetscFunctionBegin;
  PetscCall(SMGOnAnyRank(PetscObjectComm((PetscObject)pc), &suspect));
  if (suspect) PetscCall(SMGBlameRows(pc, data, NULL, data->solver.failure));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Rows and columns that are scaled alike look the same. If such a scaling was undone, the warning waits until the cycle proves slow. */
PetscErrorCode SMGExplainBasis(PC pc, PC_SymbolMG *data)
{
  const SMGHierarchy *h = data->solver.hierarchy;

  PetscFunctionBegin;
  if (data->solver.survey.notNodal && h->count > 1 && !data->structure.unknowns.lattice && !SMGIsConvective(&h->plan.measures))
    PetscCall(SMGAdvise(pc, data, SMG_ADVICE_BASIS, NOT_NODAL));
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
    PetscCall(SMGAdvise(pc, data, SMG_ADVICE_LEVELS, "some options name a level that the hierarchy does not have. -ksp_view shows the numbers"));
  if (SMGRoom(&h->plan.account) < 0)
    PetscCall(SMGAdvise(pc, data, SMG_ADVICE_MEMORY, "the levels alone exceed -pc_symbolmg_memory_limit, so nothing is factored. -ksp_view shows their size"));
  if (!data->solver.failure[0]) PetscCall(CheckConstraints(pc, data));
  if (data->solver.survey.destabilised) PetscCall(SMGAdvise(pc, data, SMG_ADVICE_STABILISATION, SMG_DESTABILISED));
  if (!data->solver.change.factor[0]) PetscCall(SMGExplainBasis(pc, data));
  if (!data->solver.failure[0]) PetscFunctionReturn(PETSC_SUCCESS);
  pc->failedreason = PC_SETUP_ERROR;
  PetscCheck(!pc->erroriffailure, PetscObjectComm((PetscObject)pc), PETSC_ERR_NOT_CONVERGED, "symbolmg failed: %s", data->solver.failure);
  PetscCall(SMGWarnOfFailure(pc, data, "set-up", data->solver.failure));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Another method is advised only where it would do better than the one in use. */
static PetscErrorCode ExplainStall(KSP ksp, const PC_SymbolMG *data, const SMGOutcome *outcome, char text[])
{
  const char *method     = "";
  char        claim[100] = "the Krylov method gets no further, and";
  PetscBool   flexible, gmres;

  PetscFunctionBegin;
  PetscCall(PetscObjectTypeCompareAny((PetscObject)ksp, &flexible, KSPFGMRES, KSPGCR, KSPPIPEFGMRES, ""));
  PetscCall(PetscObjectTypeCompare((PetscObject)ksp, KSPGMRES, &gmres));
  if (!flexible && SMGHierarchyDirect(data->solver.hierarchy, PETSC_FALSE)->solver.custom)
    method = ", or use -ksp_type fgmres, which allows a coarse solver that varies";
  else if (!flexible && !gmres) method = ", or use -ksp_type gmres";
  if (outcome->claimed >= 0) PetscCall(PetscSNPrintf(claim, sizeof(claim), "the Krylov method reports a residual of %.2g, but", (double)outcome->claimed));
  PetscCall(PetscSNPrintf(text, SMG_TEXT, "%s the true residual stalls at %.2g, from %.2g. Check that the system has a solution, or loosen -ksp_rtol%s", claim,
                          (double)outcome->residual, (double)outcome->reference, method));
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
  if (symmetric) PetscCall(PetscSNPrintf(text, SMG_TEXT, data->symmetric ? SLOWER : NOT_SYMMETRIC, type));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode SMGIsHopeless(KSP ksp, PC pc, PC_SymbolMG *data, PetscBool transpose, PetscBool *hopeless)
{
  char text[SMG_TEXT] = "";

  PetscFunctionBegin;
  PetscCall(ExplainMethod(ksp, data, text));
  if (!text[0]) PetscCall(SMGBlameSystem(ksp, pc, data, transpose, text));
  *hopeless = (PetscBool)(text[0] != 0);
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* On the left, PETSc keeps the iterates out of an attached null space, true or not. */
static PetscErrorCode ExplainNullSpace(KSP ksp, PC pc, const PC_SymbolMG *data, PetscBool transpose, char text[])
{
  PetscBool attached, belied = PETSC_FALSE;
  PCSide    side;

  PetscFunctionBegin;
  PetscCall(KSPGetPCSide(ksp, &side));
  if (side == PC_LEFT) PetscCall(SMGInspectNullSpace(pc, data, transpose, &attached, &belied));
  if (belied) PetscCall(PetscStrncpy(text, "the attached null space is not one of this matrix. Check the boundary conditions, or do not attach it", SMG_TEXT));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode ExplainDefinite(PC pc, const PC_SymbolMG *data, char text[])
{
  PetscBool symmetric;

  PetscFunctionBegin;
  PetscCall(SMGAmatIsSymmetric(pc, data, &symmetric));
  PetscCall(PetscStrncpy(text,
                         symmetric ? "the positive definite cycle that this method needs is too weak for the problem, and is not adapted. Use -ksp_type gmres"
                                   : "the method needs a symmetric matrix, and this one is not. Use -ksp_type gmres",
                         SMG_TEXT));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode ExplainFailure(KSP ksp, PC pc, PC_SymbolMG *data, PetscBool transpose, const SMGOutcome *outcome, char text[])
{
  PetscFunctionBegin;
  if (!data->symmetric) PetscCall(ExplainMethod(ksp, data, text));
  if (!text[0]) PetscCall(SMGBlameSystem(ksp, pc, data, transpose, text));
  if (!text[0]) PetscCall(ExplainNullSpace(ksp, pc, data, transpose, text));
  if (!text[0] && data->symmetric) PetscCall(ExplainDefinite(pc, data, text));
  if (!text[0] && pc->failedreason == PC_SUBPC_ERROR)
    PetscCall(PetscStrncpy(text, "the solver of the coarsest level diverged. See -symbolmg_coarse_ksp_converged_reason, or leave its options out", SMG_TEXT));
  if (!text[0] && data->structure.furtherField && !data->structure.partner)
    PetscCall(
      PetscStrncpy(text, "a field is neither velocity nor pressure, and may be coupled to them too strongly. Put it in an outer PCFIELDSPLIT", SMG_TEXT));
  if (!text[0] && data->solver.change.mended) PetscCall(PetscSNPrintf(text, SMG_TEXT, INDEFINITE, data->solver.change.mended));
  /* A cycle with which the method has met its tolerance is not at fault. */
  if (!text[0] && !transpose && !(outcome->stalled && outcome->claimed >= 0)) PetscCall(SMGBlameCycle(ksp, pc, data, text));
  if (!text[0] && outcome->stalled) PetscCall(ExplainStall(ksp, data, outcome, text));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Whether one application is meant as a solution: a direct one, or full multigrid. */
static PetscBool IsSolution(const PC_SymbolMG *data)
{
  const SMGHierarchy *h = data->solver.hierarchy;

  if (data->solver.change.mended) return PETSC_FALSE;
  return (PetscBool)(h->count > 1 ? data->settings.cycleType == PC_SYMBOLMG_CYCLE_FULL : h->level[0].direct->solver.factors.verdict == SMG_ADMITTED);
}

static PetscErrorCode AdviseOnMethod(KSP ksp, PC pc, PC_SymbolMG *data, const SMGSolveSettings *settings)
{
  char      text[SMG_TEXT] = "";
  PetscBool preonly;

  PetscFunctionBegin;
  PetscCall(ExplainMethod(ksp, data, text));
  if (text[0]) PetscCall(SMGAdvise(pc, data, SMG_ADVICE_SYMMETRY, text));
  PetscCall(PetscObjectTypeCompare((PetscObject)ksp, KSPPREONLY, &preonly));
  if (preonly && settings->standsAlone && !IsSolution(data))
    PetscCall(
      SMGAdvise(pc, data, SMG_ADVICE_PREONLY,
                "-ksp_type preonly applies a single cycle, which is no solution. Use -ksp_type gmres, or -pc_symbolmg_manage_ksp false if one cycle is meant"));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Newton's method checks a residual of its own, and needs no word of the noise that its differences always have. */
static PetscErrorCode AdviseOnExcuse(PC pc, PC_SymbolMG *data, const SMGSolveSettings *settings, const SMGOutcome *outcome)
{
  char text[SMG_TEXT];

  PetscFunctionBegin;
  if (outcome->excuse == SMG_CONFIRMED || (outcome->excuse == SMG_EXCUSED_BY_NOISE && settings->underNewton)) PetscFunctionReturn(PETSC_SUCCESS);
  PetscCall(PetscSNPrintf(text, sizeof(text), "the Krylov method has converged, but the true residual stays at %.2g, from %.2g, as %s",
                          (double)outcome->residual, (double)outcome->reference,
                          outcome->excuse == SMG_EXCUSED_BY_NOISE ? "Amat's products are no more accurate"
                                                                  : "the attached null space is only nearly null, or the right-hand side has a part along it"));
  PetscCall(SMGAdvise(pc, data, SMG_ADVICE_UNCONFIRMED, text));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode SMGExplainSolve(KSP ksp, PC pc, PC_SymbolMG *data, const SMGSolveSettings *settings, const SMGOutcome *outcome)
{
  char               text[SMG_TEXT] = "";
  KSPConvergedReason reason;
  PetscInt           iterations;

  PetscFunctionBegin;
  if (pc->failedreason == PC_SUBPC_ERROR) SMGKrylovSetReason(ksp, KSP_DIVERGED_PC_FAILED);
  PetscCall(KSPGetConvergedReason(ksp, &reason));
  PetscCall(KSPGetIterationNumber(ksp, &iterations));
  if (reason > 0 && !settings->untested) data->warned = PETSC_FALSE;
  /* A method that runs out of a few iterations is usually meant to, inside another; looking for a cause would cost it more than its work. */
  if (reason > 0 || (reason == KSP_DIVERGED_ITS && iterations < 20)) PetscCall(AdviseOnMethod(ksp, pc, data, settings));
  else if (!data->warned) PetscCall(ExplainFailure(ksp, pc, data, settings->transpose, outcome, text));
  PetscCall(AdviseOnExcuse(pc, data, settings, outcome));
  if (text[0]) PetscCall(SMGWarnOfFailure(pc, data, "solve", text));
  PetscFunctionReturn(PETSC_SUCCESS);
}
