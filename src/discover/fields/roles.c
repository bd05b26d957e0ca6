#include "discover/fields/roles.h"
#include "discover/rows/border.h"
#include "discover/rows/mirror.h"
#include "discover/subset.h"

#define CLEARLY_WIDER    1.25
#define CLEARLY_STRONGER 1.3
/* Rows of each group on a rank whose entries are looked up across the diagonal. */
#define MIRRORED_ROWS 16

/* Sums over a subset of a group's rows, leaving out those that hold only a diagonal. */
typedef struct {
  PetscReal all, rows, zeros, sign;
  PetscReal coupled[SMG_STOKES_FIELDS];  /* rows with entries in each group */
  PetscReal strength[SMG_STOKES_FIELDS]; /* the norm of those entries over the diagonal */
  PetscReal opposed[SMG_STOKES_FIELDS];  /* entries in each group that make a saddle point with it, less those that do not */
  PetscReal uniform[SMG_STOKES_FIELDS];  /* rows whose entries in each group add up to nothing, as a divergence's do */
  struct {
    PetscReal all, each[SMG_STOKES_FIELDS];
  } width; /* no sum: the most entries that a row has in all other groups, and in each */
} Tally;

static void TallyRow(const SMGCsr *csr, const SMGLabel group[], PetscInt row, Tally *tally)
{
  PetscReal   square[SMG_STOKES_FIELDS] = {0}, sum[SMG_STOKES_FIELDS] = {0}, entries[SMG_STOKES_FIELDS] = {0};
  PetscScalar diagonal = 0;
  PetscInt    others = 0, outside = 0;

  for (SMGCsrEntry e = SMGCsrRow(csr, row); SMGCsrNext(&e); others += e.column != row) {
    if (SMGLabelIsFixed(group[e.column])) continue;
    if (e.column == row) diagonal = e.value;
    else square[group[e.column]] += PetscSqr(e.value);
    sum[group[e.column]] += e.value;
    entries[group[e.column]]++;
    outside += group[e.column] != group[row];
  }
  if (!others) return;
  tally->width.all = PetscMax(tally->width.all, (PetscReal)outside);
  tally->rows++;
  tally->zeros += diagonal == 0;
  tally->sign += PetscSignReal(diagonal);
  for (PetscInt g = 0; g < SMG_STOKES_FIELDS; g++) {
    tally->coupled[g] += square[g] != 0;
    tally->width.each[g] = PetscMax(tally->width.each[g], entries[g]);
    tally->uniform[g] += PetscSqr(sum[g]) < PETSC_SMALL * square[g];
    if (diagonal != 0) tally->strength[g] += PetscSqrtReal(square[g]) / PetscAbsScalar(diagonal);
  }
}

/* Each sampled row's largest entry in every other group. */
typedef struct {
  PetscInt   count;
  SMGMirror  entry[SMG_STOKES_FIELDS * SMG_STOKES_FIELDS * MIRRORED_ROWS];
  PetscReal  sign[SMG_STOKES_FIELDS * SMG_STOKES_FIELDS * MIRRORED_ROWS]; /* of the entry times its row's diagonal */
  PetscReal *vote[SMG_STOKES_FIELDS * SMG_STOKES_FIELDS * MIRRORED_ROWS]; /* where it counts */
} Sample;

static void SampleRow(const SMGCsr *csr, const SMGLabel group[], PetscInt row, Tally *tally, Sample *sample)
{
  const PetscReal sign                       = PetscSignReal(SMGCsrDiagonal(csr, row));
  SMGCsrEntry     largest[SMG_STOKES_FIELDS] = {{0}};

  for (SMGCsrEntry e = SMGCsrRow(csr, row); sign != 0 && SMGCsrNext(&e);)
    if (!SMGLabelIsFixed(group[e.column]) && group[e.column] != group[row] && PetscAbsScalar(e.value) > PetscAbsScalar(largest[group[e.column]].value))
      largest[group[e.column]] = e;
  for (PetscInt g = 0; g < SMG_STOKES_FIELDS; g++) {
    if (largest[g].value == 0) continue;
    sample->entry[sample->count]  = (SMGMirror){.row = csr->first + row, .column = SMGCsrGlobalColumn(csr, largest[g].column)};
    sample->sign[sample->count]   = sign * PetscSignReal(largest[g].value);
    sample->vote[sample->count++] = &tally->opposed[g];
  }
}

/* The product of an entry, its mirror image and their two diagonals is positive in a definite block, and negative at a saddle point, whatever the rows' signs. */
static PetscErrorCode CountOpposed(const SMGCsr *csr, Sample *sample)
{
  PetscFunctionBegin;
  PetscCall(SMGLookUpMirrors(csr, sample->count, sample->entry));
  for (PetscInt k = 0; k < sample->count; k++)
    *sample->vote[k] -= sample->sign[k] * PetscSignReal(sample->entry[k].mirrored) * PetscSignReal(sample->entry[k].diagonal);
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode TallyGroups(const SMGCsr *csr, const SMGLabel rowGroup[], PetscInt count, Tally tally[])
{
  const PetscMPIInt length = (PetscMPIInt)((size_t)count * sizeof(Tally) / sizeof(PetscReal));
  SMGLabel         *group;
  SMGSubset         subset;
  Sample            sample = {0};
  Tally             most[SMG_STOKES_FIELDS];

  PetscFunctionBegin;
  PetscCall(SMGCsrCreateColumnData(csr, MPI_UNSIGNED_CHAR, rowGroup, &group));
  for (PetscInt g = 0; g < count; g++) {
    SMGDrawSubset(csr->n, group, (SMGLabel)g, &subset);
    tally[g] = (Tally){.all = (PetscReal)subset.all};
    for (PetscInt k = 0; k < subset.count; k++) TallyRow(csr, group, subset.row[k], &tally[g]);
    for (PetscInt k = 0; k < subset.count && count > 2; k += SMG_SUBSET_ROWS / MIRRORED_ROWS) SampleRow(csr, group, subset.row[k], &tally[g], &sample);
  }
  if (count > 2) PetscCall(CountOpposed(csr, &sample));
  PetscCall(PetscFree(group));
  PetscCallMPI(MPI_Allreduce(tally, most, length, MPIU_REAL, MPI_MAX, csr->comm));
  PetscCallMPI(MPI_Allreduce(MPI_IN_PLACE, tally, length, MPIU_REAL, MPI_SUM, csr->comm));
  for (PetscInt g = 0; g < count; g++) tally[g].width = most[g].width;
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscBool LacksDiagonal(const Tally *tally)
{
  return (PetscBool)(2 * tally->zeros > tally->rows);
}

/* The product of the two directions depends on neither group's units. It is near 1 between a velocity and a stabilised pressure, and small between components. */
static PetscReal Coupling(const Tally tally[], PetscInt g, PetscInt h)
{
  return PetscSqrtReal(tally[g].strength[h] / PetscMax(tally[g].rows, 1) * tally[h].strength[g] / PetscMax(tally[h].rows, 1));
}

/* A diagonal whose sign no other group has counts double, unless the group is large enough to be a whole velocity. */
static PetscReal Likelihood(const Tally tally[], PetscInt count, PetscInt g)
{
  PetscReal sum = 0, bonus = 2, others = 0;

  for (PetscInt h = 0; h < count; h++) {
    if (h == g) continue;
    sum += Coupling(tally, g, h);
    others += tally[h].all;
    if (tally[g].sign * tally[h].sign > 0) bonus = 1;
  }
  return count == 2 || tally[g].all >= others ? sum : bonus * sum;
}

/*
  If one group makes a saddle point with several others, it is the pressure and they are components. But if their rows reach more of its unknowns than
  the reverse, it is a whole velocity and they are two pressures; the last of them is then returned. Otherwise -1.
*/
static PetscInt FindOpposed(const Tally tally[], PetscInt count)
{
  PetscInt found = -1;

  for (PetscInt g = 0; g < count; g++) {
    PetscInt opposed = 0, last = -1;

    for (PetscInt h = 0; h < count; h++) {
      if (tally[g].opposed[h] <= 0 || tally[h].opposed[g] <= 0) continue;
      opposed++;
      last = h;
    }
    if (opposed < 2) continue;
    if (found >= 0) return -1;
    found = tally[last].width.each[g] > CLEARLY_WIDER * tally[g].width.each[last] ? last : g;
  }
  return found;
}

/*
  The signs tell the pressure unless C has the wrong one, or there are only two groups. Then the sizes of the entries must.
  The pressure is coupled more strongly than any one component. It ties with a whole velocity, but a row of D is wider than one of G.
  The groups' sizes would tell that too, were it not for walls and solids.
*/
static PetscInt FindStabilised(const Tally tally[], PetscInt count, PetscInt presumed)
{
  PetscReal best   = 0;
  PetscInt  widest = FindOpposed(tally, count);

  if (widest >= 0) return widest;
  for (PetscInt g = 0; g < count; g++) best = PetscMax(best, Likelihood(tally, count, g));
  for (PetscInt g = 0; g < count; g++)
    if (CLEARLY_STRONGER * Likelihood(tally, count, g) >= best && (widest < 0 || tally[g].width.all > tally[widest].width.all)) widest = g;
  if (widest < 0 || (best == 0 && count > 2)) return presumed;
  return CLEARLY_STRONGER * Likelihood(tally, count, presumed) < best || CLEARLY_WIDER * tally[presumed].width.all < tally[widest].width.all ? widest
                                                                                                                                             : presumed;
}

/* Groups with no diagonal are pressures. If they are only a few multipliers, a stabilised pressure is among the others. */
static void FindPressures(const Tally tally[], PetscInt presumed, SMGGroups *groups)
{
  PetscInt  others  = 0;
  PetscReal rows[2] = {0, 0}; /* with a diagonal, and without */

  for (PetscInt g = 0; g < groups->count; g++) {
    others += !LacksDiagonal(&tally[g]);
    rows[LacksDiagonal(&tally[g])] += tally[g].all;
  }
  for (PetscInt g = 0; g < groups->count; g++) groups->role[g] = others && LacksDiagonal(&tally[g]) ? SMG_ROLE_PRESSURE : SMG_ROLE_FURTHER;
  if (!others || (others > 1 && rows[1] <= SMG_MAX_BORDER && 32 * rows[1] <= rows[0]))
    groups->role[FindStabilised(tally, groups->count, presumed)] = SMG_ROLE_PRESSURE;
}

/* It acts on the velocity and feels its divergence, whereas a temperature feels a uniform flow too. */
static PetscBool IsSecondPressure(const Tally tally[], const SMGGroups *groups, PetscInt g)
{
  for (PetscInt v = 0; v < groups->count; v++)
    if (groups->role[v] == SMG_ROLE_VELOCITY && tally[v].coupled[g] > 0 && 2 * tally[g].uniform[v] > tally[g].rows) return PETSC_TRUE;
  return PETSC_FALSE;
}

PetscErrorCode SMGFindRoles(const SMGCsr *csr, const SMGLabel group[], PetscInt count, PetscInt presumed, SMGGroups *groups)
{
  Tally tally[SMG_STOKES_FIELDS];

  PetscFunctionBegin;
  PetscCall(TallyGroups(csr, group, count, tally));
  groups->count = count;
  FindPressures(tally, presumed, groups);
  for (PetscInt g = 0; g < count; g++) {
    groups->rows[g] = tally[g].all;
    for (PetscInt p = 0; p < count && groups->role[g] == SMG_ROLE_FURTHER; p++)
      if (groups->role[p] == SMG_ROLE_PRESSURE && tally[g].coupled[p] > 0 && tally[p].coupled[g] > 0) groups->role[g] = SMG_ROLE_VELOCITY;
  }
  for (PetscInt g = 0; g < count; g++)
    if (groups->role[g] == SMG_ROLE_FURTHER && IsSecondPressure(tally, groups, g)) groups->role[g] = SMG_ROLE_PRESSURE;
  PetscFunctionReturn(PETSC_SUCCESS);
}
