#include "operator/stencil/operator.h"
#include "lattice/partition.h"
#include "operator/stencil/galerkin.h"
#include "operator/stencil/sweep.h"
#include "sys/log.h"
#include "operator/stencil/transfer.h"

typedef struct {
  const SMGLattice        *lattice;
  const SMGTensorTransfer *transfer; /* NULL on the coarsest level */
  SMGSweeper               sweeper;  /* its u holds the residual after the steps before the coarse correction, and the solution U x after the others */
  SMGArrayTransfer         arrays;
  PetscInt                 probe;       /* the middle of the first plane */
  PetscBool                zeroIterate; /* x is zero, whatever its array holds */
  SMGScatter               scatter;     /* owned: of the direct solver's rows on the coarsest level, and of the application's among ghosts on the finest */
  SMGScatter               rows;        /* borrowed: of the application's rows, on the finest level */
  Vec                      b, x;        /* the direct solver's */
} StencilLevel;

static StencilLevel *Data(const SMGLevel *level)
{
  return (StencilLevel *)level->data;
}

static const SMGVectors *Vectors(const SMGLevel *level)
{
  return &Data(level)->sweeper.vectors;
}

static PetscErrorCode Begin(SMGLevel *level)
{
  PetscFunctionBegin;
  Data(level)->zeroIterate = PETSC_TRUE;
  PetscFunctionReturn(PETSC_SUCCESS);
}

/*
  A step takes u = (U x)_u, then v = u + W (b - K U x)_u, from which [D C] gives the transformed residual of the pressure.
  From x = 0 the first two shrink to a scaling. The steps end with the residual, or with the solution.
*/
static PetscErrorCode SmoothAll(SMGLevel *level, PetscBool before, PetscInt steps, const SMGWeight omega[])
{
  StencilLevel *s = Data(level);
  SMGKernelCall call[3 * SMG_MAX_STEPS + 5];
  PetscInt      n = 0;

  PetscFunctionBegin;
  if (s->zeroIterate && !steps) call[n++] = (SMGKernelCall){SMG_KERNEL_VELOCITY_START, 0};
  for (PetscInt k = 0; k < steps; k++) {
    const PetscBool start = (PetscBool)(s->zeroIterate && !k);

    if (!start) call[n++] = (SMGKernelCall){SMG_KERNEL_GRADIENT, 0};
    call[n++] = (SMGKernelCall){start ? SMG_KERNEL_VELOCITY_START : SMG_KERNEL_VELOCITY_SMOOTH, omega[k].velocity / level->smoothing.alpha};
    call[n++] = (SMGKernelCall){SMG_KERNEL_PRESSURE_SMOOTH, omega[k].pressure};
  }
  call[n++] = (SMGKernelCall){SMG_KERNEL_GRADIENT, 0};
  if (before) {
    call[n++] = (SMGKernelCall){SMG_KERNEL_VELOCITY_SMOOTH, 0};
    call[n++] = (SMGKernelCall){SMG_KERNEL_VELOCITY_RESIDUAL, 0};
    call[n++] = (SMGKernelCall){SMG_KERNEL_PRESSURE_RESIDUAL, 0};
  }
  s->zeroIterate = PETSC_FALSE;
  PetscCall(SMGSweeperRun(&s->sweeper, n, call));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode Restrict(SMGLevel *level)
{
  PetscFunctionBegin;
  PetscCall(SMGArrayTransferRestrict(&Data(level)->arrays, Vectors(level)->u, Vectors(level->coarser)->b));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode Prolong(SMGLevel *level)
{
  PetscFunctionBegin;
  PetscCall(SMGArrayTransferProlong(&Data(level)->arrays, Vectors(level->coarser)->u, Vectors(level)->x));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode Solve(SMGLevel *level)
{
  const StencilLevel *s = Data(level);

  PetscFunctionBegin;
  PetscCall(SMGScatterStore(&s->scatter, s->sweeper.vectors.b, s->b));
  PetscCall(SMGCoarseSolve(level->direct, s->b, s->x));
  PetscCall(SMGScatterLoad(&s->scatter, s->x, s->sweeper.vectors.u));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Padding is only ever multiplied by zero, which does not get rid of a NaN. One in any entry reaches all through the coarse solve. */
static PetscErrorCode ForgetInfinities(SMGLevel *finest)
{
  PetscBool poisoned = PETSC_FALSE;

  PetscFunctionBegin;
  for (const SMGLevel *level = finest; level; level = level->coarser) {
    const StencilLevel *s = Data(level);

    for (PetscInt plane = 0; plane < s->sweeper.layout.length; plane += s->sweeper.layout.planeStride)
      if (PetscIsInfOrNanScalar(s->sweeper.vectors.u[plane + s->probe])) poisoned = PETSC_TRUE;
  }
  for (const SMGLevel *level = finest; level && poisoned; level = level->coarser)
    PetscCall(PetscArrayzero(Data(level)->sweeper.block, SMGSweeperBlockLength(&Data(level)->sweeper)));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode Load(SMGLevel *level, Vec b)
{
  PetscFunctionBegin;
  PetscCall(ForgetInfinities(level));
  PetscCall(SMGScatterLoad(&Data(level)->rows, b, Vectors(level)->b));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode Store(SMGLevel *level, Vec solution)
{
  PetscFunctionBegin;
  PetscCall(SMGScatterStore(&Data(level)->rows, Vectors(level)->u, solution));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode StoreProduct(SMGLevel *level, Vec product)
{
  static const SMGKernelCall call[] = {{SMG_KERNEL_VELOCITY_PRODUCT, 0}, {SMG_KERNEL_PRESSURE_PRODUCT, 0}};

  PetscFunctionBegin;
  PetscCall(SMGSweeperRun(&Data(level)->sweeper, 2, call));
  PetscCall(SMGScatterStore(&Data(level)->rows, Vectors(level)->v, product));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode Destroy(SMGLevel *level)
{
  StencilLevel *s = Data(level);

  PetscFunctionBegin;
  PetscCall(SMGSweeperDestroy(&s->sweeper));
  PetscCall(SMGArrayTransferDestroy(&s->arrays));
  PetscCall(SMGScatterDestroy(&s->scatter));
  PetscCall(VecDestroy(&s->b));
  PetscCall(VecDestroy(&s->x));
  PetscCall(PetscFree(level->data));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static const SMGLevelOps ops = {.load         = Load,
                                .store        = Store,
                                .begin        = Begin,
                                .smoothAll    = SmoothAll,
                                .storeProduct = StoreProduct,
                                .restrictTo   = Restrict,
                                .prolong      = Prolong,
                                .solve        = Solve,
                                .destroy      = Destroy};

static PetscErrorCode CreateLevel(const SMGLattice *lattice, const PetscInt reach[3], SMGLevel **level)
{
  StencilLevel *s;

  PetscFunctionBegin;
  PetscCall(PetscNew(level));
  PetscCall(PetscNew(&s));
  **level = (SMGLevel){.ops = &ops, .data = s, .unknowns = SMGLatticeUnknowns(lattice)};
  *s      = (StencilLevel){.lattice = lattice};
  PetscCall(SMGLayoutOfLattice(lattice, reach, &s->sweeper.layout));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode SMGStencilLevelCreate(SMGStencil **K, const SMGTensorTransfer *transfer, const SMGSmoothing *smoothing, const SMGKernels *kernels,
                                     SMGLevel **level)
{
  SMGStencil   *fine = *K;
  StencilLevel *s;
  PetscScalar  *pressureScale;
  PetscInt      reach[3], ghost[3];

  PetscFunctionBegin;
  for (PetscInt d = 0; d < 3; d++) reach[d] = (SMGStencilLongestReach(fine, d) + 1) / 2;
  PetscCall(CreateLevel(transfer->fine, reach, level));
  (*level)->smoothing = *smoothing;
  s                   = Data(*level);
  s->transfer         = transfer;

  PetscCall(SMGLogBegin(SMG_EVENT_GALERKIN));
  SMGGalerkinGhosts(fine, transfer, ghost);
  PetscCall(SMGStencilSpread(fine, transfer->fine, ghost));
  SMGStencilInvertDiagonal(fine, smoothing->dominance);
  PetscCall(SMGGalerkinInvertPressureDiagonal(fine, kernels, smoothing->alpha, &pressureScale));
  PetscCall(SMGGalerkinCoarsen(fine, kernels, smoothing->alpha, transfer, K));
  PetscCall(SMGLogEnd(SMG_EVENT_GALERKIN));

  PetscCall(SMGStencilIsExact(fine, &(*level)->exact));
  if (smoothing->upwind) (*level)->exact = PETSC_FALSE;

  PetscCall(SMGLogBegin(SMG_EVENT_PACK));
  s->sweeper.coupledPressures = (PetscBool)(fine->table[SMG_PRESSURE][fine->pressurePlane].nslots > 0);
  PetscCall(SMGTilesCreate(fine, smoothing->alpha, pressureScale, &s->sweeper.layout, &s->sweeper.tiles));
  PetscCall(PetscFree(pressureScale));
  PetscCall(SMGStencilDestroy(&fine));
  PetscCall(SMGLogEnd(SMG_EVENT_PACK));
  for (int pass = 0; pass < SMG_PASS_COUNT; pass++) (*level)->entries += s->sweeper.tiles.entries[pass];
  (*level)->bytes = SMGTilesBytes(&s->sweeper.tiles);
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode SMGStencilLevelUpwind(SMGStencil *K, const SMGLattice *lattice)
{
  PetscInt ghost[3];

  PetscFunctionBegin;
  for (PetscInt d = 0; d < 3; d++) ghost[d] = (K->reach[SMG_VELOCITY][SMG_VELOCITY][d] + 1) / 2;
  PetscCall(SMGLogBegin(SMG_EVENT_GALERKIN));
  PetscCall(SMGStencilSpread(K, lattice, ghost));
  PetscCall(SMGStencilUpwind(K));
  PetscCall(SMGLogEnd(SMG_EVENT_GALERKIN));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode SMGStencilLevelCreateCoarsest(PetscObject owner, SMGStencil **K, const SMGLattice *lattice, SMGLevel **level)
{
  const PetscInt none[3] = {0};
  StencilLevel  *s;
  SMGLabel      *label;
  SMGSite       *site;
  PetscInt       n;
  Mat            mat;
  MatInfo        info;

  PetscFunctionBegin;
  PetscCall(CreateLevel(lattice, none, level));
  s = Data(*level);
  PetscCall(SMGStencilSpread(*K, lattice, none));
  PetscCall(SMGStencilAssemble(*K, &mat));
  PetscCall(SMGStencilDestroy(K));
  PetscCall(MatGetInfo(mat, MAT_LOCAL, &info));
  (*level)->entries = info.nz_used;
  PetscCall(MatCreateVecs(mat, &s->x, &s->b));
  PetscCall(SMGPartitionListLabels(lattice, &label));
  PetscCall(SMGCoarseCreate(owner, mat, label, &(*level)->direct));
  PetscCall(SMGPartitionListSites(lattice, &n, &site));
  PetscCall(SMGScatterCreate(lattice, &s->sweeper.layout, n, site, &s->scatter));
  PetscCall(PetscFree(site));
  PetscCall(PetscFree(label));
  PetscCall(MatDestroy(&mat));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode SMGStencilLevelsConnect(SMGLevel *finest, const SMGKernels *kernels, const SMGUnknowns *u, SMGArena *storage)
{
  StencilLevel *top    = Data(finest);
  size_t        length = 0;
  PetscScalar  *block;

  PetscFunctionBegin;
  if (SMGLayoutHasGhosts(&top->sweeper.layout)) PetscCall(SMGScatterCreate(top->lattice, &top->sweeper.layout, u->n, u->site, &top->scatter));
  top->rows = SMGLayoutHasGhosts(&top->sweeper.layout) ? top->scatter : u->scatter;
  for (const SMGLevel *level = finest; level; level = level->coarser) length += SMGSweeperBlockLength(&Data(level)->sweeper);
  PetscCall(SMGArenaReuse(storage, length * sizeof(*block), &block));
  PetscCall(PetscArrayzero(block, length));
  for (SMGLevel *level = finest; level; level = level->coarser) {
    StencilLevel    *s      = Data(level);
    const SMGLayout *layout = &s->sweeper.layout;
    PetscInt         middle[3];

    for (PetscInt d = 0; d < 3; d++) middle[d] = (layout->box.lo[d] + layout->box.hi[d]) / 2;
    s->probe = SMGLayoutIndex(layout, 0, middle);
    PetscCall(SMGSweeperConnect(s->lattice, kernels, block, &s->sweeper));
    if (level->coarser) PetscCall(SMGArrayTransferCreate(s->transfer, kernels, layout, &Data(level->coarser)->sweeper.layout, &s->arrays));
    block += SMGSweeperBlockLength(&s->sweeper);
    level->bytes += (PetscLogDouble)(SMGSweeperBlockLength(&s->sweeper) * sizeof(*block));
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}
