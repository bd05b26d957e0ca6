#include "fourier/sampling.h"

#define OVERSHOOT 1.4 /* moves some samples onto the faces at pi, where neither the smoother nor the coarse grid does well */
#define LOWEST    0.3 /* stands in for the frequency zero, at which the coarse symbol is singular */

void SMGSamplingChoose(SMGSampling *sampling, PetscInt batch)
{
  /* Multiples of these, modulo one, are spread evenly over the unit cube. */
  const PetscReal irrational[3] = {0.6180339887498949, 0.4142135623730951, 0.7320508075688772};
  /* Bit d tells whether angle d is pi. The first four have zero to three such angles, which is every kind that an isotropic symbol has. */
  const PetscInt corners[2][8] = {{0, 1, 2, 3}, {0, 1, 6, 7, 2, 4, 3, 5}};
  const PetscInt dim = sampling->cell.dim, half = SMG_LANES / 2;

  for (PetscInt l = 0; l < SMG_LANES; l++) {
    const PetscInt  index  = batch * half + l % half;
    const PetscBool corner = l < half && index < (PetscInt)1 << dim ? PETSC_TRUE : PETSC_FALSE;

    for (PetscInt d = 0; d < 3; d++) {
      const PetscReal spread   = PetscFmodReal((PetscReal)(l < half ? index + 30 : index + 1) * irrational[d], 1);
      const PetscReal fraction = corner ? (PetscReal)(corners[dim == 3][index] >> d & 1) : PetscMin(1, (sampling->halve[d] ? OVERSHOOT : 1) * spread);
      const PetscReal sign     = d == 1 && l % 2 ? -1 : 1; /* convection tells the quadrants apart */

      sampling->coarse[d].lane[l] = d < dim ? sign * (LOWEST + (PETSC_PI - LOWEST) * fraction) : 0;
    }
  }
}

PetscBool SMGSamplingHasHarmonic(const SMGSampling *sampling, PetscInt harmonic)
{
  for (PetscInt d = 0; d < 3; d++) {
    if (harmonic >> d & 1 && !(d < sampling->cell.dim && sampling->halve[d])) return PETSC_FALSE;
  }
  return PETSC_TRUE;
}

typedef struct {
  SMGLanes re, im;
} Wave;

static inline void WaveProduct(const Wave *restrict a, const Wave *restrict b, Wave *restrict c)
{
  for (int l = 0; l < SMG_LANES; l++) {
    c->re.lane[l] = a->re.lane[l] * b->re.lane[l] - a->im.lane[l] * b->im.lane[l];
    c->im.lane[l] = a->re.lane[l] * b->im.lane[l] + a->im.lane[l] * b->re.lane[l];
  }
}

/* wave[m] = exp(i theta m / 2) for m = -reach..reach, with theta the harmonic's angle along direction d. */
static void TabulateWaves(const SMGSampling *sampling, PetscInt harmonic, PetscInt d, PetscInt reach, Wave wave[])
{
  for (int l = 0; l < SMG_LANES; l++) {
    const PetscReal theta = sampling->coarse[d].lane[l] / (sampling->halve[d] ? 2 : 1) + (harmonic >> d & 1 ? PETSC_PI : 0);

    wave[0].re.lane[l] = 1;
    wave[0].im.lane[l] = 0;
    wave[1].re.lane[l] = PetscCosReal(theta / 2);
    wave[1].im.lane[l] = PetscSinReal(theta / 2);
  }
  for (PetscInt m = 1; m <= reach; m++) {
    if (m > 1) WaveProduct(&wave[m - 1], &wave[1], &wave[m]);
    wave[-m].re = wave[m].re;
    for (int l = 0; l < SMG_LANES; l++) wave[-m].im.lane[l] = -wave[m].im.lane[l];
  }
}

/* Stores i^turns z as entry (row, col), in one or two parts. */
static void StoreEntry(PetscInt parts, PetscInt row, PetscInt col, PetscInt turns, const Wave *z, SMGLaneMatrix *values)
{
  for (PetscInt i = 0; i < parts; i++) {
    for (PetscInt j = 0; j < parts; j++) {
      const PetscInt total = (turns + j - i + 4) % 4; /* X + iY is [X -Y; Y X], all of which are real parts of a further turn */

      SMGLanesAddMultiple(SMGLaneMatrixEntry(values, row * parts + i, col * parts + j), total == 0 || total == 3 ? 1 : -1, total % 2 ? &z->im : &z->re);
    }
  }
}

/* Sums a row's terms by column. A term's wave is that of its distance, in half cells: 2 k + to - from[col]. */
static void SumRow(const SMGTermList *list, PetscInt dim, const PetscInt to[3], PetscInt from[][3], Wave *const waves[3], Wave sums[], PetscBool present[])
{
  for (PetscInt t = 0; t < list->n; t++) {
    const SMGTerm *term = &list->terms[t];
    const Wave    *wave;
    Wave           product[3];

    if (term->value == 0) continue;
    wave = &waves[0][2 * term->k[0] + to[0] - from[term->col][0]];
    for (PetscInt d = 1; d < dim; d++) {
      WaveProduct(wave, &waves[d][2 * term->k[d] + to[d] - from[term->col][d]], &product[d]);
      wave = &product[d];
    }
    if (!present[term->col]) sums[term->col] = (Wave){{{0}}, {{0}}};
    present[term->col] = PETSC_TRUE;
    SMGLanesAddMultiple(&sums[term->col].re, term->value, &wave->re);
    SMGLanesAddMultiple(&sums[term->col].im, term->value, &wave->im);
  }
}

PetscErrorCode SMGSamplingEvaluate(const SMGSampling *sampling, PetscInt harmonic, SymbolMGSymbol f, PetscBool interpolation, SMGLaneMatrix *values)
{
  const PetscInt dim = sampling->cell.dim, nu = SMGCellFirstPlane(&sampling->cell, dim);
  PetscInt       degree[3] = {0, 0, 0}, to[SMG_MAX_PLANES][3], from[SMG_MAX_PLANES][3], turns[SMG_MAX_PLANES], reach;
  Wave          *table, *waves[3] = {NULL, NULL, NULL}, sums[SMG_MAX_PLANES];

  PetscFunctionBegin;
  PetscCall(SymbolMGSymbolGetDegree(f, degree));
  reach = 2 * PetscMax(degree[0], PetscMax(degree[1], degree[2])) + 2;
  PetscCall(PetscMalloc1(dim * (2 * reach + 1), &table));
  for (PetscInt d = 0; d < dim; d++) {
    waves[d] = &table[d * (2 * reach + 1) + reach];
    TabulateWaves(sampling, harmonic, d, reach, waves[d]);
  }
  for (PetscInt j = 0; j < f->cols; j++) {
    SMGHalfOfPlane(&sampling->cell, j, to[j]);
    turns[j] = j == nu;
    for (PetscInt d = 0; d < 3; d++) {
      from[j][d] = (interpolation && sampling->halve[d] ? 2 : 1) * to[j][d];
      if (interpolation && harmonic >> d & 1) turns[j] += 2 * to[j][d]; /* a shifted wave is negated at the middle of a coarse cell */
    }
  }
  PetscCall(SMGLaneMatrixCreate(sampling->parts * f->rows, values));
  for (PetscInt i = 0; i < f->rows; i++) {
    PetscBool present[SMG_MAX_PLANES] = {PETSC_FALSE};

    SumRow(&f->row[i], dim, to[i], from, waves, sums, present);
    for (PetscInt j = 0; j < f->cols; j++) {
      if (present[j]) StoreEntry(sampling->parts, i, j, turns[j] + (i == nu ? 3 : 0), &sums[j], values);
    }
  }
  PetscCall(PetscFree(table));
  PetscFunctionReturn(PETSC_SUCCESS);
}
