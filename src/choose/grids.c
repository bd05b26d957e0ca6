/* Which grids a hierarchy has. */
#include "choose/plan.h"
#include "fourier/saddle.h"

/* A factorisation of this size costs about as much as the set-up of one more level. */
#define COARSE_ENOUGH 500
/* A coarsening that keeps more of the unknowns than this is not worth a level. */
#define STALLED 0.9
/* Halving a cell's narrow side alone leaves it squarer once the sides differ by more than the root of two. */
#define EVEN_RATIO 1.45
/* On a graded grid each coarsening doubles the narrowest width, or more if it must to even out the grid in so many steps. */
#define GRADED_RATIO 2.01
#define GRADED_STEPS 4
/* From this mass term on the Schur complement is a Laplacian, for which piecewise constant interpolation is too stiff. */
#define MASS_FOR_LINEAR_PRESSURE 0.1
/* With more entries than this, memory sets a sweep's pace. */
#define BEYOND_CACHE 1e6

PetscReal SMGLevelCost(const SMGRequest *request, const SMGPlan *plan, const SMGLattice *lattice, PetscInt dim, PetscInt64 unknowns)
{
  return request->tooLarge && unknowns >= request->tooLarge ? INFINITY : SMGFactorisationCost(&plan->account, lattice, dim, unknowns);
}

/* Coarse lattices weld stiff regions together, so at jumps the plain cycle too spends its budget on having fewer. Algebraic levels follow the jumps. */
PetscBool SMGIsCoarseEnough(const SMGRequest *request, const SMGPlan *plan, PetscInt depth, PetscInt64 unknowns, PetscReal cost)
{
  const PCSymbolMGStrength strength = plan->recipe.strength;

  if (PetscIsInfReal(cost)) return PETSC_FALSE;
  if (unknowns <= COARSE_ENOUGH || strength == PC_SYMBOLMG_STRENGTH_DIRECT) return PETSC_TRUE;
  if (!depth || request->customCoarse || (strength == PC_SYMBOLMG_STRENGTH_PLAIN && !(plan->problem.cell.dim && plan->measures.interfaces > 0)))
    return PETSC_FALSE;
  return (PetscBool)(cost <= SMGFactorisationBudget(&plan->account, &plan->recipe));
}

PetscBool SMGHasStalled(PetscInt64 fine, PetscInt64 coarse)
{
  return (PetscBool)((PetscReal)coarse >= STALLED * (PetscReal)fine);
}

static PetscReal Grading(const SMGLattice *lattice)
{
  PetscReal grading = 1;

  for (PetscInt d = 0; d < lattice->cell.dim; d++) {
    PetscInt extreme[2];

    SMGDirectionExtremes(&lattice->along[d], extreme);
    grading = PetscMax(grading, SMGDirectionWidth(&lattice->along[d], extreme[1]) / SMGDirectionWidth(&lattice->along[d], extreme[0]));
  }
  return grading;
}

/* Point smoothing only damps what oscillates across a cell's narrow sides, so only narrow cells are merged. Returns whether any are. */
static PetscBool ChooseWidest(const SMGLattice *finest, const SMGLattice *lattice, const PetscReal unit[3], PetscReal ratio, PetscReal widest[3])
{
  PetscReal least[3], narrowest = PETSC_MAX_REAL;

  if (!SMGLatticeCanHalve(lattice, 0) && !SMGLatticeCanHalve(lattice, 1) && !SMGLatticeCanHalve(lattice, 2)) return PETSC_FALSE;
  for (PetscInt d = 0; d < 3; d++) {
    PetscInt extreme[2];

    least[d] = PETSC_MAX_REAL;
    if (!SMGLatticeCanHalve(lattice, d) && (lattice->along[d].flat || !SMGLatticeCanFlatten(finest, d))) continue;
    SMGDirectionExtremes(&lattice->along[d], extreme);
    least[d]  = unit[d] * SMGDirectionWidth(&lattice->along[d], extreme[0]);
    narrowest = PetscMin(narrowest, least[d]);
  }
  for (PetscInt d = 0; d < 3; d++) widest[d] = least[d] <= ratio * narrowest ? ratio * narrowest / unit[d] : 0;
  return PETSC_TRUE;
}

/* Moves `cell` to the coarse cell around it, and says along which directions that is larger; along any that coarsens if along none. */
static void FollowCell(const SMGTensorTransfer *transfer, PetscInt cell[3], PetscBool halve[3])
{
  for (PetscInt d = 0; d < transfer->fine->cell.dim; d++) {
    const PetscInt *anchor = transfer->coarse->along[d].anchor;
    PetscInt        c      = 0;

    while (anchor[c + 1] <= cell[d]) c++;
    cell[d]  = c;
    halve[d] = (PetscBool)(anchor[c + 1] - anchor[c] > 1 || transfer->coarse->along[d].flat);
  }
  if (halve[0] || halve[1] || halve[2]) return;
  for (PetscInt d = 0; d < 3; d++) halve[d] = (PetscBool)(transfer->coarse->along[d].cells < transfer->fine->along[d].cells);
}

/* Split functions add unknowns, so a stronger cycle is planned to the end and decides as it goes. */
static PetscBool ShouldStop(const SMGLattice *lattice, const SMGRequest *request, const SMGPlan *plan, PetscInt depth)
{
  const PetscInt64 unknowns = SMGLatticeUnknowns(lattice);

  if (request->levels) return (PetscBool)(depth == request->levels - 1);
  if (plan->recipe.strength != PC_SYMBOLMG_STRENGTH_PLAIN) return PETSC_FALSE;
  return SMGIsCoarseEnough(request, plan, depth, unknowns, SMGLevelCost(request, plan, lattice, lattice->cell.dim, unknowns));
}

/* A stiff body next to a wall needs its rigid motions too. Narrow pores need a continuous pressure, which at jumps would only add fill. */
static PetscInt CompleteFields(const SMGPlan *plan)
{
  return plan->recipe.strength == PC_SYMBOLMG_STRENGTH_PLAIN ? 0 : plan->problem.cell.dim + (plan->measures.interfaces == 0);
}

PetscErrorCode SMGPlanGrids(const SMGLattice *finest, const SMGRequest *request, SMGPlan *plan)
{
  const SMGProfile *profile = &plan->profile;
  SMGTuningProblem *problem = &plan->problem;
  const SMGLattice *lattice = finest;
  const PetscReal   grading = Grading(finest), gradedRatio = PetscMax(GRADED_RATIO, PetscPowReal(grading, 1.0 / GRADED_STEPS));
  PetscInt          cell[3] = {profile->cell[0], profile->cell[1], profile->cell[2]};
  PetscReal         widest[3], longest = 0;

  PetscFunctionBegin;
  for (PetscInt d = 0; d < 3; d++) longest = PetscMax(longest, (PetscReal)finest->along[d].cells);
  problem->cell   = finest->cell;
  problem->graded = (PetscBool)(grading > 1.1);
  /* The mass term gains fourfold on each level, down to one of about eight cells a side. Without it, constants suit only a staggered grid. */
  problem->cell.linearPressure = (PetscBool)(!SMGTraits(&finest->cell)->staggered || profile->mass * PetscSqr(longest / 8) > MASS_FOR_LINEAR_PRESSURE);
  if (profile->symbol) problem->cell.checkerboards = SMGSaddleCheckerboards(profile->symbol, &problem->cell);
  for (PetscInt depth = 0; depth < SMG_MAX_LEVELS - 1; depth++) {
    if (request->level[depth].algebraic || ShouldStop(lattice, request, plan, depth)) break;
    if (!ChooseWidest(finest, lattice, profile->unit, problem->graded ? gradedRatio : EVEN_RATIO, widest)) break;
    PetscCall(
      SMGTensorTransferCreate(lattice, widest, problem->cell.linearPressure, problem->cell.checkerboards, CompleteFields(plan), &plan->transfer[depth]));
    FollowCell(&plan->transfer[depth], cell, problem->halve[depth]);
    lattice = plan->transfer[problem->ncoarsenings++].coarse;
    PetscCall(SMGTensorTransferSetSymbols(&plan->transfer[depth], request->interpolation));
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscBool SMGIsLarge(const SMGPlan *plan)
{
  return (PetscBool)(plan->account.entries > BEYOND_CACHE);
}

/* At jumps, a stiff body's rotations are softer than a float's rounding. */
void SMGPlanStorage(const SMGRequest *request, SMGPlan *plan)
{
  const PetscBool pays = (PetscBool)(plan->measures.interfaces == 0 && SMGIsLarge(plan));

  plan->storage.varying = plan->measures.varying;
  plan->storage.narrow  = request->precision == SMG_PRECISION_AUTO ? pays : (PetscBool)(request->precision == SMG_PRECISION_SINGLE);
  plan->storage.single  = (PetscBool)(plan->storage.narrow && plan->measures.varying);
}

PetscErrorCode SMGPlanDestroy(SMGPlan *plan)
{
  PetscFunctionBegin;
  for (PetscInt depth = 0; depth < plan->problem.ncoarsenings; depth++) PetscCall(SMGTensorTransferDestroy(&plan->transfer[depth]));
  PetscCall(SymbolMGSymbolDestroy(&plan->profile.symbol));
  PetscCall(PetscMemzero(plan, sizeof(*plan)));
  PetscFunctionReturn(PETSC_SUCCESS);
}
