/* Pictures of the finest level's symbols. In 3D they show the plane theta_3 = 0. */
#include "fourier/report.h"
#include "symbol/dense.h"
#include "fourier/heatmap.h"
#include "fourier/theory.h"
#include "fourier/twogrid.h"

#define PIXELS 48

typedef struct {
  const char           *name;     /* the end of the file's name */
  SMGHeatMaps           maps;     /* without its values */
  SMGFrequencyFunction *function; /* gives one value for each map */
  void                 *context;
} Picture;

static PetscErrorCode Eigenvalues(void *context, const PetscReal theta[3], PetscReal *lambda)
{
  SymbolMGSymbol f = context;
  PetscComplex   value[SMG_MAX_ENTRIES];

  PetscFunctionBegin;
  SMGSymbolEvaluate(f, theta, value);
  PetscCall(SMGDenseHermitianEigenvalues(f->rows, value, lambda, NULL));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode TwoGridRadius(void *cycle, const PetscReal theta[3], PetscReal *radius)
{
  PetscFunctionBegin;
  PetscCall(SMGTwoGridRadius(cycle, theta, radius));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode Draw(const Picture *picture, PetscInt dim, const char *prefix)
{
  SMGHeatMaps    maps = picture->maps;
  const PetscInt n = maps.pixels, area = n * n;
  PetscReal     *values;
  char           path[PETSC_MAX_PATH_LEN], title[128];

  PetscFunctionBegin;
  PetscCall(PetscMalloc1(maps.maps * area, &values));
  for (PetscInt at = 0; at < area / 2; at++) {
    const PetscInt  i = at % n, j = at / n;
    const PetscReal theta[3] = {PETSC_PI * (PetscReal)(2 * i + 1 - n) / (PetscReal)n, PETSC_PI * (PetscReal)(2 * j + 1 - n) / (PetscReal)n, 0};
    PetscReal       sample[SMG_MAX_PLANES];

    PetscCall(picture->function(picture->context, theta, sample));
    for (PetscInt m = 0; m < maps.maps; m++) values[m * area + at] = values[m * area + area - 1 - at] = sample[m]; /* the functions are even */
  }
  PetscCall(PetscSNPrintf(path, sizeof(path), "%s-%s.svg", prefix, picture->name));
  PetscCall(PetscSNPrintf(title, sizeof(title), "%s%s", maps.title, dim == 3 ? ", at &#952;&#8323; = 0" : ""));
  maps.title  = title;
  maps.values = values;
  PetscCall(SMGHeatMapsWrite(&maps, path));
  PetscCall(PetscFree(values));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode SMGSymbolDrawSVG(SymbolMGSymbol K, const SMGTuningProblem *problem, const SMGSmoothing chosen[], const char *path_prefix)
{
  const SMGCell *cell   = &problem->cell;
  SMGSaddle      saddle = {.cell = cell};
  SymbolMGSymbol H, A, Chat;
  SMGTwoGrid     cycle;

  PetscFunctionBegin;
  PetscCheck(problem->ncoarsenings > 0, PETSC_COMM_SELF, PETSC_ERR_ARG_WRONGSTATE,
             "A single level is solved directly, so there is no cycle to draw; use a larger grid or more levels");
  PetscCall(SMGSaddleNormalise(K, cell, &saddle.K));
  PetscCall(SMGSaddleTransform(saddle.K, cell, chosen[0].alpha, &H));
  PetscCall(SMGSaddleFieldBlock(H, cell, 0, &A));
  PetscCall(SMGSaddleFieldBlock(H, cell, cell->dim, &Chat));
  PetscCall(SMGTwoGridCreate(saddle.K, cell, problem->halve[0], &chosen[0], &cycle));
  {
    const Picture pictures[] = {
      {"eigenvalues", {"The x velocity's block of f_A", "eigenvalue", A->rows, PIXELS, NULL}, Eigenvalues, A},
      {"chat", {"The transformed pressure block", "f_Chat", 1, PIXELS, NULL}, SMGLargestEigenvalue, Chat},
      {"schur", {"The Schur complement", "f_S", 1, PIXELS, NULL}, SMGSchurValue, &saddle},
      {"twogrid", {"The two-grid cycle", "spectral radius by coarse frequency", 1, K->rows > 16 ? PIXELS / 4 : PIXELS, NULL}, TwoGridRadius, &cycle},
    };

    for (size_t i = 0; i < PETSC_STATIC_ARRAY_LENGTH(pictures); i++) PetscCall(Draw(&pictures[i], cell->dim, path_prefix));
  }
  PetscCall(SMGTwoGridDestroy(&cycle));
  PetscCall(SymbolMGSymbolDestroy(&Chat));
  PetscCall(SymbolMGSymbolDestroy(&A));
  PetscCall(SymbolMGSymbolDestroy(&H));
  PetscCall(SymbolMGSymbolDestroy(&saddle.K));
  PetscFunctionReturn(PETSC_SUCCESS);
}
