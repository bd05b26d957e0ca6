/* Symbols at the solver's face: the operator's against its closed form, and the user's interpolation. Also the Vanka cycle.
   RUN: ranks 1 3 */
#include "support/trial.h"

/* The Q1 Laplacian's stencil, and B_x = [1 6 10 6 1]' x [1 2 0 -2 -1] / 48 on a velocity grid of unit spacing. */
static PetscErrorCode ExpectPaperSymbol(void)
{
  static const PetscReal across[5] = {1, 6, 10, 6, 1}, along[5] = {1, 2, 0, -2, -1};
  Trial                  trial;
  SymbolMGSymbol         f;
  PetscReal              value, error = 0;

  PetscFunctionBeginUser;
  PetscCall(TrialBegin(&trial, "-cells 16 -ordering random"));
  PetscCall(KSPSetUp(trial.ksp));
  PetscCall(PCSymbolMGGetSymbol(trial.pc, &f));
  for (int j = 0; j < 5; j++) {
    for (int i = 0; i < 5; i++) {
      const PetscInt k[2] = {1 - i / 2, 1 - j / 2}, plane = i % 2 + 2 * (j % 2);
      const int      ring = PetscMax(abs(i - 2), abs(j - 2));

      PetscCall(SymbolMGSymbolGetValue(f, k, 0, plane, &value));
      error += PetscAbsReal(value - (ring == 0 ? 8.0 / 3 : (ring == 1 ? -1.0 / 3 : 0)));
      PetscCall(SymbolMGSymbolGetValue(f, k, 8, plane, &value));
      error += PetscAbsReal(value - across[j] * along[i] / 48);
    }
  }
  PetscCall(Expect(error < 1e-13, "The symbol is off its closed form by %g", (double)error));
  PetscCall(TrialEnd(&trial));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* The tensor square of a 1D interpolation with `points` points a cell, in which coarse point I gives weight[m + half] to fine point 2I + m. */
static PetscErrorCode CreateInterpolation(PetscInt points, PetscInt half, const PetscReal weight[], SymbolMGSymbol *p)
{
  const PetscInt width = 2 * half + 1, shift = 8;

  PetscFunctionBeginUser;
  PetscCall(SymbolMGSymbolCreate(2, points * points, points * points, p));
  for (PetscInt column = 0; column < points * points; column++) {
    for (PetscInt m = 0; m < width * width; m++) {
      const PetscInt i = 2 * (column % points) + m % width - half + shift * points, j = 2 * (column / points) + m / width - half + shift * points;

      PetscCall(SymbolMGSymbolAddValue(*p, (PetscInt[]){i / points - shift, j / points - shift}, i % points + points * (j % points), column,
                                       weight[m % width] * weight[m / width]));
    }
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode CycleWith(const char options[], PetscInt half, const PetscReal weight[], Vec *residual)
{
  Trial          trial;
  SymbolMGSymbol velocity = NULL, pressure = NULL;

  PetscFunctionBeginUser;
  PetscCall(TrialBegin(&trial, TWO_CYCLES " -pc_symbolmg_levels 3 %s", options));
  if (weight) PetscCall(CreateInterpolation(2, half, weight, &velocity));
  if (weight) PetscCall(CreateInterpolation(1, half, weight, &pressure));
  PetscCall(PCSymbolMGSetInterpolationSymbols(trial.pc, velocity, pressure));
  PetscCall(SymbolMGSymbolDestroy(&velocity));
  PetscCall(SymbolMGSymbolDestroy(&pressure));
  PetscCall(TrialGatherResidual(&trial, residual));
  PetscCall(TrialEnd(&trial));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Linear interpolation given as a symbol is the default cycle; injection is a much worse one. */
static PetscErrorCode ExpectOwnInterpolation(const char options[])
{
  Vec       standard, residual;
  PetscReal good, poor;

  PetscFunctionBeginUser;
  PetscCall(CycleWith(options, 0, NULL, &standard));
  PetscCall(CycleWith(options, 1, (PetscReal[]){0.5, 1, 0.5}, &residual));
  PetscCall(ExpectClose(&residual, standard, 1e-9, "Linear interpolation from a symbol"));
  PetscCall(CycleWith(options, 0, (PetscReal[]){1}, &residual));
  PetscCall(VecNorm(standard, NORM_2, &good));
  PetscCall(VecNorm(residual, NORM_2, &poor));
  PetscCall(Expect(poor > 2 * good, "Injection left a residual of %g against %g", (double)poor, (double)good));
  PetscCall(VecDestroy(&residual));
  PetscCall(VecDestroy(&standard));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode Run(void)
{
  PetscFunctionBeginUser;
  PetscCall(ExpectPaperSymbol());
  PetscCall(ExpectOwnInterpolation("-cells 16,24"));
  PetscCall(ExpectOwnInterpolation("-cells 24,18 -periodic 1,0 -element q2q1 -boundary noslip -dirichlet rows"));
  PetscCall(ExpectSolves(Held(8), "-cells 32 -rhs paper -ksp_type richardson -ksp_rtol 1e-6 -pc_symbolmg_smoother vanka"));
  PetscCall(ExpectSolves(Held(10), "-cells 32 -element q2q1 -boundary noslip -dirichlet rows -pc_symbolmg_smoother vanka"));
  PetscFunctionReturn(PETSC_SUCCESS);
}

int main(int argc, char **argv)
{
  return TestMain(argc, argv, Run);
}
