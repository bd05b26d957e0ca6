#include "operator/stencil/sweep.h"
#include "lattice/exchange.h"
#include "sys/agree.h"

typedef struct {
  PetscInt lo, hi;
} Bands;

static PetscErrorCode CreateHalos(const SMGLattice *lattice, SMGSweeper *s)
{
  const SMGSchedule *schedule = &s->schedule;
  const SMGLayout   *layout   = &s->layout;
  const PetscInt     planes = SMGCellPlanes(&lattice->cell), last = lattice->cell.dim - 1;
  PetscInt           depth[3];

  PetscFunctionBegin;
  if (SMGScheduleOverlaps(schedule)) {
    for (PetscInt d = 0; d < 3; d++) depth[d] = SMGScheduleDepth(schedule, d);
    PetscCall(SMGExchangeCreate(lattice, layout, layout, 0, planes, depth, &s->halo[0]));
    PetscFunctionReturn(PETSC_SUCCESS);
  }
  s->cutAcross = (PetscBool)(layout->ghost[0] || layout->ghost[last - 1]);
  s->cut[0]    = (PetscBool)(lattice->along[last].periodic || layout->box.lo[last] > 0);
  s->cut[1]    = (PetscBool)(lattice->along[last].periodic || layout->box.hi[last] < lattice->along[last].size);
  PetscCall(SMGExchangeCreate(lattice, layout, layout, s->pressurePlane, planes, schedule->reach[SMG_PASS_G], &s->halo[SMG_PASS_G]));
  PetscCall(SMGExchangeCreate(lattice, layout, layout, 0, s->pressurePlane, schedule->reach[SMG_PASS_A], &s->halo[SMG_PASS_A]));
  if (memcmp(schedule->reach[SMG_PASS_A], schedule->reach[SMG_PASS_DC], sizeof(depth)) != 0)
    PetscCall(SMGExchangeCreate(lattice, layout, layout, 0, s->pressurePlane, schedule->reach[SMG_PASS_DC], &s->halo[SMG_PASS_DC]));
  else PetscCall(PetscObjectReference((PetscObject)(s->halo[SMG_PASS_DC] = s->halo[SMG_PASS_A])));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode SMGSweeperPlan(const SMGStencil *K, const SMGLattice *lattice, const SMGSmoothing *smoothing, SMGSweeper *s)
{
  const PetscInt *overlap = s->schedule.overlap;
  PetscInt        ghost[3];

  PetscFunctionBegin;
  s->kernels       = K->storage.kernels;
  s->pressurePlane = K->pressurePlane;
  s->schedule      = SMGScheduleMake(K, lattice, smoothing);
  for (PetscInt d = 0; d < 3; d++) ghost[d] = (d ? overlap[d] : SMGRoundUpToTile(overlap[d])) + (SMGStencilLongestReach(K, d) + 1) / 2;
  PetscCall(SMGLayoutOfLattice(lattice, ghost, &s->layout));
  s->swept = SMGLayoutWiden(lattice, &s->layout, overlap);
  if (SMGLayoutHasGhosts(&s->layout)) PetscCall(CreateHalos(lattice, s));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Between a list of a box's cells for each pressure, and an array. */
static void CopyScales(const SMGSweeper *s, const SMGLayout *layout, PetscInt pressures, const PetscScalar from[], PetscScalar to[], PetscBool toArray)
{
  PetscInt listed = 0;

  for (PetscInt k = 0; k < pressures; k++) {
    for (SMGBoxPoint p = SMGBoxStart(&layout->box); SMGBoxNext(&p); listed++) {
      const PetscInt at = SMGLayoutIndex(layout, s->pressurePlane + k, p.at);

      to[toArray ? at : listed] = from[toArray ? listed : at];
    }
  }
}

PetscErrorCode SMGSweeperPack(SMGStencil *K, PetscReal alpha, const PetscScalar pressureScale[], SMGSweeper *s)
{
  const PetscInt pressures = K->planes - K->pressurePlane;
  PetscScalar   *array, *wide = NULL;

  PetscFunctionBegin;
  for (PetscInt plane = K->pressurePlane; plane < K->planes; plane++)
    if (K->table[SMG_PRESSURE][plane].nslots > 0) s->coupledPressures = PETSC_TRUE;
  if (SMGScheduleOverlaps(&s->schedule)) {
    PetscCall(PetscCalloc1(s->layout.length + 1, &array));
    PetscCall(PetscMalloc1(pressures * SMGBoxVolume(&s->swept.box) + 1, &wide));
    CopyScales(s, &s->layout, pressures, pressureScale, array, PETSC_TRUE);
    PetscCall(SMGBroadcast(s->halo[0], MPIU_SCALAR, array, array));
    CopyScales(s, &s->swept, pressures, array, wide, PETSC_FALSE);
    PetscCall(PetscFree(array));
  }
  PetscCall(SMGTilesCreate(K, alpha, wide ? wide : pressureScale, &s->swept, &s->tiles));
  PetscCall(PetscFree(wide));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode SMGSweeperDestroy(SMGSweeper *s)
{
  PetscFunctionBegin;
  PetscCall(SMGTilesDestroy(&s->tiles));
  for (int pass = 0; pass < SMG_PASS_COUNT; pass++) PetscCall(PetscSFDestroy(&s->halo[pass]));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static void RunRegion(const SMGSweeper *s, const SMGVectors *a, SMGKernelCall call, SMGRegion region, Bands bands)
{
  const SMGBatchList    *list  = &s->tiles.list[SMGPassOfKernel(call.kernel)][region];
  const size_t           first = list->start[bands.lo], count = list->start[bands.hi] - first;
  const SMGCycleKernels *kernels = s->kernels->cycle[a->precision];

  if (count && list->run)
    kernels->stream(call.kernel, s->tiles.narrow, count, list->run + first, s->tiles.scales[s->tiles.narrow ? SMG_SINGLE : SMG_DOUBLE], a, call.weight);
  else if (count) kernels->run(call.kernel, count, list->batch + first, s->tiles.scales[a->precision], a, call.weight);
}

/* The first and the last band take the ghosts beyond them along. */
static void MovePressures(const SMGSweeper *s, const SMGVectors *a, SMGKernel kernel, PetscBool lastCall, Bands bands)
{
  const PetscInt lo    = bands.lo ? s->swept.origin + bands.lo * s->tiles.bandStride : 0;
  const PetscInt hi    = bands.hi < s->tiles.nbands ? s->swept.origin + bands.hi * s->tiles.bandStride : s->layout.planeStride;
  const size_t   bytes = (size_t)(hi - lo) * SMGPrecisionBytes(a->precision);

  if (bands.lo == bands.hi) return;
  for (PetscInt first = s->pressurePlane * s->layout.planeStride + lo; first < s->layout.length; first += s->layout.planeStride) {
    void *x = SMGValueAt(a->precision, a->x, first);

    if (kernel == SMG_KERNEL_VELOCITY_START) memset(x, 0, bytes);
    if ((kernel == SMG_KERNEL_VELOCITY_START || kernel == SMG_KERNEL_GRADIENT) && s->coupledPressures) memcpy(SMGValueAt(a->precision, a->v, first), x, bytes);
    if (kernel == SMG_KERNEL_GRADIENT && lastCall) memcpy(SMGValueAt(a->precision, a->u, first), x, bytes);
  }
}

/* The bands on which call i needs nothing from another rank, not even through earlier calls. The last band may be thin, and so counts for none. */
static Bands Independent(const SMGSweeper *s, PetscInt i)
{
  const Bands bands = {s->cut[0] ? i + 1 : 0, s->tiles.nbands - (s->cut[1] ? i + 2 : 0)};

  return s->cutAcross || bands.lo >= bands.hi ? (Bands){0, 0} : bands;
}

/* Inner tiles run while the halo is on its way. */
static PetscErrorCode RunDependent(const SMGSweeper *s, const SMGVectors *a, SMGKernelCall call, PetscBool lastCall, Bands done)
{
  const Bands rest[2] = {{0, done.lo}, {done.hi, s->tiles.nbands}};
  void       *source  = SMGKernelSource(call.kernel, a);
  PetscSF     halo    = !SMGKernelMultiplies(call.kernel) ? NULL : s->halo[SMGPassOfKernel(call.kernel)];

  PetscFunctionBegin;
  if (halo) PetscCall(PetscSFBcastBegin(halo, SMGPrecisionType(a->precision), source, source, MPI_REPLACE));
  for (int side = 0; side < 2; side++) RunRegion(s, a, call, SMG_INNER, rest[side]);
  if (halo) PetscCall(PetscSFBcastEnd(halo, SMGPrecisionType(a->precision), source, source, MPI_REPLACE));
  for (int side = 0; side < 2; side++) {
    RunRegion(s, a, call, SMG_OUTER, rest[side]);
    MovePressures(s, a, call.kernel, lastCall, rest[side]);
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Each call follows one band behind the one before. `last` says that the sweep ends with these calls. */
static void RunWavefront(const SMGSweeper *s, const SMGVectors *a, PetscInt n, const SMGKernelCall call[], PetscBool last)
{
  for (PetscInt front = 0; front < s->tiles.nbands + n - 1; front++) {
    for (PetscInt i = 0; i < n; i++) {
      const Bands independent = Independent(s, i), band = {front - i, front - i + 1};

      if (band.lo < independent.lo || band.hi > independent.hi) continue;
      RunRegion(s, a, call[i], SMG_INNER, band);
      RunRegion(s, a, call[i], SMG_OUTER, band);
      MovePressures(s, a, call[i].kernel, (PetscBool)(last && i == n - 1), band);
    }
  }
}

static PetscErrorCode RunSegments(const SMGSweeper *s, const SMGVectors *a, PetscInt n, const SMGKernelCall call[])
{
  PetscFunctionBegin;
  for (PetscInt length; n; n -= length, call += length) {
    void *source = call->kernel == SMG_KERNEL_VELOCITY_START ? a->b : SMGKernelSource(call->kernel, a);

    length = SMGScheduleSegment(&s->schedule, n, call);
    PetscCall(SMGBroadcast(s->halo[0], SMGPrecisionType(a->precision), source, source));
    RunWavefront(s, a, length, call, (PetscBool)(length == n));
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode SMGSweeperRun(const SMGSweeper *s, const SMGVectors *vectors, PetscInt n, const SMGKernelCall call[])
{
  PetscFunctionBegin;
  if (SMGScheduleOverlaps(&s->schedule)) PetscCall(RunSegments(s, vectors, n, call));
  else {
    RunWavefront(s, vectors, n, call, PETSC_TRUE);
    for (PetscInt i = 0; i < n; i++) PetscCall(RunDependent(s, vectors, call[i], (PetscBool)(i == n - 1), Independent(s, i)));
  }
  for (PetscInt i = 0; i < n; i++)
    if (SMGKernelMultiplies(call[i].kernel)) PetscCall(PetscLogFlops(2 * s->tiles.entries[SMGPassOfKernel(call[i].kernel)]));
  PetscFunctionReturn(PETSC_SUCCESS);
}
