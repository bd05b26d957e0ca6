#include "fourier/batch.h"

PetscErrorCode SMGLaneMatrixCreate(PetscInt n, SMGLaneMatrix *a)
{
  PetscFunctionBegin;
  a->n = n;
  PetscCall(PetscCalloc3(n * n, &a->entry, n, &a->count, n * n, &a->cols));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode SMGLaneMatrixDestroy(SMGLaneMatrix *a)
{
  PetscFunctionBegin;
  PetscCall(PetscFree3(a->entry, a->count, a->cols));
  PetscFunctionReturn(PETSC_SUCCESS);
}

SMGLanes *SMGLaneMatrixEntry(SMGLaneMatrix *a, PetscInt i, PetscInt j)
{
  PetscInt *cols = &a->cols[i * a->n], t = 0;

  while (t < a->count[i] && cols[t] != j) t++;
  if (t == a->count[i]) cols[a->count[i]++] = j;
  return &a->entry[i * a->n + j];
}

/* The tuner spends most of its time in these two. Without fused operations, every processor gives the same bits. GCC exports clones unless they are static. */
#if defined(__x86_64__) && defined(__GLIBC__) && !defined(__clang__)
  #define CLONED __attribute__((target_clones("avx", "default")))
#else
  #define CLONED
#endif

CLONED static void Mult(const SMGLaneMatrix *a, const SMGLanes x[], SMGLanes y[])
{
  for (PetscInt i = 0; i < a->n; i++) {
    const PetscInt *cols = &a->cols[i * a->n];
    const SMGLanes *row  = &a->entry[i * a->n];
    SMGLanes        sum  = {{0}};

    for (PetscInt t = 0; t < a->count[i]; t++) SMGLanesAddProduct(&sum, &row[cols[t]], &x[cols[t]]);
    y[i] = sum;
  }
}

CLONED static void MultTransposeAdd(const SMGLaneMatrix *a, const SMGLanes x[], SMGLanes y[])
{
  for (PetscInt i = 0; i < a->n; i++) {
    const PetscInt *cols   = &a->cols[i * a->n];
    const SMGLanes *row    = &a->entry[i * a->n];
    const SMGLanes  factor = x[i];

    for (PetscInt t = 0; t < a->count[i]; t++) SMGLanesAddProduct(&y[cols[t]], &row[cols[t]], &factor);
  }
}

void SMGLaneMatrixMult(const SMGLaneMatrix *a, const SMGLanes x[], SMGLanes y[])
{
  Mult(a, x, y);
}

void SMGLaneMatrixMultTransposeAdd(const SMGLaneMatrix *a, const SMGLanes x[], SMGLanes y[])
{
  MultTransposeAdd(a, x, y);
}

void SMGLanesFactor(PetscInt n, SMGLanes a[])
{
  /* The diagonal ends up inverted, and the multipliers below it negated. */
  for (PetscInt k = 0; k < n; k++) {
    for (int l = 0; l < SMG_LANES; l++) a[k * n + k].lane[l] = 1 / a[k * n + k].lane[l];
    for (PetscInt i = k + 1; i < n; i++) {
      SMGLanes factor;

      for (int l = 0; l < SMG_LANES; l++) factor.lane[l] = -a[i * n + k].lane[l] * a[k * n + k].lane[l];
      a[i * n + k] = factor;
      for (PetscInt j = k + 1; j < n; j++) SMGLanesAddProduct(&a[i * n + j], &factor, &a[k * n + j]);
    }
  }
}

void SMGLanesSolve(PetscInt n, const SMGLanes factors[], SMGLanes x[])
{
  for (PetscInt i = 0; i < n; i++) {
    SMGLanes sum = x[i];

    for (PetscInt j = 0; j < i; j++) SMGLanesAddProduct(&sum, &factors[i * n + j], &x[j]);
    x[i] = sum;
  }
  for (PetscInt i = n - 1; i >= 0; i--) {
    SMGLanes sum = {{0}};

    for (PetscInt j = i + 1; j < n; j++) SMGLanesAddProduct(&sum, &factors[i * n + j], &x[j]);
    for (int l = 0; l < SMG_LANES; l++) sum.lane[l] = (x[i].lane[l] - sum.lane[l]) * factors[i * n + i].lane[l];
    x[i] = sum;
  }
}
