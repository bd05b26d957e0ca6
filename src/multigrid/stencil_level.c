#include "multigrid/stencil_level.h"
#include "lattice/partition.h"
#include "multigrid/galerkin.h"
#include "stencil/tiles.h"
#include "sys/log.h"
#include "transfer/arrays.h"

typedef struct {
  const SMGLattice  *lattice;
  const SMGTransfer *transfer; /* NULL on the coarsest level */
  const SMGKernels  *kernels;
  SMGLayout          layout;
  SMGTiles           tiles;
  SMGArrayTransfer   arrays;
  SMGVectors         vectors; /* u holds the solution U x when it is asked for */
  SMGArena           storage;
  PetscScalar       *block;            /* that holds them all */
  PetscInt           probe;            /* the middle of the first plane */
  PetscSF            halo[2];          /* by kind; NULL with no ghosts */
  PetscBool          coupledPressures; /* C is not zero */
  PetscBool          zeroIterate;      /* x is zero, whatever its array holds */
  SMGPlacement       placement;        /* of the application's rows on the finest level, and of the direct solver's on the coarsest */
  Vec                b, x;             /* the direct solver's */
} StencilLevel;

static StencilLevel *Data(const SMGLevel *level)
{
  return (StencilLevel *)level->data;
}

static PetscScalar *PressurePlane(const StencilLevel *s, PetscScalar array[])
{
  return array + s->layout.length - s->layout.planeStride;
}

static void RunRegion(const StencilLevel *s, SMGPass pass, SMGRegion region, SMGKernel kernel, PetscReal weight)
{
  const SMGBatchList *list = &s->tiles.list[pass][region];

  s->kernels->run(kernel, list->count, list->batch, s->tiles.scales, &s->vectors, weight);
}

/* Inner tiles run while the halo of `source` is on its way. */
static PetscErrorCode RunPass(const StencilLevel *s, SMGPass pass, SMGKernel kernel, PetscReal weight, PetscScalar source[])
{
  PetscSF halo = source ? s->halo[pass == SMG_PASS_G ? SMG_PRESSURE : SMG_VELOCITY] : NULL;

  PetscFunctionBegin;
  if (halo) PetscCall(PetscSFBcastBegin(halo, MPIU_SCALAR, source, source, MPI_REPLACE));
  RunRegion(s, pass, SMG_INNER, kernel, weight);
  if (halo) PetscCall(PetscSFBcastEnd(halo, MPIU_SCALAR, source, source, MPI_REPLACE));
  RunRegion(s, pass, SMG_OUTER, kernel, weight);
  if (source) PetscCall(PetscLogFlops(2 * s->tiles.entries[pass]));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode Begin(SMGLevel *level)
{
  PetscFunctionBegin;
  Data(level)->zeroIterate = PETSC_TRUE;
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* From x = 0 the first two passes shrink to a scaling. */
static PetscErrorCode StartSweep(StencilLevel *s, PetscReal weight)
{
  PetscFunctionBegin;
  PetscCall(PetscArrayzero(PressurePlane(s, s->vectors.x), s->layout.planeStride));
  if (s->coupledPressures) PetscCall(PetscArrayzero(PressurePlane(s, s->vectors.v), s->layout.planeStride));
  PetscCall(RunPass(s, SMG_PASS_A, SMG_KERNEL_VELOCITY_START, weight, NULL));
  s->zeroIterate = PETSC_FALSE;
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Leaves v = u + W (b - K U x) on the velocities and the old pressure beside it, from which [D C] gives the transformed residual. */
static PetscErrorCode SweepVelocity(const StencilLevel *s, SMGKernel kernel, PetscReal weight)
{
  PetscFunctionBegin;
  PetscCall(RunPass(s, SMG_PASS_G, SMG_KERNEL_GRADIENT, 0, s->vectors.x));
  if (s->coupledPressures) PetscCall(PetscArraycpy(PressurePlane(s, s->vectors.v), PressurePlane(s, s->vectors.x), s->layout.planeStride));
  PetscCall(RunPass(s, SMG_PASS_A, kernel, weight, s->vectors.u));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode Smooth(SMGLevel *level, SMGWeight omega)
{
  StencilLevel   *s      = Data(level);
  const PetscReal weight = omega.velocity / level->smoothing.alpha;

  PetscFunctionBegin;
  if (s->zeroIterate) PetscCall(StartSweep(s, weight));
  else PetscCall(SweepVelocity(s, SMG_KERNEL_VELOCITY_SMOOTH, weight));
  PetscCall(RunPass(s, SMG_PASS_DC, SMG_KERNEL_PRESSURE_SMOOTH, omega.pressure, s->vectors.v));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode Restrict(SMGLevel *level)
{
  StencilLevel *s = Data(level);

  PetscFunctionBegin;
  if (s->zeroIterate) PetscCall(StartSweep(s, 0));
  PetscCall(SweepVelocity(s, SMG_KERNEL_VELOCITY_RESIDUAL, 0));
  PetscCall(RunPass(s, SMG_PASS_DC, SMG_KERNEL_PRESSURE_RESIDUAL, 0, s->vectors.v));
  PetscCall(SMGArrayTransferRestrict(&s->arrays, s->vectors.r, Data(level->coarser)->vectors.b));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode FormSolution(const StencilLevel *s)
{
  PetscFunctionBegin;
  if (!s->transfer) PetscFunctionReturn(PETSC_SUCCESS);
  PetscCall(RunPass(s, SMG_PASS_G, SMG_KERNEL_GRADIENT, 0, s->vectors.x));
  PetscCall(PetscArraycpy(PressurePlane(s, s->vectors.u), PressurePlane(s, s->vectors.x), s->layout.planeStride));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode Prolong(SMGLevel *level)
{
  const StencilLevel *s = Data(level), *coarser = Data(level->coarser);

  PetscFunctionBegin;
  PetscCall(FormSolution(coarser));
  PetscCall(SMGArrayTransferProlong(&s->arrays, coarser->vectors.u, s->vectors.x));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode Solve(SMGLevel *level)
{
  const StencilLevel *s = Data(level);

  PetscFunctionBegin;
  PetscCall(SMGPlacementStore(&s->placement, s->vectors.b, s->b));
  PetscCall(SMGCoarseSolve(level->direct, s->b, s->x));
  PetscCall(SMGPlacementLoad(&s->placement, s->x, s->vectors.u));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Padding is only ever multiplied by zero, which does not get rid of a NaN. One in any entry reaches all through the coarse solve. */
static PetscErrorCode ForgetInfinities(SMGLevel *finest)
{
  PetscBool poisoned = PETSC_FALSE;

  PetscFunctionBegin;
  for (const SMGLevel *level = finest; level; level = level->coarser) {
    const StencilLevel *s = Data(level);

    for (PetscInt plane = 0; plane < s->layout.length; plane += s->layout.planeStride)
      if (PetscIsInfOrNanScalar(s->vectors.u[plane + s->probe])) poisoned = PETSC_TRUE;
  }
  for (const SMGLevel *level = finest; level && poisoned; level = level->coarser) PetscCall(PetscMemzero(Data(level)->block, Data(level)->storage.bytes));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode Load(SMGLevel *level, Vec b)
{
  PetscFunctionBegin;
  PetscCall(ForgetInfinities(level));
  PetscCall(SMGPlacementLoad(&Data(level)->placement, b, Data(level)->vectors.b));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode Store(SMGLevel *level, Vec solution)
{
  PetscFunctionBegin;
  PetscCall(FormSolution(Data(level)));
  PetscCall(SMGPlacementStore(&Data(level)->placement, Data(level)->vectors.u, solution));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode Destroy(SMGLevel *level)
{
  StencilLevel *s = Data(level);

  PetscFunctionBegin;
  PetscCall(SMGTilesDestroy(&s->tiles));
  PetscCall(SMGArrayTransferDestroy(&s->arrays));
  PetscCall(SMGArenaDestroy(&s->storage));
  for (int kind = 0; kind < 2; kind++) PetscCall(PetscSFDestroy(&s->halo[kind]));
  PetscCall(SMGPlacementDestroy(&s->placement));
  PetscCall(VecDestroy(&s->b));
  PetscCall(VecDestroy(&s->x));
  PetscCall(PetscFree(level->data));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static const SMGLevelOps ops = {
  .load = Load, .store = Store, .begin = Begin, .smooth = Smooth, .restrictTo = Restrict, .prolong = Prolong, .solve = Solve, .destroy = Destroy};

static PetscErrorCode CreateLevel(const SMGLattice *lattice, const PetscInt reach[3], SMGLevel **level)
{
  StencilLevel *s;

  PetscFunctionBegin;
  PetscCall(PetscNew(level));
  PetscCall(PetscNew(&s));
  **level = (SMGLevel){.ops = &ops, .data = s, .unknowns = SMGLatticeUnknowns(lattice)};
  *s      = (StencilLevel){.lattice = lattice};
  PetscCall(SMGLayoutOfLattice(lattice, reach, &s->layout));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode SMGStencilLevelCreate(SMGStencil **K, const SMGTransfer *transfer, const SMGSmoothing *smoothing, const SMGKernels *kernels, SMGLevel **level)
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

  PetscCall(SMGLogBegin(SMG_EVENT_PACK));
  s->coupledPressures = (PetscBool)(fine->table[SMG_PRESSURE][fine->pressurePlane].nslots > 0);
  PetscCall(SMGTilesCreate(fine, smoothing->alpha, pressureScale, &s->layout, &s->tiles));
  PetscCall(PetscFree(pressureScale));
  PetscCall(SMGStencilDestroy(&fine));
  PetscCall(SMGLogEnd(SMG_EVENT_PACK));
  for (int pass = 0; pass < SMG_PASS_COUNT; pass++) (*level)->entries += s->tiles.entries[pass];
  (*level)->bytes = SMGTilesBytes(&s->tiles);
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
  PetscCall(SMGPlacementCreate(lattice, &s->layout, n, site, &s->placement));
  PetscCall(PetscFree(site));
  PetscCall(PetscFree(label));
  PetscCall(MatDestroy(&mat));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* A tile loads all its lanes if one has an entry, and so may read up to a tile beyond the ends of an array. */
static PetscErrorCode AllocateVectors(StencilLevel *s)
{
  PetscScalar **const vector[] = {&s->vectors.b, &s->vectors.x, &s->vectors.u, &s->vectors.v, &s->vectors.r};
  const size_t        count    = PETSC_STATIC_ARRAY_LENGTH(vector);
  const size_t        margin   = 2 * (size_t)SMG_TILE;
  const size_t        total    = count * ((size_t)s->layout.length + margin) + margin;

  PetscFunctionBegin;
  PetscCall(SMGArenaAllocate(&s->storage, total * sizeof(*s->block), &s->block));
  PetscCall(PetscArrayzero(s->block, total));
  for (size_t i = 0; i < count; i++) *vector[i] = s->block + margin + i * ((size_t)s->layout.length + margin);
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode CreateHalos(StencilLevel *s)
{
  const PetscInt planes = SMGCellPlanes(&s->lattice->cell);

  PetscFunctionBegin;
  if (!SMGLayoutHasGhosts(&s->layout)) PetscFunctionReturn(PETSC_SUCCESS);
  PetscCall(SMGExchangeCreate(s->lattice, &s->layout, &s->layout, 0, planes - 1, &s->halo[SMG_VELOCITY]));
  PetscCall(SMGExchangeCreate(s->lattice, &s->layout, &s->layout, planes - 1, planes, &s->halo[SMG_PRESSURE]));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode SMGStencilLevelsConnect(SMGLevel *finest, const SMGKernels *kernels, PetscInt n, const SMGSite site[])
{
  PetscFunctionBegin;
  PetscCall(SMGPlacementCreate(Data(finest)->lattice, &Data(finest)->layout, n, site, &Data(finest)->placement));
  finest->bytes += (PetscLogDouble)n * sizeof(int32_t);
  for (SMGLevel *level = finest; level; level = level->coarser) {
    StencilLevel *s   = Data(level);
    const SMGBox *box = &s->layout.box;

    s->kernels = kernels;
    s->probe   = SMGLayoutIndex(&s->layout, 0, (PetscInt[3]){(box->lo[0] + box->hi[0]) / 2, (box->lo[1] + box->hi[1]) / 2, (box->lo[2] + box->hi[2]) / 2});
    PetscCall(AllocateVectors(s));
    PetscCall(CreateHalos(s));
    if (level->coarser) PetscCall(SMGArrayTransferCreate(s->transfer, kernels, &s->layout, &Data(level->coarser)->layout, &s->arrays));
    level->bytes += (PetscLogDouble)s->storage.bytes;
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}
