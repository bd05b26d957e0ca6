/* The operator as stencils, which applies H in its factors, at the cost of one product with K, on arrays laid out by plane. */
#include "operator/operator.h"
#include "operator/stencil/storage/convert.h"
#include "operator/stencil/galerkin/galerkin.h"
#include "operator/stencil/sweep.h"
#include "operator/stencil/transfer.h"
#include "sys/log.h"

/* The next level's vector as arrays, where that level is of another kind. */
typedef struct {
  SMGLayout    layout;
  SMGScatter   scatter;
  PetscScalar *b, *solution;
  Vec          vector;
} Handover;

typedef struct {
  SMGSweeper       sweeper; /* its u holds the residual after the steps before the coarse correction, and the solution U x after the others */
  SMGArrayTransfer arrays;
  PetscInt         probe;       /* the middle of the first plane */
  PetscBool        zeroIterate; /* x is zero, whatever its array holds */
  SMGScatter       ghosted;     /* on a finest level with ghosts: from the application's rows */
  Handover         handover;
} State;

static PetscErrorCode Sweep(SMGOperator *op, PetscBool before, PetscInt steps, const SMGWeight omega[])
{
  State         *s = op->data;
  SMGKernelCall  call[SMG_MAX_CALLS];
  const PetscInt n = SMGListCalls(s->zeroIterate, before, steps, omega, op->smoothing->alpha, call);

  PetscFunctionBegin;
  s->zeroIterate = PETSC_FALSE;
  PetscCall(SMGSweeperRun(&s->sweeper, n, call));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Padding is only ever multiplied by zero, which does not get rid of a NaN. One in any entry reaches all through the coarse solve. */
static PetscErrorCode Begin(State *s)
{
  PetscBool poisoned = PETSC_FALSE;

  PetscFunctionBegin;
  for (PetscInt plane = 0; plane < s->sweeper.layout.length; plane += s->sweeper.layout.planeStride)
    if (PetscIsInfOrNanScalar(s->sweeper.vectors.u[plane + s->probe])) poisoned = PETSC_TRUE;
  if (poisoned) PetscCall(PetscArrayzero(s->sweeper.block, SMGSweeperBlockLength(&s->sweeper)));
  s->zeroIterate = PETSC_TRUE;
  PetscFunctionReturn(PETSC_SUCCESS);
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
  PetscCall(Begin(s));
  PetscCall(SMGScatterLoad(Rows(op), b, s->sweeper.vectors.b));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode Store(SMGOperator *op, Vec solution)
{
  return SMGScatterStore(Rows(op), ((State *)op->data)->sweeper.vectors.u, solution);
}

static PetscErrorCode StoreProduct(SMGOperator *op, Vec product)
{
  static const SMGKernelCall call[] = {{SMG_KERNEL_VELOCITY_PRODUCT, 0}, {SMG_KERNEL_PRESSURE_PRODUCT, 0}};
  const State               *s      = op->data;

  PetscFunctionBegin;
  PetscCall(SMGSweeperRun(&s->sweeper, 2, call));
  PetscCall(SMGScatterStore(Rows(op), s->sweeper.vectors.v, product));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Transforming K' gives H' with the pressures' signs changed, and doing so again changes them back. A level in its transposed mode expects H' itself. */
static void MatchSigns(const SMGOperator *op, const SMGOperator *coarser, PetscScalar array[])
{
  const State    *s = op->data;
  const Handover *h = &s->handover;

  if (!coarser->transposed || op->depth % 2) return;
  for (PetscInt i = s->sweeper.pressurePlane * h->layout.planeStride; i < h->layout.length; i++) array[i] = -array[i];
}

static PetscErrorCode Restrict(SMGOperator *op, SMGOperator *coarser)
{
  const State    *s    = op->data;
  const Handover *h    = &s->handover;
  State          *next = h->vector ? NULL : coarser->data;

  PetscFunctionBegin;
  if (next) PetscCall(Begin(next));
  PetscCall(SMGArrayTransferRestrict(&s->arrays, s->sweeper.vectors.u, next ? next->sweeper.vectors.b : h->b));
  if (next) PetscFunctionReturn(PETSC_SUCCESS);
  MatchSigns(op, coarser, h->b);
  PetscCall(SMGScatterStore(&h->scatter, h->b, h->vector));
  PetscCall(coarser->kind->load(coarser, h->vector));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode Prolong(SMGOperator *op, SMGOperator *coarser)
{
  const State    *s = op->data;
  const Handover *h = &s->handover;

  PetscFunctionBegin;
  if (h->vector) {
    PetscCall(coarser->kind->store(coarser, h->vector));
    PetscCall(SMGScatterLoad(&h->scatter, h->vector, h->solution));
    MatchSigns(op, coarser, h->solution);
  }
  PetscCall(SMGArrayTransferProlong(&s->arrays, h->vector ? h->solution : ((State *)coarser->data)->sweeper.vectors.u, s->sweeper.vectors.x));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode Measure(SMGOperator *op, PetscReal squares[2])
{
  const SMGSweeper *sweeper = &((State *)op->data)->sweeper;
  const SMGLayout  *layout  = &sweeper->layout;
  const PetscInt    planes  = SMGCellPlanes(&op->unknowns->lattice->cell);
  SMGBox            lines   = layout->box;

  lines.hi[0] = PetscMin(lines.hi[0], lines.lo[0] + 1);
  for (PetscInt plane = 0; plane < planes; plane++) {
    for (SMGBoxPoint p = SMGBoxStart(&lines); SMGBoxNext(&p);) {
      const PetscScalar *line = sweeper->vectors.u + SMGLayoutIndex(layout, plane, p.at);
      PetscReal          sum  = 0;

      for (PetscInt i = 0, n = SMGBoxWidth(&layout->box, 0); i < n; i++) sum += line[i] * line[i];
      squares[plane >= sweeper->pressurePlane] += sum;
    }
  }
  return PETSC_SUCCESS;
}

static PetscErrorCode Destroy(SMGOperator *op)
{
  State *s = op->data;

  PetscFunctionBegin;
  PetscCall(SMGSweeperDestroy(&s->sweeper));
  PetscCall(SMGArrayTransferDestroy(&s->arrays));
  PetscCall(SMGScatterDestroy(&s->ghosted));
  PetscCall(SMGScatterDestroy(&s->handover.scatter));
  PetscCall(VecDestroy(&s->handover.vector));
  PetscCall(PetscFree(op->data));
  PetscFunctionReturn(PETSC_SUCCESS);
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
  PetscCall(SMGGalerkinCoarsen(K, op->smoothing, transfer, &forms->stencil));
  PetscCall(SMGLogEnd(SMG_EVENT_GALERKIN));
  if (!op->smoothing->upwind) PetscCall(SMGStencilIsExact(K, &op->exact));

  PetscCall(SMGLogBegin(SMG_EVENT_PACK));
  PetscCall(SMGSweeperPack(K, alpha, pressureScale, &s->sweeper));
  PetscCall(PetscFree(pressureScale));
  PetscCall(SMGStencilDestroy(&K));
  PetscCall(SMGLogEnd(SMG_EVENT_PACK));
  for (int pass = 0; pass < SMG_PASS_COUNT; pass++) op->cost.entries += s->sweeper.tiles.entries[pass];
  if (SMGLayoutHasGhosts(&s->sweeper.layout)) op->cost.exchanges = SMGScheduleExchanges(&s->sweeper.schedule, op->smoothing) + 2;
  for (PetscInt d = 0; d < 3; d++) op->cost.overlap = PetscMax(op->cost.overlap, s->sweeper.schedule.overlap[d]);
  op->cost.bytes = SMGTilesBytes(&s->sweeper.tiles) + (PetscLogDouble)(SMGSweeperBlockLength(&s->sweeper) * sizeof(PetscScalar));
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
  const SMGUnknowns *u      = op->unknowns;
  State             *s      = op->data;
  Handover          *h      = &s->handover;
  const SMGLayout   *layout = &s->sweeper.layout;
  const size_t       own    = SMGSweeperBlockLength(&s->sweeper);
  PetscScalar       *block;
  PetscInt           middle[3];

  PetscFunctionBegin;
  if (!op->depth && SMGLayoutHasGhosts(layout)) PetscCall(SMGScatterCreate(u->lattice, layout, u->n, u->site, &s->ghosted));
  if (coarser->kind != op->kind) PetscCall(CreateHandover(coarser->unknowns, h));

  const size_t each = (size_t)h->layout.length + SMG_TILE, length = own + 2 * each;

  PetscCall(SMGArenaReuse(op->storage, length * sizeof(*block), &block));
  PetscCall(PetscArrayzero(block, length));
  h->b        = block + own;
  h->solution = h->b + each;
  for (PetscInt d = 0; d < 3; d++) middle[d] = (layout->box.lo[d] + layout->box.hi[d]) / 2;
  s->probe = SMGLayoutIndex(layout, 0, middle);
  SMGSweeperPlaceVectors(block, &s->sweeper);
  PetscCall(SMGArrayTransferCreate(op->transfer->tensor, op->kernels, layout, h->vector ? &h->layout : &((State *)coarser->data)->sweeper.layout, &s->arrays));
  PetscFunctionReturn(PETSC_SUCCESS);
}

const SMGOperatorKind SMGStencilOperator = {.name         = "stencil",
                                            .stepPrice    = 0.28,
                                            .visitPrice   = 2,
                                            .create       = Create,
                                            .connect      = Connect,
                                            .load         = Load,
                                            .store        = Store,
                                            .restrictTo   = Restrict,
                                            .prolong      = Prolong,
                                            .measure      = Measure,
                                            .destroy      = Destroy,
                                            .sweep        = Sweep,
                                            .storeProduct = StoreProduct};
