#include "fourier/model.h"
#include "fourier/sampling.h"

#define MAX_SIZE        (2 * SMG_MAX_PLANES)
#define NEGLIGIBLE_SKEW 0.03 /* of the diagonal: less convection than this does not move the weights */

/*
  A matrix [A G; D C] whose border depends on alpha. With diag(A) = I and K = [A G; D -C],
  H = [A G; -D C] + alpha [0 -AG; DA 2DG] - alpha^2 [0 0; 0 DAG].
*/
typedef struct {
  SMGLanes *column[3], *row[3]; /* by power of alpha: the pressure columns and the pressure rows, each of full length */
} Border;

typedef struct {
  SMGLaneMatrix H, P;
  Border        border;
  SMGLanes     *probe, *error;
  PetscBool     checkerboard; /* its pressure has a coarse field of its own, which is taken to be exact */
} Harmonic;

typedef struct {
  Harmonic  harmonics[8];
  SMGLanes *coarse, *factors; /* P^T H P, dense, and its LU factors */
  Border    border;
} Batch;

struct SMGModelData {
  PetscInt  n, nu;   /* real unknowns of one harmonic: all, and velocities */
  PetscInt  ncoarse; /* those before the slopes that are dropped */
  PetscInt  nbatches, nharmonics;
  Batch    *batches;
  PetscReal alpha, beta;           /* that the matrices hold; zero at first */
  PetscReal diagonal[MAX_SIZE][3]; /* of Chat, by power of alpha */
};

static PetscErrorCode BorderCreate(SMGModel model, Border *border)
{
  const PetscInt size = model->n * (model->n - model->nu);

  PetscFunctionBegin;
  PetscCall(PetscCalloc1(6 * size, &border->column[0]));
  for (PetscInt power = 0; power < 3; power++) {
    border->column[power] = border->column[0] + power * size;
    border->row[power]    = border->column[0] + (3 + power) * size;
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Writes the border for the model's alpha into a dense array. */
static void BorderStore(SMGModel model, const Border *border, SMGLanes dense[])
{
  const PetscInt n = model->n, nu = model->nu;

  for (PetscInt p = nu; p < n; p++) {
    for (PetscInt i = 0, at = (p - nu) * n; i < n; i++, at++) {
      dense[p * n + i] = border->row[0][at];
      SMGLanesAddMultiple(&dense[p * n + i], model->alpha, &border->row[1][at]);
      SMGLanesAddMultiple(&dense[p * n + i], model->alpha * model->alpha, &border->row[2][at]);
      if (i >= nu) continue;
      dense[i * n + p] = border->column[0][at];
      SMGLanesAddMultiple(&dense[i * n + p], model->alpha, &border->column[1][at]);
    }
  }
}

/* Likewise that of T, which keeps beta alpha DG of the terms in alpha. */
static void BorderStoreTruncated(SMGModel model, const Border *border, SMGLanes dense[])
{
  const PetscInt n = model->n, nu = model->nu;

  for (PetscInt p = nu; p < n; p++) {
    for (PetscInt i = 0, at = (p - nu) * n; i < n; i++, at++) {
      dense[p * n + i] = border->row[0][at];
      if (i < nu) dense[i * n + p] = border->column[0][at];
      else SMGLanesAddMultiple(&dense[p * n + i], model->beta * model->alpha / 2, &border->row[1][at]);
    }
  }
}

/* Fills a harmonic's border from the values of K, which its H holds at this point. */
static void BorderFromSaddle(SMGModel model, Harmonic *harmonic)
{
  const PetscInt n = model->n, nu = model->nu;
  SMGLaneMatrix *K      = &harmonic->H;
  Border        *border = &harmonic->border;

  for (PetscInt p = nu; p < n; p++) {
    const PetscInt at = (p - nu) * n;
    SMGLanes       minus_g[MAX_SIZE], d[MAX_SIZE];

    for (PetscInt i = 0; i < n; i++) {
      minus_g[i] = d[i] = (SMGLanes){{0}};
      SMGLanesAddMultiple(&border->row[0][at + i], -1, SMGLaneMatrixEntry(K, p, i));
      if (i >= nu) continue;
      border->column[0][at + i] = *SMGLaneMatrixEntry(K, i, p);
      SMGLanesAddMultiple(&minus_g[i], -1, &K->entry[i * n + p]);
      d[i] = K->entry[p * n + i];
    }
    SMGLaneMatrixMult(K, minus_g, &border->column[1][at]);
    SMGLaneMatrixMultTransposeAdd(K, d, &border->row[1][at]);
    for (PetscInt q = nu; q < n; q++) {
      for (int l = 0; l < SMG_LANES; l++) border->row[1][at + q].lane[l] *= 2;
      for (PetscInt i = 0; i < nu; i++) SMGLanesAddProduct(&border->row[2][(q - nu) * n + p], &K->entry[q * n + i], &border->column[1][at + i]);
    }
  }
}

/* Adds a harmonic's share of P^T H P to the batch's coarse matrix and border. P is block diagonal. */
static void AddCoarse(SMGModel model, const Harmonic *harmonic, Batch *batch)
{
  const PetscInt       n = model->n, nu = model->nu;
  const SMGLaneMatrix *P = &harmonic->P;

  for (PetscInt i = 0; i < n; i++) {
    for (PetscInt power = 0; power < (i < nu ? 1 : 3); power++) {
      SMGLanes row[MAX_SIZE], column[MAX_SIZE];

      for (PetscInt j = 0; j < n; j++) row[j] = column[j] = (SMGLanes){{0}};
      SMGLaneMatrixMultTransposeAdd(P, i < nu ? &harmonic->H.entry[i * n] : &harmonic->border.row[power][(i - nu) * n], row);
      if (i >= nu) SMGLaneMatrixMultTransposeAdd(P, &harmonic->border.column[power][(i - nu) * n], column);
      for (PetscInt t = 0; t < P->count[i]; t++) {
        const PetscInt  c      = P->cols[i * n + t];
        const SMGLanes *weight = &P->entry[i * n + c];
        SMGLanes       *target = i < nu ? &batch->coarse[c * n] : &batch->border.row[power][(c - nu) * n];

        for (PetscInt j = 0; j < n; j++) SMGLanesAddProduct(&target[j], weight, &row[j]);
        for (PetscInt j = 0; i >= nu && j < nu; j++) SMGLanesAddProduct(&batch->border.column[power][(c - nu) * n + j], weight, &column[j]);
      }
    }
  }
}

/* Fixed signs without a pattern, so that the probe has a share in every mode. */
static void FillProbe(PetscInt n, uint32_t *state, SMGLanes probe[])
{
  for (PetscInt i = 0; i < n; i++) {
    for (int l = 0; l < SMG_LANES; l++) {
      *state           = 1664525u * *state + 1013904223u;
      probe[i].lane[l] = (*state >> 31 ? 1 : -1) * (0.5 + (PetscReal)(*state >> 23 & 255) / 256);
    }
  }
}

static PetscErrorCode BatchSetUp(SMGModel model, const SMGSampling *sampling, SymbolMGSymbol K, SymbolMGSymbol p, uint32_t *state, Batch *batch)
{
  const PetscInt n        = model->n;
  const PetscInt halved   = sampling->halve[0] | sampling->halve[1] << 1 | sampling->halve[2] << 2;
  Harmonic      *harmonic = batch->harmonics;

  PetscFunctionBegin;
  PetscCall(PetscCalloc2(n * n, &batch->coarse, n * n, &batch->factors));
  PetscCall(BorderCreate(model, &batch->border));
  for (PetscInt h = 0; h < 8; h++) {
    if (!SMGSamplingHasHarmonic(sampling, h)) continue;
    PetscCall(SMGSamplingEvaluate(sampling, h, K, PETSC_FALSE, &harmonic->H));
    PetscCall(SMGSamplingEvaluate(sampling, h, p, PETSC_TRUE, &harmonic->P));
    PetscCall(PetscMalloc2(n, &harmonic->probe, n, &harmonic->error));
    PetscCall(BorderCreate(model, &harmonic->border));
    for (PetscInt wave = 1; wave < 8 && h; wave++)
      if (sampling->cell.checkerboards >> wave & 1 && (wave & halved) == h) harmonic->checkerboard = PETSC_TRUE;
    FillProbe(n, state, harmonic->probe);
    BorderFromSaddle(model, harmonic);
    AddCoarse(model, harmonic++, batch);
  }
  model->nharmonics = (PetscInt)(harmonic - batch->harmonics);
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* The diagonals of C, 2 DG and -DAG, for a K with diag(A) = I. */
static PetscErrorCode PressureDiagonals(SymbolMGSymbol K, PetscInt nu, PetscReal diagonal[][3])
{
  const PetscInt np = K->rows - nu;
  SymbolMGSymbol velocity_columns, G, D, KG, AG, DAG;

  PetscFunctionBegin;
  PetscCall(SMGSymbolBlock(K, 0, K->rows, 0, nu, &velocity_columns));
  PetscCall(SMGSymbolBlock(K, 0, nu, nu, np, &G));
  PetscCall(SMGSymbolBlock(K, nu, np, 0, nu, &D));
  PetscCall(SymbolMGSymbolProduct(velocity_columns, G, &KG));
  PetscCall(SMGSymbolBlock(KG, 0, nu, 0, np, &AG));
  PetscCall(SymbolMGSymbolProduct(D, AG, &DAG));
  for (PetscInt p = 0; p < np; p++) {
    const PetscInt origin[3] = {0, 0, 0};
    PetscReal      dg        = 0;

    PetscCall(SymbolMGSymbolGetValue(KG, origin, nu + p, p, &dg));
    diagonal[nu + p][0] = -SMGSymbolDiagonal(K, nu + p);
    diagonal[nu + p][1] = 2 * dg;
    diagonal[nu + p][2] = -SMGSymbolDiagonal(DAG, p);
  }
  PetscCall(SymbolMGSymbolDestroy(&velocity_columns));
  PetscCall(SymbolMGSymbolDestroy(&G));
  PetscCall(SymbolMGSymbolDestroy(&D));
  PetscCall(SymbolMGSymbolDestroy(&KG));
  PetscCall(SymbolMGSymbolDestroy(&AG));
  PetscCall(SymbolMGSymbolDestroy(&DAG));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode SMGModelCreate(SymbolMGSymbol K, const SMGCell *cell, const PetscBool halve[3], PetscInt batches, SMGModel *model)
{
  const PetscInt nu       = SMGCellFirstPlane(cell, cell->dim);
  const SMGCell  coarse   = SMGCellCoarsen(cell, halve);
  SMGSampling    sampling = {.cell = *cell, .halve = {halve[0], halve[1], halve[2]}};
  PetscReal      diagonal[SMG_MAX_PLANES][3];
  SymbolMGSymbol scaled, p;
  uint32_t       state = 1;

  PetscFunctionBegin;
  PetscCall(SMGSaddleEquilibrate(K, cell, halve, &scaled, &p));
  PetscCall(PressureDiagonals(scaled, nu, diagonal));
  sampling.parts = SMGSaddleSkewness(K, cell) > NEGLIGIBLE_SKEW ? 2 : 1;
  PetscCall(PetscNew(model));
  (*model)->n        = sampling.parts * K->rows;
  (*model)->nu       = sampling.parts * nu;
  (*model)->ncoarse  = sampling.parts * SMGCellPlanes(&coarse);
  (*model)->nbatches = batches;
  for (PetscInt i = (*model)->nu; i < (*model)->n; i++) PetscCall(PetscArraycpy((*model)->diagonal[i], diagonal[i / sampling.parts], 3));
  PetscCall(PetscCalloc1(batches, &(*model)->batches));
  for (PetscInt b = 0; b < batches; b++) {
    SMGSamplingChoose(&sampling, b);
    PetscCall(BatchSetUp(*model, &sampling, scaled, p, &state, &(*model)->batches[b]));
  }
  PetscCall(SymbolMGSymbolDestroy(&scaled));
  PetscCall(SymbolMGSymbolDestroy(&p));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode SMGModelDestroy(SMGModel *model)
{
  PetscFunctionBegin;
  for (PetscInt b = 0; b < (*model)->nbatches; b++) {
    Batch *batch = &(*model)->batches[b];

    for (PetscInt h = 0; h < (*model)->nharmonics; h++) {
      Harmonic *harmonic = &batch->harmonics[h];

      PetscCall(SMGLaneMatrixDestroy(&harmonic->H));
      PetscCall(SMGLaneMatrixDestroy(&harmonic->P));
      PetscCall(PetscFree(harmonic->border.column[0]));
      PetscCall(PetscFree2(harmonic->probe, harmonic->error));
    }
    PetscCall(PetscFree(batch->border.column[0]));
    PetscCall(PetscFree2(batch->coarse, batch->factors));
  }
  PetscCall(PetscFree((*model)->batches));
  PetscCall(PetscFree(*model));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static void SetParameters(SMGModel model, const SMGSmoothing *smoothing)
{
  if (smoothing->alpha == model->alpha && smoothing->beta == model->beta) return;
  model->alpha = smoothing->alpha;
  model->beta  = smoothing->beta;
  for (PetscInt b = 0; b < model->nbatches; b++) {
    Batch *batch = &model->batches[b];

    for (PetscInt h = 0; h < model->nharmonics; h++) BorderStore(model, &batch->harmonics[h].border, batch->harmonics[h].H.entry);
    for (PetscInt i = 0; i < model->n * model->n; i++) batch->factors[i] = batch->coarse[i];
    (model->beta > 0 ? BorderStoreTruncated : BorderStore)(model, &batch->border, batch->factors);
    for (PetscInt i = model->ncoarse; i < model->n; i++)
      for (int l = 0; l < SMG_LANES; l++) batch->factors[i * model->n + i].lane[l] = 1;
    SMGLanesFactor(model->n, batch->factors);
  }
}

static PetscReal Diagonal(SMGModel model, const SMGSmoothing *smoothing, PetscInt i)
{
  const PetscReal *c = model->diagonal[i], alpha = smoothing->alpha;

  return i < model->nu ? 1 : c[0] + alpha * (smoothing->beta > 0 ? smoothing->beta * c[1] / 2 : c[1] + alpha * c[2]);
}

PetscReal SMGModelDiagonalRatio(SMGModel model, const SMGSmoothing *smoothing)
{
  return Diagonal(model, smoothing, model->nu) / Diagonal(model, &(SMGSmoothing){.alpha = smoothing->alpha}, model->nu);
}

/* Jacobi steps on the error. `step` holds, for each unknown, minus the reciprocal of its diagonal entry. */
static void Smooth(SMGModel model, const PetscReal step[], PetscInt steps, const SMGWeight weights[], Harmonic *harmonic)
{
  SMGLanes residual[MAX_SIZE];

  for (PetscInt s = 0; s < steps; s++) {
    SMGLaneMatrixMult(&harmonic->H, harmonic->error, residual);
    for (PetscInt i = 0; i < model->n; i++) {
      SMGLanesAddMultiple(&harmonic->error[i], step[i] * (i < model->nu ? weights[s].velocity : weights[s].pressure), &residual[i]);
    }
  }
}

static void Cycle(SMGModel model, const SMGSmoothing *smoothing, const PetscReal step[], Batch *batch)
{
  SMGLanes fine[MAX_SIZE], coarse[MAX_SIZE];

  for (PetscInt i = 0; i < model->n; i++) coarse[i] = (SMGLanes){{0}};
  for (PetscInt h = 0; h < model->nharmonics; h++) {
    Harmonic *harmonic = &batch->harmonics[h];

    Smooth(model, step, smoothing->npre, smoothing->pre, harmonic);
    SMGLaneMatrixMult(&harmonic->H, harmonic->error, fine);
    SMGLaneMatrixMultTransposeAdd(&harmonic->P, fine, coarse);
  }
  SMGLanesSolve(model->n, batch->factors, coarse);
  for (PetscInt h = 0; h < model->nharmonics; h++) {
    Harmonic *harmonic = &batch->harmonics[h];

    SMGLaneMatrixMult(&harmonic->P, coarse, fine);
    for (PetscInt i = 0; i < model->n; i++) SMGLanesAddMultiple(&harmonic->error[i], -1, &fine[i]);
    for (PetscInt i = model->nu; i < model->n && harmonic->checkerboard; i++) harmonic->error[i] = (SMGLanes){{0}};
    Smooth(model, step, smoothing->npost, smoothing->post, harmonic);
  }
}

PetscReal SMGModelFactor(SMGModel model, const SMGSmoothing *smoothing, PetscInt cycles)
{
  SMGLanes  squares = {{0}};
  PetscReal step[MAX_SIZE], sum = 0;

  SetParameters(model, smoothing);
  for (PetscInt i = 0; i < model->n; i++) step[i] = -1 / Diagonal(model, smoothing, i);
  for (PetscInt b = 0; b < model->nbatches; b++) {
    Harmonic *harmonics = model->batches[b].harmonics;

    for (PetscInt h = 0; h < model->nharmonics; h++) {
      for (PetscInt i = 0; i < model->n; i++) harmonics[h].error[i] = harmonics[h].probe[i];
    }
    for (PetscInt c = 0; c < cycles; c++) Cycle(model, smoothing, step, &model->batches[b]);
    for (PetscInt h = 0; h < model->nharmonics; h++) {
      for (PetscInt i = 0; i < model->n; i++) {
        const SMGLanes error = harmonics[h].error[i];

        SMGLanesAddProduct(&squares, &error, &harmonics[h].error[i]);
      }
    }
  }
  for (int l = 0; l < SMG_LANES; l++) sum += squares.lane[l];
  return PetscPowReal(sum / (PetscReal)(SMG_LANES * model->nbatches), 0.5 / (PetscReal)cycles);
}

PetscReal SMGModelPressureRadius(SMGModel model, const SMGSmoothing *smoothing)
{
  PetscReal radius = 0;

  SetParameters(model, smoothing);
  for (PetscInt i = model->nu; i < model->n; i++) {
    for (PetscInt at = 0; at < model->nbatches * model->nharmonics; at++) {
      const SMGLanes *entry = &model->batches[at / model->nharmonics].harmonics[at % model->nharmonics].H.entry[i * model->n + i];
      PetscReal       value = 0;

      for (int l = 0; l < SMG_LANES; l++) value = PetscMax(value, entry->lane[l]);
      radius = PetscMax(radius, value / Diagonal(model, smoothing, i));
    }
  }
  return radius;
}
