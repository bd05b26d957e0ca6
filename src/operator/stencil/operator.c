/* The operator as stencils, which applies H in its factors, at the cost of one product with K, on arrays laid out by plane. */
#include "operator/operator.h"
#include "operator/stencil/storage/convert.h"
#include "operator/stencil/galerkin/galerkin.h"
#include "operator/stencil/sweep.h"
#include "operator/stencil/transfer.h"
#include "operator/stencil/vectors.h"
#include "sys/log.h"

/* Floats end at 2^128. That must cover a coefficient or a scale, the ratio of the fields' units, and the growth from a residual to a smooth solution. */
#define GREATEST_EXPONENT 50

/* The next level's vector as arrays, where that level is of another kind. */
typedef struct {
  SMGLayout       layout;
  SMGScatter      scatter;
  SMGLevelVectors vectors; /* of which b and u serve */
  SMGArena        storage;
  Vec             vector;
} Handover;

typedef struct {
  SMGSweeper       sweeper;
  SMGLevelVectors  vectors; /* u holds the residual after the steps before the coarse correction, and the solution U x after the others */
  SMGArrayTransfer arrays;
  int              unit[2];        /* as in the storage */
  int              gain, keptGain; /* the right-hand side was also multiplied by two to this power; and so were those of the kept solutions */
  PetscBool        zeroIterate;    /* x is zero, whatever its array holds */
  SMGScatter       ghosted;        /* on a finest level with ghosts: from the application's rows */
  Handover         handover;
} State;

static const SMGVectors *InUse(const SMGLevelVectors *v)
{
  return &v->of[v->precision];
}

static PetscErrorCode Sweep(SMGOperator *op, PetscBool before, PetscInt steps, const SMGWeight omega[])
{
  State         *s = op->data;
  SMGKernelCall  call[SMG_MAX_CALLS];
  const PetscInt n = SMGListCalls(s->zeroIterate, before, steps, omega, op->smoothing->alpha, call);

  PetscFunctionBegin;
  s->zeroIterate = PETSC_FALSE;
  PetscCall(SMGSweeperRun(&s->sweeper, InUse(&s->vectors), n, call));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode Begin(State *s, SMGPrecision precision)
{
  s->zeroIterate = PETSC_TRUE;
  return SMGLevelVectorsBegin(&s->vectors, precision);
}

/* Only the finest level is loaded and stored, since stencils follow no other kind. */
static const SMGScatter *Rows(const SMGOperator *op)
{
  const State *s = op->data;

  return SMGLayoutHasGhosts(&s->sweeper.layout) ? &s->ghosted : &op->unknowns->scatter;
}

static PetscErrorCode Load(SMGOperator *op, Vec b)
{
  State *s = op->data;

  PetscFunctionBegin;
  PetscCall(Begin(s, op->magnitude > 0 ? SMG_SINGLE : SMG_DOUBLE));
  s->gain = -(s->unit[0] + s->unit[1]) / 2 - (op->magnitude > 0 ? ilogb(op->magnitude) : 0);
  PetscCall(
    SMGLevelVectorsLoad(&s->vectors, Rows(op), b, (PetscReal[2]){ldexp(1, s->gain + s->unit[0]), ldexp(1, s->gain + s->unit[1])}, InUse(&s->vectors)->b));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* `sign` is 1 for a solution, and -1 for a product with K. */
static PetscErrorCode StoreArray(const SMGOperator *op, SMGPrecision precision, const void *array, int sign, int gain, Vec rows)
{
  const State *s = op->data;

  return SMGLevelVectorsStore(&s->vectors, Rows(op), precision, array, (PetscReal[2]){ldexp(1, sign * s->unit[0] - gain), ldexp(1, sign * s->unit[1] - gain)},
                              rows);
}

static PetscErrorCode Store(SMGOperator *op, Vec solution)
{
  const State *s = op->data;

  return StoreArray(op, s->vectors.precision, InUse(&s->vectors)->u, 1, s->gain, solution);
}

/* Always in double precision. */
static PetscErrorCode StoreProduct(SMGOperator *op, Vec product)
{
  static const SMGKernelCall call[] = {{SMG_KERNEL_GRADIENT_PRODUCT, 0}, {SMG_KERNEL_VELOCITY_PRODUCT, 0}, {SMG_KERNEL_PRESSURE_PRODUCT, 0}};
  const State               *s      = op->data;
  const SMGVectors          *wide   = &s->vectors.of[SMG_DOUBLE];

  PetscFunctionBegin;
  if (s->vectors.precision == SMG_SINGLE) op->kernels->cycle[SMG_SINGLE]->widen(s->vectors.length / SMG_TILE, InUse(&s->vectors)->u, wide->u);
  PetscCall(SMGSweeperRun(&s->sweeper, wide, 3, call));
  PetscCall(StoreArray(op, SMG_DOUBLE, wide->v, -1, s->gain, product));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode Keep(SMGOperator *op, PetscInt index)
{
  State *s = op->data;

  PetscFunctionBegin;
  PetscCall(SMGLevelVectorsKeep(&s->vectors, index));
  s->keptGain = s->gain;
  op->kept    = (PetscInt)s->vectors.nkept;
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode StoreCombination(SMGOperator *op, const PetscScalar weight[], Vec solution)
{
  const State *s = op->data;

  SMGLevelVectorsCombine(&s->vectors, weight);
  return StoreArray(op, SMG_DOUBLE, s->vectors.of[SMG_DOUBLE].v, 1, s->keptGain, solution);
}

static void MeasureTerms(const SMGOperator *op, PetscReal squares[2])
{
  const State *s   = op->data;
  const float *b   = s->vectors.of[SMG_SINGLE].b;
  PetscReal    sum = 0;

#pragma omp simd reduction(+ : sum)
  for (PetscInt i = 0; i < s->vectors.length; i++) sum += (PetscReal)b[i] * b[i];
  squares[0] = SMGTilesSampleTerms(&s->sweeper.tiles, s->vectors.of[SMG_SINGLE].u) * PetscSqr(op->smoothing->alpha);
  squares[1] = sum;
}

/*
  For what goes to a level of another kind, and comes back. Transforming K' gives H' with the pressures' signs changed, and doing so again changes them
  back. A level in its transposed mode expects H' itself.
*/
static void HandoverFactors(const SMGOperator *op, const SMGOperator *coarser, PetscReal factor[2])
{
  const State *s = op->data;

  factor[0] = ldexp(1, -s->unit[0]);
  factor[1] = ldexp(coarser->transposed && op->depth % 2 == 0 ? -1 : 1, -s->unit[1]);
}

static PetscErrorCode Restrict(SMGOperator *op, SMGOperator *coarser)
{
  State             *s         = op->data;
  Handover          *h         = &s->handover;
  State             *next      = h->vector ? NULL : coarser->data;
  const SMGPrecision precision = s->vectors.precision;
  void              *b;
  PetscReal          factor[2];

  PetscFunctionBegin;
  PetscCall(next ? Begin(next, precision) : SMGLevelVectorsBegin(&h->vectors, precision));
  b = InUse(next ? &next->vectors : &h->vectors)->b;
  PetscCall(SMGArrayTransferRestrict(&s->arrays, precision, InUse(&s->vectors)->u, b));
  if (next) PetscFunctionReturn(PETSC_SUCCESS);
  HandoverFactors(op, coarser, factor);
  PetscCall(SMGLevelVectorsStore(&h->vectors, &h->scatter, precision, b, factor, h->vector));
  PetscCall(coarser->kind->load(coarser, h->vector));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode Prolong(SMGOperator *op, SMGOperator *coarser)
{
  const State    *s        = op->data;
  const Handover *h        = &s->handover;
  void           *solution = InUse(h->vector ? &h->vectors : &((State *)coarser->data)->vectors)->u;
  PetscReal       factor[2];

  PetscFunctionBegin;
  if (h->vector) {
    HandoverFactors(op, coarser, factor);
    PetscCall(coarser->kind->store(coarser, h->vector));
    PetscCall(SMGLevelVectorsLoad(&h->vectors, &h->scatter, h->vector, factor, solution));
  }
  PetscCall(SMGArrayTransferProlong(&s->arrays, s->vectors.precision, solution, InUse(&s->vectors)->x));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* In double precision, and in the level's own units. */
static PetscErrorCode Measure(SMGOperator *op, PetscReal squares[2])
{
  const State     *s      = op->data;
  const SMGLayout *layout = &s->sweeper.layout;
  const SMGBox     lines  = SMGBoxLines(&layout->box);

  for (PetscInt plane = 0; plane < SMGCellPlanes(&op->unknowns->lattice->cell); plane++) {
    for (SMGBoxPoint p = SMGBoxStart(&lines); SMGBoxNext(&p);) {
      const PetscScalar *line = (const PetscScalar *)s->vectors.of[SMG_DOUBLE].u + SMGLayoutIndex(layout, plane, p.at);
      PetscReal          sum  = 0;

      for (PetscInt i = 0, n = SMGBoxWidth(&layout->box, 0); i < n; i++) sum += line[i] * line[i];
      squares[plane >= s->sweeper.pressurePlane] += sum;
    }
  }
  return PETSC_SUCCESS;
}

static PetscErrorCode Destroy(SMGOperator *op)
{
  State *s = op->data;

  PetscFunctionBegin;
  PetscCall(SMGSweeperDestroy(&s->sweeper));
  PetscCall(SMGLevelVectorsDestroy(&s->vectors));
  PetscCall(SMGArrayTransferDestroy(&s->arrays));
  PetscCall(SMGScatterDestroy(&s->ghosted));
  PetscCall(SMGScatterDestroy(&s->handover.scatter));
  PetscCall(VecDestroy(&s->handover.vector));
  PetscCall(SMGArenaDestroy(&s->handover.storage));
  PetscCall(PetscFree(op->data));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static int RoomForVectors(const SMGOperator *op)
{
  return !((const State *)op->data)->sweeper.tiles.narrow || op->exact ? SMG_VECTORS : op->depth ? 2 : 3;
}

static PetscErrorCode Create(SMGOperator *op, SMGForms *forms)
{
  const SMGTensorTransfer *transfer = op->transfer->tensor;
  const PetscReal          alpha    = op->smoothing->alpha;
  SMGStencil              *K        = forms->stencil;
  PetscScalar             *pressureScale;
  PetscInt                 ghost[3];
  State                   *s;

  PetscFunctionBegin;
  PetscCall(PetscNew(&s));
  op->data = s;
  op->size = SMGLatticeUnknowns(transfer->fine);
  SMGLogged(SMG_EVENT_PACK, SMGSweeperPlan(K, transfer->fine, op->smoothing, &s->sweeper));

  PetscCall(SMGLogBegin(SMG_EVENT_GALERKIN));
  SMGGalerkinGhosts(K, op->smoothing, transfer, ghost);
  for (PetscInt d = 0; d < 3; d++) ghost[d] = PetscMax(ghost[d], d ? s->sweeper.schedule.overlap[d] : SMGRoundUpToTile(s->sweeper.schedule.overlap[d]));
  PetscCall(SMGStencilSpread(K, transfer->fine, ghost));
  PetscCall(SMGStencilPreferLines(K));
  PetscCall(SMGStencilInvertDiagonal(K, op->smoothing->dominance));
  PetscCall(SMGGalerkinInvertPressureDiagonal(K, op->smoothing, &pressureScale));
  if (!op->depth && K->storage.narrow) PetscCall(SMGStencilChooseUnits(K, pressureScale));
  for (int kind = 0; kind < 2; kind++) s->unit[kind] = K->storage.unit[kind];
  PetscCall(SMGGalerkinCoarsen(K, op->smoothing, transfer, &forms->stencil));
  PetscCall(SMGLogEnd(SMG_EVENT_GALERKIN));
  if (!op->depth && !op->smoothing->upwind && !(K->lines && K->storage.narrow)) PetscCall(SMGStencilIsExact(K, &op->exact));

  PetscCall(SMGLogBegin(SMG_EVENT_PACK));
  PetscCall(SMGSweeperPack(K, alpha, pressureScale, &s->sweeper));
  PetscCall(PetscFree(pressureScale));
  PetscCall(SMGStencilDestroy(&K));
  PetscCall(SMGLogEnd(SMG_EVENT_PACK));
  for (int pass = 0; pass < SMG_PASS_COUNT; pass++) op->cost.entries += s->sweeper.tiles.entries[pass];
  if (SMGLayoutHasGhosts(&s->sweeper.layout)) op->cost.exchanges = SMGScheduleExchanges(&s->sweeper.schedule, op->smoothing) + 2;
  for (PetscInt d = 0; d < 3; d++) op->cost.overlap = PetscMax(op->cost.overlap, s->sweeper.schedule.overlap[d]);
  op->cost.bytes   = SMGTilesBytes(&s->sweeper.tiles) + (PetscLogDouble)s->sweeper.layout.length * RoomForVectors(op) * sizeof(PetscScalar);
  op->needsDoubles = (PetscBool)(!s->sweeper.tiles.narrow || PetscMax(s->sweeper.tiles.exponent, abs(s->unit[0] - s->unit[1]) / 2) > GREATEST_EXPONENT);
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode CreateHandover(const SMGUnknowns *coarse, Handover *h)
{
  const PetscInt none[3] = {0};

  PetscFunctionBegin;
  PetscCall(SMGLayoutOfLattice(coarse->lattice, none, &h->layout));
  PetscCall(SMGScatterCreate(coarse->lattice, &h->layout, coarse->n, coarse->site, &h->scatter));
  PetscCall(VecCreateMPI(coarse->lattice->comm, coarse->n, PETSC_DETERMINE, &h->vector));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* The vectors come last, when the products' storage is free again. */
static PetscErrorCode Connect(SMGOperator *op, SMGOperator *coarser)
{
  const SMGUnknowns *u          = op->unknowns;
  const SMGCell     *coarseCell = &op->transfer->tensor->coarse->cell;
  State             *s          = op->data;
  Handover          *h          = &s->handover;
  const SMGLayout   *layout     = &s->sweeper.layout;

  PetscFunctionBegin;
  if (!op->depth && SMGLayoutHasGhosts(layout)) PetscCall(SMGScatterCreate(u->lattice, layout, u->n, u->site, &s->ghosted));
  if (coarser->kind != op->kind) PetscCall(CreateHandover(coarser->unknowns, h));
  PetscCall(SMGLevelVectorsCreate(layout, s->sweeper.pressurePlane, RoomForVectors(op), op->storage, &s->vectors));
  if (h->vector) PetscCall(SMGLevelVectorsCreate(&h->layout, SMGCellFirstPlane(coarseCell, coarseCell->dim), SMG_VECTORS, &h->storage, &h->vectors));
  PetscCall(SMGArrayTransferCreate(op->transfer->tensor, op->kernels, layout, h->vector ? &h->layout : &((State *)coarser->data)->sweeper.layout, &s->arrays));
  PetscFunctionReturn(PETSC_SUCCESS);
}

const SMGOperatorKind SMGStencilOperator = {.name             = "stencil",
                                            .stepPrice        = 0.28,
                                            .visitPrice       = 2,
                                            .create           = Create,
                                            .connect          = Connect,
                                            .load             = Load,
                                            .store            = Store,
                                            .restrictTo       = Restrict,
                                            .prolong          = Prolong,
                                            .measure          = Measure,
                                            .destroy          = Destroy,
                                            .sweep            = Sweep,
                                            .storeProduct     = StoreProduct,
                                            .keep             = Keep,
                                            .measureTerms     = MeasureTerms,
                                            .storeCombination = StoreCombination};
