#include "operator/stencil/sweep.h"

typedef struct {
  PetscInt lo, hi;
} Bands;

/* A tile loads all its lanes if one has an entry, and so may read up to a tile beyond the ends of an array. */
#define MARGIN  ((size_t)2 * SMG_TILE)
#define VECTORS 4

size_t SMGSweeperBlockLength(const SMGSweeper *s)
{
  return VECTORS * ((size_t)s->layout.length + MARGIN) + MARGIN;
}

PetscErrorCode SMGSweeperConnect(const SMGLattice *lattice, const SMGKernels *kernels, PetscScalar block[], SMGSweeper *s)
{
  const PetscInt      planes = SMGCellPlanes(&lattice->cell), last = lattice->cell.dim - 1;
  const SMGLayout    *layout          = &s->layout;
  PetscScalar **const vector[VECTORS] = {&s->vectors.b, &s->vectors.x, &s->vectors.u, &s->vectors.v};

  PetscFunctionBegin;
  s->kernels       = kernels;
  s->pressurePlane = SMGCellFirstPlane(&lattice->cell, lattice->cell.dim);
  s->block         = block;
  for (size_t i = 0; i < VECTORS; i++) *vector[i] = block + MARGIN + i * ((size_t)layout->length + MARGIN);
  if (!SMGLayoutHasGhosts(layout)) PetscFunctionReturn(PETSC_SUCCESS);
  s->cutAcross = (PetscBool)(layout->ghost[0] || layout->ghost[last - 1]);
  s->cut[0]    = (PetscBool)(lattice->along[last].periodic || layout->box.lo[last] > 0);
  s->cut[1]    = (PetscBool)(lattice->along[last].periodic || layout->box.hi[last] < lattice->along[last].size);
  PetscCall(SMGExchangeCreate(lattice, layout, layout, 0, s->pressurePlane, &s->halo[SMG_VELOCITY]));
  PetscCall(SMGExchangeCreate(lattice, layout, layout, s->pressurePlane, planes, &s->halo[SMG_PRESSURE]));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode SMGSweeperDestroy(SMGSweeper *s)
{
  PetscFunctionBegin;
  PetscCall(SMGTilesDestroy(&s->tiles));
  for (int kind = 0; kind < 2; kind++) PetscCall(PetscSFDestroy(&s->halo[kind]));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static SMGPass PassOf(SMGKernel kernel)
{
  if (kernel == SMG_KERNEL_GRADIENT) return SMG_PASS_G;
  return kernel >= SMG_KERNEL_PRESSURE_SMOOTH ? SMG_PASS_DC : SMG_PASS_A;
}

static void RunRegion(const SMGSweeper *s, SMGKernelCall call, SMGRegion region, Bands bands)
{
  const SMGBatchList *list  = &s->tiles.list[PassOf(call.kernel)][region];
  const size_t        first = list->start[bands.lo], count = list->start[bands.hi] - first;

  if (count && list->run) s->kernels->stream(call.kernel, count, list->run + first, s->tiles.scales, &s->vectors, call.weight);
  else if (count) s->kernels->run(call.kernel, count, list->batch + first, s->tiles.scales, &s->vectors, call.weight);
}

/* The first and the last band take the ghosts beyond them along. */
static void MovePressures(const SMGSweeper *s, SMGKernel kernel, PetscBool lastCall, Bands bands)
{
  const PetscInt lo    = bands.lo ? s->layout.origin + bands.lo * s->tiles.bandStride : 0;
  const PetscInt hi    = bands.hi < s->tiles.nbands ? s->layout.origin + bands.hi * s->tiles.bandStride : s->layout.planeStride;
  const size_t   bytes = (size_t)(hi - lo) * sizeof(PetscScalar);

  if (bands.lo == bands.hi) return;
  for (PetscInt first = s->pressurePlane * s->layout.planeStride + lo; first < s->layout.length; first += s->layout.planeStride) {
    if (kernel == SMG_KERNEL_VELOCITY_START) memset(s->vectors.x + first, 0, bytes);
    if ((kernel == SMG_KERNEL_VELOCITY_START || kernel == SMG_KERNEL_GRADIENT) && s->coupledPressures)
      memcpy(s->vectors.v + first, s->vectors.x + first, bytes);
    if (kernel == SMG_KERNEL_GRADIENT && lastCall) memcpy(s->vectors.u + first, s->vectors.x + first, bytes);
  }
}

/* The bands on which call i needs nothing from another rank, not even through earlier calls. The last band may be thin, and so counts for none. */
static Bands Independent(const SMGSweeper *s, PetscInt i)
{
  const Bands bands = {s->cut[0] ? i + 1 : 0, s->tiles.nbands - (s->cut[1] ? i + 2 : 0)};

  return s->cutAcross || bands.lo >= bands.hi ? (Bands){0, 0} : bands;
}

/* Inner tiles run while the halo is on its way. */
static PetscErrorCode RunDependent(const SMGSweeper *s, SMGKernelCall call, PetscBool lastCall, Bands done)
{
  const Bands  rest[2] = {{0, done.lo}, {done.hi, s->tiles.nbands}};
  PetscScalar *source  = SMGKernelSource(call.kernel, &s->vectors);
  PetscSF      halo    = !SMGKernelMultiplies(call.kernel) ? NULL : s->halo[call.kernel == SMG_KERNEL_GRADIENT ? SMG_PRESSURE : SMG_VELOCITY];

  PetscFunctionBegin;
  if (halo) PetscCall(PetscSFBcastBegin(halo, MPIU_SCALAR, source, source, MPI_REPLACE));
  for (int side = 0; side < 2; side++) RunRegion(s, call, SMG_INNER, rest[side]);
  if (halo) PetscCall(PetscSFBcastEnd(halo, MPIU_SCALAR, source, source, MPI_REPLACE));
  for (int side = 0; side < 2; side++) {
    RunRegion(s, call, SMG_OUTER, rest[side]);
    MovePressures(s, call.kernel, lastCall, rest[side]);
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode SMGSweeperRun(const SMGSweeper *s, PetscInt n, const SMGKernelCall call[])
{
  PetscFunctionBegin;
  for (PetscInt front = 0; front < s->tiles.nbands + n - 1; front++) {
    for (PetscInt i = 0; i < n; i++) {
      const Bands independent = Independent(s, i), band = {front - i, front - i + 1};

      if (band.lo < independent.lo || band.hi > independent.hi) continue;
      RunRegion(s, call[i], SMG_INNER, band);
      RunRegion(s, call[i], SMG_OUTER, band);
      MovePressures(s, call[i].kernel, (PetscBool)(i == n - 1), band);
    }
  }
  for (PetscInt i = 0; i < n; i++) {
    PetscCall(RunDependent(s, call[i], (PetscBool)(i == n - 1), Independent(s, i)));
    if (SMGKernelMultiplies(call[i].kernel)) PetscCall(PetscLogFlops(2 * s->tiles.entries[PassOf(call[i].kernel)]));
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}
