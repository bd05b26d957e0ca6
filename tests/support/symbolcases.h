/* The symbols of four Stokes discretisations on unit cells, built with the calculus from their one-dimensional factors. */
#pragma once

#include "fourier/saddle.h"
#include "fourier/tune.h"

#define ExpectThat(condition) PetscCheck(condition, PETSC_COMM_SELF, PETSC_ERR_PLIB, "Expected %s", #condition)
#define ExpectClose(actual, expected, tolerance)                                                                                                               \
  PetscCheck(PetscAbsReal((actual) - (expected)) <= (tolerance), PETSC_COMM_SELF, PETSC_ERR_PLIB, "%s is %.15g, not %.15g", #actual, (double)(actual),         \
             (double)(expected))

typedef enum {
  CASE_ISO_Q2,
  CASE_Q2,
  CASE_Q1,
  CASE_STAGGERED,
  CASE_COUNT
} CaseElement;

typedef struct {
  CaseElement element;
  PetscInt    dim;
  PetscBool   strain_rate;
  PetscReal   mass, convection; /* the factors of u and of du/dx */
} Case;

/* A 1D element matrix. Its rows are the cell's `to` + 1 nodes from left to right, its columns the `from` + 1 nodes. */
typedef struct {
  PetscInt  to, from;
  PetscReal denominator, entry[3][3];
} Factor;

/* Integrals of products of test and trial functions: values or derivatives of the velocity's, values of the pressure's. */
typedef struct {
  Factor mass, stiffness, derivative, transposed, pressure_mass, pressure_derivative;
} Factors;

static inline const Factors *CaseFactors(CaseElement element)
{
  /* clang-format off */
  static const Factors factors[] = {
    {{2, 2, 12, {{2, 1, 0}, {1, 4, 1}, {0, 1, 2}}},      {2, 2, 0.5, {{1, -1, 0}, {-1, 2, -1}, {0, -1, 1}}},
     {2, 2, 2,  {{-1, 1, 0}, {-1, 0, 1}, {0, -1, 1}}},   {2, 2, 2,   {{-1, -1, 0}, {1, 0, -1}, {0, 1, 1}}},
     {1, 2, 24, {{5, 6, 1}, {1, 6, 5}}},                 {1, 2, 4,   {{-3, 2, 1}, {-1, -2, 3}}}},
    {{2, 2, 30, {{4, 2, -1}, {2, 16, 2}, {-1, 2, 4}}},   {2, 2, 3,   {{7, -8, 1}, {-8, 16, -8}, {1, -8, 7}}},
     {2, 2, 6,  {{-3, 4, -1}, {-4, 0, 4}, {1, -4, 3}}},  {2, 2, 6,   {{-3, -4, 1}, {4, 0, -4}, {-1, 4, 3}}},
     {1, 2, 6,  {{1, 2, 0}, {0, 2, 1}}},                 {1, 2, 6,   {{-5, 4, 1}, {-1, -4, 5}}}},
    {{1, 1, 6,  {{2, 1}, {1, 2}}},                       {1, 1, 1,   {{1, -1}, {-1, 1}}},
     {1, 1, 2,  {{-1, 1}, {-1, 1}}},                     {1, 1, 2,   {{-1, -1}, {1, 1}}},
     {1, 1, 6,  {{2, 1}, {1, 2}}},                       {1, 1, 2,   {{-1, 1}, {-1, 1}}}},
    {{1, 1, 1,  {{1, 0}, {0, 0}}},                       {1, 1, 1,   {{1, -1}, {-1, 1}}},
     {1, 1, 1,  {{-1, 1}, {0, 0}}},                      {1, 1, 1,   {{-1, 0}, {1, 0}}},
     {1, 1, 1,  {{1, 0}, {0, 0}}},                       {1, 1, 1,   {{-1, 1}, {0, 0}}}},
  };
  /* clang-format on */

  return &factors[element];
}

static inline PetscErrorCode FactorSymbol(const Factor *factor, PetscInt dim, PetscInt direction, SymbolMGSymbol *f)
{
  PetscFunctionBeginUser;
  PetscCall(SymbolMGSymbolCreate(dim, factor->to, factor->from, f));
  for (PetscInt i = 0; i <= factor->to; i++) {
    for (PetscInt j = 0; j <= factor->from; j++) {
      PetscInt k[3] = {0, 0, 0};

      k[direction] = i / factor->to - j / factor->from;
      PetscCall(SymbolMGSymbolAddValue(*f, k, i % factor->to, j % factor->from, factor->entry[i][j] / factor->denominator));
    }
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Adds scale times a tensor product to the block (to, from) of K and, if `mirror`, its adjoint to the block (from, to). */
static inline PetscErrorCode AddTensor(const SMGCell *cell, const Factor *const factors[3], PetscReal scale, PetscInt to, PetscInt from, PetscBool mirror,
                                       SymbolMGSymbol K)
{
  const PetscInt row = SMGCellFirstPlane(cell, to), col = SMGCellFirstPlane(cell, from);
  SymbolMGSymbol tensor;

  PetscFunctionBeginUser;
  PetscCall(FactorSymbol(factors[0], cell->dim, 0, &tensor));
  for (PetscInt d = 1; d < PetscMin(cell->dim, 3); d++) {
    SymbolMGSymbol slow, fast = tensor;

    PetscCall(FactorSymbol(factors[d], cell->dim, d, &slow));
    PetscCall(SymbolMGSymbolKronecker(slow, fast, &tensor));
    PetscCall(SymbolMGSymbolDestroy(&slow));
    PetscCall(SymbolMGSymbolDestroy(&fast));
  }
  for (PetscInt i = 0; i < tensor->rows; i++) {
    const SMGTerm *terms = tensor->row[i].terms;

    for (PetscInt t = 0; t < tensor->row[i].n; t++) {
      const PetscInt minus[3] = {-terms[t].k[0], -terms[t].k[1], -terms[t].k[2]};

      PetscCall(SymbolMGSymbolAddValue(K, terms[t].k, row + i, col + terms[t].col, scale * terms[t].value));
      if (mirror) PetscCall(SymbolMGSymbolAddValue(K, minus, col + terms[t].col, row + i, scale * terms[t].value));
    }
  }
  PetscCall(SymbolMGSymbolDestroy(&tensor));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* The row of blocks of velocity component i, and its column of the divergence. */
static inline PetscErrorCode AddMomentum(const Case *c, const SMGCell *cell, PetscInt i, SymbolMGSymbol K)
{
  static const Factor central       = {1, 1, 2, {{-1, 1}, {-1, 1}}};
  const Factors      *f             = CaseFactors(c->element);
  const Factor       *divergence[3] = {&f->pressure_mass, &f->pressure_mass, &f->pressure_mass};

  PetscFunctionBeginUser;
  for (PetscInt j = 0; j < c->dim; j++) {
    const Factor *factors[3] = {&f->mass, &f->mass, &f->mass};

    factors[j] = &f->stiffness;
    PetscCall(AddTensor(cell, factors, c->strain_rate && i == j ? 2 : 1, i, i, PETSC_FALSE, K));
    factors[j] = &f->transposed;
    factors[i] = &f->derivative;
    if (c->strain_rate && i != j) PetscCall(AddTensor(cell, factors, 1, i, j, PETSC_FALSE, K));
  }
  PetscCall(AddTensor(cell, (const Factor *[]){&f->mass, &f->mass, &f->mass}, c->mass, i, i, PETSC_FALSE, K));
  PetscCall(
    AddTensor(cell, (const Factor *[]){c->element == CASE_STAGGERED ? &central : &f->derivative, &f->mass, &f->mass}, c->convection, i, i, PETSC_FALSE, K));
  divergence[i] = &f->pressure_derivative;
  PetscCall(AddTensor(cell, divergence, -1, c->dim, i, PETSC_TRUE, K));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static inline PetscErrorCode CaseCreate(const Case *c, SMGCell *cell, SymbolMGSymbol *K)
{
  static const Factor mean = {1, 1, 4, {{1, 1}, {1, 1}}};
  const Factor       *mass = &CaseFactors(c->element)->mass;

  PetscFunctionBeginUser;
  *cell = (SMGCell){.dim = c->dim};
  for (PetscInt field = 0; field < SMG_MAX_FIELDS; field++) {
    for (PetscInt d = 0; d < 3; d++) {
      cell->density[field][d] = field < c->dim && d < c->dim ? mass->to : 1;
      cell->centred[field][d] = c->element == CASE_STAGGERED && d < c->dim && d != field ? PETSC_TRUE : PETSC_FALSE;
    }
  }
  PetscCall(SymbolMGSymbolCreate(c->dim, SMGCellPlanes(cell), SMGCellPlanes(cell), K));
  for (PetscInt i = 0; i < c->dim; i++) PetscCall(AddMomentum(c, cell, i, *K));
  if (c->element == CASE_Q1) { /* stabilised by the pressure's deviation from its cell means */
    PetscCall(AddTensor(cell, (const Factor *[]){mass, mass, mass}, -1, c->dim, c->dim, PETSC_FALSE, *K));
    PetscCall(AddTensor(cell, (const Factor *[]){&mean, &mean, &mean}, 1, c->dim, c->dim, PETSC_FALSE, *K));
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* A V-cycle that halves every direction, with everything but the step counts left open. */
static inline void CaseProblem(const SMGCell *cell, PetscInt ncoarsenings, PetscInt npre, PetscInt npost, SMGTuningProblem *problem)
{
  *problem = (SMGTuningProblem){.cell = *cell, .ncoarsenings = ncoarsenings};
  for (PetscInt l = 0; l < ncoarsenings; l++) {
    problem->request[l] = (SMGSmoothing){.npre = npre, .npost = npost};
    for (PetscInt d = 0; d < cell->dim; d++) problem->halve[l][d] = PETSC_TRUE;
  }
}

/* One weight for all steps before the coarse correction, and one for all after. */
static inline SMGSmoothing UniformSmoothing(PetscReal alpha, PetscInt npre, PetscReal pre, PetscInt npost, PetscReal post)
{
  SMGSmoothing smoothing = {.alpha = alpha, .npre = npre, .npost = npost};

  for (PetscInt s = 0; s < npre; s++) smoothing.pre[s] = (SMGWeight){pre, pre};
  for (PetscInt s = 0; s < npost; s++) smoothing.post[s] = (SMGWeight){post, post};
  return smoothing;
}
