#include "fourier/twogrid.h"
#include "symbol/dense.h"

PetscErrorCode SMGTwoGridCreate(SymbolMGSymbol K, const SMGCell *cell, const PetscBool halve[3], const SMGSmoothing *smoothing, SMGTwoGrid *cycle)
{
  SymbolMGSymbol scaled;

  PetscFunctionBegin;
  *cycle = (SMGTwoGrid){.cell = *cell, .halve = {halve[0], halve[1], halve[2]}, .smoothing = *smoothing};
  PetscCall(SMGSaddleEquilibrate(K, cell, halve, &scaled, &cycle->p));
  PetscCall(SMGSaddleTransform(scaled, cell, smoothing->alpha, &cycle->H));
  PetscCall(SMGSaddleTruncate(scaled, cell, smoothing->alpha, smoothing->beta, &cycle->T));
  PetscCall(SymbolMGSymbolDestroy(&scaled));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode SMGTwoGridDestroy(SMGTwoGrid *cycle)
{
  PetscFunctionBegin;
  PetscCall(SymbolMGSymbolDestroy(&cycle->H));
  PetscCall(SymbolMGSymbolDestroy(&cycle->T));
  PetscCall(SymbolMGSymbolDestroy(&cycle->p));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* x <- (I - omega diag(T)^-1 h) x for each step, with h a value of H and x square. */
static void Smooth(const SMGTwoGrid *cycle, const PetscComplex h[], PetscInt steps, const SMGWeight weights[], PetscComplex x[])
{
  const PetscInt n = cycle->H->rows, nu = SMGCellFirstPlane(&cycle->cell, cycle->cell.dim);
  PetscComplex   hx[SMG_MAX_ENTRIES];

  for (PetscInt s = 0; s < steps; s++) {
    SMGDenseProduct(n, n, n, h, x, hx);
    for (PetscInt i = 0; i < n; i++) {
      const PetscReal step = (i < nu ? weights[s].velocity : weights[s].pressure) / SMGSymbolDiagonal(cycle->T, i);

      for (PetscInt j = 0; j < n; j++) x[j * n + i] -= step * hx[j * n + i];
    }
  }
}

/* The cycle's symbol is diag(smoother) - left coarse^-1 right, in blocks by harmonic. */
typedef struct {
  PetscComplex smoother[SMG_MAX_ENTRIES]; /* S_post S_pre */
  PetscComplex left[SMG_MAX_ENTRIES];     /* S_post p */
  PetscComplex right[SMG_MAX_ENTRIES];    /* p^H H S_pre */
  PetscComplex phase[SMG_MAX_PLANES];     /* a similarity that makes the whole real, unless there is convection */
} Harmonic;

/* Also adds the harmonic's share p^H T p to `coarse`. */
static void HarmonicSetUp(const SMGTwoGrid *cycle, const PetscReal theta[3], Harmonic *harmonic, PetscComplex coarse[])
{
  const SMGSmoothing *smoothing = &cycle->smoothing;
  const PetscInt      n         = cycle->H->rows;
  PetscComplex        h[SMG_MAX_ENTRIES], adjoint[SMG_MAX_ENTRIES], restricted[SMG_MAX_ENTRIES], work[SMG_MAX_ENTRIES];

  SMGSymbolEvaluate(cycle->T, theta, h);
  SMGSymbolEvaluate(cycle->p, theta, harmonic->left);
  SMGDenseAdjoint(n, n, harmonic->left, adjoint);
  SMGDenseProduct(n, n, n, adjoint, h, restricted);
  SMGDenseProduct(n, n, n, restricted, harmonic->left, work);
  SMGSymbolEvaluate(cycle->H, theta, h);
  SMGDenseProduct(n, n, n, adjoint, h, restricted);
  for (PetscInt i = 0; i < n * n; i++) {
    coarse[i] += work[i];
    harmonic->smoother[i] = i % (n + 1) ? 0 : 1;
  }
  Smooth(cycle, h, smoothing->npre, smoothing->pre, harmonic->smoother);
  SMGDenseProduct(n, n, n, restricted, harmonic->smoother, harmonic->right);
  Smooth(cycle, h, smoothing->npost, smoothing->post, harmonic->smoother);
  Smooth(cycle, h, smoothing->npost, smoothing->post, harmonic->left);
  for (PetscInt i = 0; i < n; i++) {
    PetscInt  halves[3];
    PetscReal angle = SMGHalfOfPlane(&cycle->cell, i, halves) == cycle->cell.dim ? PETSC_PI / 2 : 0;

    for (PetscInt d = 0; d < cycle->cell.dim; d++) angle += theta[d] * (PetscReal)halves[d] / 2;
    harmonic->phase[i] = PetscCMPLX(PetscCosReal(angle), PetscSinReal(angle));
  }
}

/* Assembles the cycle's symbol from harmonics whose `right` has been solved with the coarse symbol. */
static void Assemble(PetscInt n, PetscInt count, const Harmonic harmonics[], PetscComplex symbol[])
{
  PetscComplex block[SMG_MAX_ENTRIES];

  for (PetscInt pair = 0; pair < count * count; pair++) {
    const PetscInt  g = pair % count, h = pair / count;
    const Harmonic *to = &harmonics[g], *from = &harmonics[h];

    SMGDenseProduct(n, n, n, to->left, from->right, block);
    for (PetscInt j = 0; j < n; j++) {
      for (PetscInt i = 0; i < n; i++) {
        const PetscComplex entry = (g == h ? to->smoother[j * n + i] : 0) - block[j * n + i];

        symbol[(h * n + j) * count * n + g * n + i] = to->phase[i] * entry * PetscConjComplex(from->phase[j]);
      }
    }
  }
}

PetscErrorCode SMGTwoGridRadius(const SMGTwoGrid *cycle, const PetscReal coarse[3], PetscReal *radius)
{
  const PetscInt n = cycle->H->rows, dim = cycle->cell.dim;
  const SMGCell  next = SMGCellCoarsen(&cycle->cell, cycle->halve);
  PetscReal      theta[3], shifted[8][3];
  PetscInt       count;
  PetscBool      singular = PETSC_FALSE;
  PetscComplex  *coarse_symbol, *symbol;
  Harmonic      *harmonics;

  PetscFunctionBegin;
  SMGAvoidOrigin(dim, coarse, 0.02, theta);
  for (PetscInt d = 0; d < dim; d++) theta[d] /= cycle->halve[d] ? 2 : 1;
  count = SMGHarmonics(dim, cycle->halve, theta, shifted);
  PetscCall(PetscCalloc3(n * n, &coarse_symbol, count * n * count * n, &symbol, count, &harmonics));
  for (PetscInt h = 0; h < count; h++) HarmonicSetUp(cycle, shifted[h], &harmonics[h], coarse_symbol);
  for (PetscInt i = SMGCellPlanes(&next); i < n; i++) coarse_symbol[i * n + i] = 1;
  for (PetscInt h = 0; h < count && !singular; h++) PetscCall(SMGDenseSolve(n, n, coarse_symbol, harmonics[h].right, &singular));
  *radius = 1; /* a mode that the coarse operator annihilates is never corrected */
  if (!singular) {
    Assemble(n, count, harmonics, symbol);
    PetscCall(SMGDenseSpectralRadius(count * n, symbol, radius));
  }
  PetscCall(PetscFree3(coarse_symbol, symbol, harmonics));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode SMGTwoGridRadiusOnGrid(const SMGTwoGrid *cycle, PetscInt points, PetscBool midpoints, PetscReal *radius)
{
  const PetscInt shift = midpoints ? 1 : 0;

  PetscFunctionBegin;
  *radius = 0;
  for (PetscInt index = 0; index < PetscPowInt(points, cycle->cell.dim); index++) {
    PetscReal theta[3] = {0, 0, 0}, value = 0;
    PetscInt  opposite = 0;

    for (PetscInt d = 0, stride = 1; d < cycle->cell.dim; d++, stride *= points) {
      const PetscInt j = index / stride % points;

      theta[d] = PETSC_PI * (PetscReal)(2 * j + shift) / (PetscReal)points;
      opposite += (points - j - shift) % points * stride;
    }
    if (opposite < index) continue; /* the symbol at -theta is the conjugate */
    PetscCall(SMGTwoGridRadius(cycle, theta, &value));
    *radius = PetscMax(*radius, value);
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}
