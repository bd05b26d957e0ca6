#include "stencil/sweep.h"

typedef struct {
  PetscInt lo, hi;
} Bands;

/* A tile loads all its lanes if one has an entry, and so may read up to a tile beyond the ends of an array. */
static PetscErrorCode AllocateVectors(SMGSweeper *s)
{
  PetscScalar **const vector[] = {&s->vectors.b, &s->vectors.x, &s->vectors.u, &s->vectors.v, &s->vectors.r};
  const size_t        count = PETSC_STATIC_ARRAY_LENGTH(vector), margin = 2 * (size_t)SMG_TILE;
  const size_t        total = count * ((size_t)s->layout.length + margin) + margin;

  PetscFunctionBegin;
  PetscCall(SMGArenaAllocate(&s->storage, total * sizeof(*s->block), &s->block));
  PetscCall(PetscArrayzero(s->block, total));
  for (size_t i = 0; i < count; i++) *vector[i] = s->block + margin + i * ((size_t)s->layout.length + margin);
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode SMGSweeperConnect(const SMGLattice *lattice, const SMGKernels *kernels, SMGSweeper *s)
{
  const PetscInt   planes = SMGCellPlanes(&lattice->cell), last = lattice->cell.dim - 1;
  const SMGLayout *layout = &s->layout;

  PetscFunctionBegin;
  s->kernels = kernels;
  PetscCall(AllocateVectors(s));
  if (!SMGLayoutHasGhosts(layout)) PetscFunctionReturn(PETSC_SUCCESS);
  s->cutAcross = (PetscBool)(layout->ghost[0] || layout->ghost[last - 1]);
  s->cut[0]    = (PetscBool)(lattice->along[last].periodic || layout->box.lo[last] > 0);
  s->cut[1]    = (PetscBool)(lattice->along[last].periodic || layout->box.hi[last] < lattice->along[last].size);
  PetscCall(SMGExchangeCreate(lattice, layout, layout, 0, planes - 1, &s->halo[SMG_VELOCITY]));
  PetscCall(SMGExchangeCreate(lattice, layout, layout, planes - 1, planes, &s->halo[SMG_PRESSURE]));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode SMGSweeperDestroy(SMGSweeper *s)
{
  PetscFunctionBegin;
  PetscCall(SMGTilesDestroy(&s->tiles));
  PetscCall(SMGArenaDestroy(&s->storage));
  for (int kind = 0; kind < 2; kind++) PetscCall(PetscSFDestroy(&s->halo[kind]));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static SMGPass PassOf(SMGKernel kernel)
{
  if (kernel == SMG_KERNEL_GRADIENT) return SMG_PASS_G;
  return kernel == SMG_KERNEL_PRESSURE_SMOOTH || kernel == SMG_KERNEL_PRESSURE_RESIDUAL || kernel == SMG_KERNEL_PRESSURE_PRODUCT ? SMG_PASS_DC : SMG_PASS_A;
}

static void RunRegion(const SMGSweeper *s, SMGStage stage, SMGRegion region, Bands bands)
{
  const SMGBatchList *list  = &s->tiles.list[PassOf(stage.kernel)][region];
  const size_t        first = list->start[bands.lo], count = list->start[bands.hi] - first;

  if (count) s->kernels->run(stage.kernel, count, list->batch + first, s->tiles.scales, &s->vectors, stage.weight);
}

/* The first and the last band take the ghosts beyond them along. */
static void MovePressures(const SMGSweeper *s, SMGKernel kernel, PetscBool lastStage, Bands bands)
{
  const PetscInt plane = s->layout.length - s->layout.planeStride, inside = plane + s->layout.origin;
  const PetscInt first = bands.lo ? inside + bands.lo * s->tiles.bandStride : plane;
  const PetscInt end   = bands.hi < s->tiles.nbands ? inside + bands.hi * s->tiles.bandStride : s->layout.length;
  const size_t   bytes = (size_t)(end - first) * sizeof(PetscScalar);

  if (bands.lo == bands.hi) return;
  if (kernel == SMG_KERNEL_VELOCITY_START) memset(s->vectors.x + first, 0, bytes);
  if ((kernel == SMG_KERNEL_VELOCITY_START || kernel == SMG_KERNEL_GRADIENT) && s->coupledPressures) memcpy(s->vectors.v + first, s->vectors.x + first, bytes);
  if (kernel == SMG_KERNEL_GRADIENT && lastStage) memcpy(s->vectors.u + first, s->vectors.x + first, bytes);
}

/* The bands on which stage i needs nothing from another rank, not even through earlier stages. The last band may be thin, and so counts for none. */
static Bands Independent(const SMGSweeper *s, PetscInt i)
{
  const Bands bands = {s->cut[0] ? i + 1 : 0, s->tiles.nbands - (s->cut[1] ? i + 2 : 0)};

  return s->cutAcross || bands.lo >= bands.hi ? (Bands){0, 0} : bands;
}

/* Inner tiles run while the halo is on its way. */
static PetscErrorCode RunDependent(const SMGSweeper *s, SMGStage stage, PetscBool lastStage, Bands done)
{
  const Bands  rest[2] = {{0, done.lo}, {done.hi, s->tiles.nbands}};
  PetscScalar *source  = SMGKernelSource(stage.kernel, &s->vectors);
  PetscSF      halo    = stage.kernel == SMG_KERNEL_VELOCITY_START ? NULL : s->halo[stage.kernel == SMG_KERNEL_GRADIENT ? SMG_PRESSURE : SMG_VELOCITY];

  PetscFunctionBegin;
  if (halo) PetscCall(PetscSFBcastBegin(halo, MPIU_SCALAR, source, source, MPI_REPLACE));
  for (int side = 0; side < 2; side++) RunRegion(s, stage, SMG_INNER, rest[side]);
  if (halo) PetscCall(PetscSFBcastEnd(halo, MPIU_SCALAR, source, source, MPI_REPLACE));
  for (int side = 0; side < 2; side++) {
    RunRegion(s, stage, SMG_OUTER, rest[side]);
    MovePressures(s, stage.kernel, lastStage, rest[side]);
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode SMGSweeperRun(const SMGSweeper *s, PetscInt n, const SMGStage stage[])
{
  PetscFunctionBegin;
  for (PetscInt front = 0; front < s->tiles.nbands + n - 1; front++) {
    for (PetscInt i = 0; i < n; i++) {
      const Bands independent = Independent(s, i), band = {front - i, front - i + 1};

      if (band.lo < independent.lo || band.hi > independent.hi) continue;
      RunRegion(s, stage[i], SMG_INNER, band);
      RunRegion(s, stage[i], SMG_OUTER, band);
      MovePressures(s, stage[i].kernel, (PetscBool)(i == n - 1), band);
    }
  }
  for (PetscInt i = 0; i < n; i++) {
    PetscCall(RunDependent(s, stage[i], (PetscBool)(i == n - 1), Independent(s, i)));
    if (stage[i].kernel != SMG_KERNEL_VELOCITY_START) PetscCall(PetscLogFlops(2 * s->tiles.entries[PassOf(stage[i].kernel)]));
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}
