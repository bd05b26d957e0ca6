#include "operator/stencil/schedule.h"
#include "lattice/partition.h"

/* In multiply-adds of a sweep: waiting for the slowest neighbour, one message, and one value in it. About 10 us, 2 us and 2 GB/s. */
#define COST_OF_WAIT    60e3
#define COST_OF_MESSAGE 13e3
#define COST_OF_VALUE   25
/* Deeper overlaps never paid. */
#define MOST_PASSES 8

/*
  A step takes u = (U x)_u, then v = u + W (b - K U x)_u, from which [D C] gives the transformed residual of the pressure.
  From x = 0 the first two shrink to a scaling. The steps end with the residual, or with the solution.
*/
PetscInt SMGListCalls(PetscBool zero, PetscBool before, PetscInt steps, const SMGWeight omega[], PetscReal alpha, SMGKernelCall call[SMG_MAX_CALLS])
{
  PetscInt n = 0;

  if (zero && !steps) call[n++] = (SMGKernelCall){SMG_KERNEL_VELOCITY_START, 0};
  for (PetscInt k = 0; k < steps; k++) {
    const PetscBool start = (PetscBool)(zero && !k);

    if (!start) call[n++] = (SMGKernelCall){SMG_KERNEL_GRADIENT, 0};
    call[n++] = (SMGKernelCall){start ? SMG_KERNEL_VELOCITY_START : SMG_KERNEL_VELOCITY_SMOOTH, omega[k].velocity / alpha};
    if (omega[k].pressure != 0) call[n++] = (SMGKernelCall){SMG_KERNEL_PRESSURE_SMOOTH, omega[k].pressure};
  }
  call[n++] = (SMGKernelCall){SMG_KERNEL_GRADIENT, 0};
  if (!before) return n;
  call[n++] = (SMGKernelCall){SMG_KERNEL_VELOCITY_SMOOTH, 0};
  call[n++] = (SMGKernelCall){SMG_KERNEL_VELOCITY_RESIDUAL, 0};
  call[n++] = (SMGKernelCall){SMG_KERNEL_PRESSURE_RESIDUAL, 0};
  return n;
}

PetscInt SMGScheduleDepth(const SMGSchedule *schedule, PetscInt d)
{
  return 2 * schedule->overlap[d] + schedule->reach[SMG_PASS_G][d];
}

/* Between steps x is all that is needed, so segments start with a gradient. Its reach is in the halo beyond the overlap. */
PetscInt SMGScheduleSegment(const SMGSchedule *schedule, PetscInt n, const SMGKernelCall call[])
{
  PetscInt spoiled[3] = {0}, length = n;

  for (PetscInt i = SMGPassOfKernel(call[0].kernel) == SMG_PASS_G; i < n; i++) {
    if (call[i].kernel == SMG_KERNEL_GRADIENT) length = i;
    for (PetscInt d = 0; d < 3 && SMGKernelMultiplies(call[i].kernel); d++) {
      spoiled[d] += schedule->reach[SMGPassOfKernel(call[i].kernel)][d];
      if (schedule->overlap[d] && spoiled[d] > 2 * schedule->overlap[d]) return length;
    }
  }
  return n;
}

PetscInt SMGScheduleExchanges(const SMGSchedule *schedule, const SMGSmoothing *smoothing)
{
  SMGKernelCall call[SMG_MAX_CALLS];
  PetscInt      count = 0;

  for (int before = 0; before < 2; before++) {
    const PetscInt n =
      SMGListCalls((PetscBool)before, (PetscBool)before, before ? smoothing->npre : smoothing->npost, before ? smoothing->pre : smoothing->post, 1, call);

    if (SMGScheduleOverlaps(schedule))
      for (PetscInt i = 0; i < n; i += SMGScheduleSegment(schedule, n - i, call + i)) count++;
    else
      for (PetscInt i = 0; i < n; i++) count += SMGKernelMultiplies(call[i].kernel);
  }
  return count;
}

/* Of a cycle's sweeps, on a rank with the most neighbours. An overlap along x is whole tiles. */
static PetscReal Cost(const SMGSchedule *schedule, const SMGStencil *K, const SMGLattice *lattice, const SMGSmoothing *smoothing)
{
  PetscReal own = 1, swept = 1, held = 1, ranks = 1;

  for (PetscInt d = 0; d < 3; d++) {
    const PetscInt parts = SMGPartitionFilledParts(&lattice->along[d]), width = (lattice->along[d].size + parts - 1) / parts;
    const PetscInt sides = lattice->along[d].periodic ? 2 : PetscMin(parts - 1, 2), overlap = schedule->overlap[d];
    const PetscInt depth = overlap ? SMGScheduleDepth(schedule, d) : schedule->reach[SMG_PASS_A][d];

    own *= (PetscReal)width;
    swept *= (PetscReal)(width + sides * (d ? overlap : SMGRoundUpToTile(overlap)));
    held *= (PetscReal)width + (PetscReal)(sides * depth) / 2;
    ranks *= (PetscReal)PetscMin(1 + sides * (1 + (depth - 1) / (2 * width)), parts);
  }
  return (PetscReal)((smoothing->npre + smoothing->npost + 1) * K->slots) * swept +
         (PetscReal)SMGScheduleExchanges(schedule, smoothing) *
           (COST_OF_WAIT * (ranks > 1) + COST_OF_MESSAGE * (ranks - 1) + COST_OF_VALUE * (PetscReal)K->planes * (held - own));
}

SMGSchedule SMGScheduleMake(const SMGStencil *K, const SMGLattice *lattice, const SMGSmoothing *smoothing)
{
  SMGSchedule best = {0}, trial;
  PetscInt    spoiled[3];

  for (PetscInt d = 0; d < 3; d++) {
    /* C reads the pressures that were fetched for G. */
    best.reach[SMG_PASS_G][d]  = PetscMax(K->reach[SMG_VELOCITY][SMG_PRESSURE][d], K->reach[SMG_PRESSURE][SMG_PRESSURE][d]);
    best.reach[SMG_PASS_DC][d] = K->reach[SMG_PRESSURE][SMG_VELOCITY][d];
    best.reach[SMG_PASS_A][d] = spoiled[d] = K->reach[SMG_VELOCITY][SMG_VELOCITY][d];
  }
  trial = best;
  for (PetscInt passes = 2; passes <= MOST_PASSES; passes++) {
    for (PetscInt d = 0; d < 3; d++) {
      spoiled[d] += best.reach[passes % SMG_PASS_COUNT][d];
      trial.overlap[d] = SMGPartitionNeedsGhosts(lattice, d) ? PetscMax((spoiled[d] + 1) / 2, 1) : 0;
    }
    if (Cost(&trial, K, lattice, smoothing) < Cost(&best, K, lattice, smoothing)) best = trial;
  }
  return best;
}
