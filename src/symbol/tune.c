#include "symbol/tune.h"
#include "symbol/dense.h"
#include "symbol/saddle.h"

/* The largest eigenvalue of diag(A)^-1 f_A over the angles 0 and pi, where the symbol of a diffusion operator peaks. */
static PetscErrorCode VelocityRadius(SymbolMGSymbol K, const SMGCell *cell, PetscReal *radius)
{
  PetscComplex   value[SMG_MAX_PLANES * SMG_MAX_PLANES];
  PetscReal      lambda[SMG_MAX_PLANES];
  SymbolMGSymbol scaled;

  PetscFunctionBegin;
  PetscCall(SMGSaddleScaledVelocityBlock(K, cell, &scaled));
  *radius = 1;
  for (PetscInt corner = 0; corner < 1 << cell->dim; corner++) {
    const PetscReal theta[3] = {corner & 1 ? PETSC_PI : 0, corner & 2 ? PETSC_PI : 0, corner & 4 ? PETSC_PI : 0};

    SMGSymbolEvaluate(scaled, theta, value);
    PetscCall(SMGDenseHermitianEigenvalues(scaled->rows, value, lambda, NULL));
    *radius = PetscMax(*radius, lambda[scaled->rows - 1]);
  }
  PetscCall(SymbolMGSymbolDestroy(&scaled));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode SMGTune(SymbolMGSymbol K, const SMGTuningProblem *problem, SMGSmoothing chosen[], PetscBool *diverges)
{
  SymbolMGSymbol level, H;

  PetscFunctionBegin;
  *diverges = PETSC_FALSE;
  PetscCall(SMGSaddleNormalise(K, &problem->cell, &level));
  for (PetscInt l = 0; l < problem->ncoarsenings; l++) {
    PetscReal radius;

    PetscCall(VelocityRadius(level, &problem->cell, &radius));
    chosen[l] = problem->request[l];
    if (chosen[l].alpha == 0) chosen[l].alpha = 1 / radius;
    if (chosen[l].alpha * radius >= 2) *diverges = PETSC_TRUE;
    for (PetscInt s = 0; s < chosen[l].npre + chosen[l].npost; s++) {
      SMGWeight *weight = s < chosen[l].npre ? &chosen[l].pre[s] : &chosen[l].post[s - chosen[l].npre];

      if (weight->velocity == 0) weight->velocity = 1.1 / radius;
      if (weight->pressure == 0) weight->pressure = 0.7;
    }
    PetscCall(SMGSaddleTransform(level, &problem->cell, chosen[l].alpha, &H));
    PetscCall(SymbolMGSymbolDestroy(&level));
    PetscCall(SMGSaddleCoarsen(H, &problem->cell, problem->halve[l], &level));
    PetscCall(SymbolMGSymbolDestroy(&H));
  }
  PetscCall(SymbolMGSymbolDestroy(&level));
  PetscFunctionReturn(PETSC_SUCCESS);
}
