#include "discover/rows/survey.h"
#include "discover/rows/mirror.h"
#include "discover/subset.h"

/* The cycle bears rows whose scales differ by this factor. */
#define TOLERATED_SPREAD 4
/* Entries of D below this fraction of their row's largest may be mostly stabilisation, or rounding. */
#define SIGNIFICANT 0.01
/* A regularisation smaller than this, against D diag(A)^-1 G, does no harm with either sign. */
#define HARMLESS_STABILISATION 1e-3
/*
  Walls add to a row's sum, and so do most mass terms. A basis that is not nodal takes as much away, from this fraction of the rows at least.
  So does the mass of quadratic tetrahedra, at their vertices; but with them the divergence still annihilates a uniform flow.
*/
#define FEWEST_NEGATIVE 0.05

/* A pressure's row, and one of its entries in D. */
typedef struct {
  PetscInt    row, column; /* global */
  PetscScalar entry, diagonal;
  PetscReal   squares; /* of all its entries in D */
} Probe;

typedef struct {
  PetscReal rows, annihilating, probes, destabilised;
  PetscReal velocities, balanced, negative; /* rows of A: all, and by their sum */
  PetscReal pressures, solenoidal;          /* rows of D: all, and those that annihilate, unless as equal fluxes that cancel by chance */
} Counts;

static void CountIfAnnihilating(const SMGCsr *csr, const SMGLabel label[], PetscInt row, Counts *counts)
{
  PetscScalar sum  = 0;
  PetscReal   size = 0, squares = 0, largest = 0;

  for (SMGCsrEntry e = SMGCsrRow(csr, row); SMGCsrNext(&e);) {
    if (SMGLabelIsPressure(label[e.column]) || label[e.column] == SMG_LABEL_FURTHER) continue;
    sum += e.value;
    size += PetscAbsScalar(e.value);
    squares += PetscSqr(e.value);
    largest = PetscMax(largest, PetscAbsScalar(e.value));
  }

  const PetscBool annihilates = (PetscBool) !(PetscAbsScalar(sum) > SMG_ANNIHILATED * size);

  counts->rows++;
  counts->annihilating += annihilates;
  if (SMGLabelIsPressure(label[row])) {
    counts->pressures++;
    counts->solenoidal += annihilates && squares < (1 - SMG_ANNIHILATED) * largest * size;
    return;
  }
  counts->velocities++;
  counts->balanced += annihilates;
  counts->negative += sum * PetscSignReal(SMGCsrDiagonal(csr, row)) < -SMG_ANNIHILATED * size;
}

/* Takes a significant entry at random. Returns whether there is one. */
static PetscBool ChooseProbe(const SMGCsr *csr, const SMGLabel label[], PetscInt row, Probe *probe)
{
  PetscReal largest = 0;
  uint64_t  met     = 0;

  *probe = (Probe){.row = csr->first + row, .diagonal = SMGCsrDiagonal(csr, row)};
  for (SMGCsrEntry e = SMGCsrRow(csr, row); SMGCsrNext(&e);)
    if (SMGLabelIsFreeVelocity(label[e.column])) largest = PetscMax(largest, PetscAbsScalar(e.value));
  for (SMGCsrEntry e = SMGCsrRow(csr, row); SMGCsrNext(&e);) {
    if (!SMGLabelIsFreeVelocity(label[e.column]) || !(PetscAbsScalar(e.value) >= SIGNIFICANT * largest)) continue;
    probe->squares += PetscSqr(e.value);
    if (SMGHashMix((uint64_t)row + (uint64_t)e.next) % ++met) continue;
    probe->column = SMGCsrGlobalColumn(csr, e.column);
    probe->entry  = e.value;
  }
  return (PetscBool)(met > 0);
}

/* `extreme` gets minus the least and the greatest ratio of G to the transpose of D. */
static PetscErrorCode CompareWithGradient(const SMGCsr *csr, PetscInt nprobes, const Probe probe[], PetscReal extreme[2], Counts *counts)
{
  SMGMirror mirror[SMG_SUBSET_ROWS];

  PetscFunctionBegin;
  for (PetscInt k = 0; k < nprobes; k++) mirror[k] = (SMGMirror){.row = probe[k].row, .column = probe[k].column};
  PetscCall(SMGLookUpMirrors(csr, nprobes, mirror));
  for (const Probe *p = probe; p < probe + nprobes; p++) {
    const PetscScalar gradient = mirror[p - probe].mirrored, diagonal = mirror[p - probe].diagonal;

    if (gradient == 0 || diagonal == 0 || PetscIsInfOrNanScalar(gradient / p->entry)) continue;
    extreme[0] = PetscMax(extreme[0], -gradient / p->entry);
    extreme[1] = PetscMax(extreme[1], gradient / p->entry);
    counts->probes++;
    counts->destabilised += p->diagonal / (gradient / p->entry * p->squares / diagonal) > HARMLESS_STABILISATION;
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode SMGSurveyBlocks(const SMGCsr *csr, const SMGLabel rowLabel[], SMGSurvey *survey)
{
  PetscReal extreme[2] = {PETSC_MIN_REAL, PETSC_MIN_REAL};
  Counts    counts     = {0};
  Probe     probe[SMG_SUBSET_ROWS];
  PetscInt  nprobes = 0;
  SMGSubset subset;
  SMGLabel *label;

  PetscFunctionBegin;
  PetscCall(SMGCsrCreateColumnData(csr, MPI_UNSIGNED_CHAR, rowLabel, &label));
  SMGDrawSubset(csr->n, label, 0, &subset);
  for (PetscInt k = 0; k < subset.count; k++) CountIfAnnihilating(csr, label, subset.row[k], &counts);
  SMGDrawSubset(csr->n, label, SMG_LABEL_PRESSURE, &subset);
  for (PetscInt k = 0; k < subset.count; k++) {
    CountIfAnnihilating(csr, label, subset.row[k], &counts);
    nprobes += ChooseProbe(csr, label, subset.row[k], &probe[nprobes]);
  }
  PetscCall(PetscFree(label));
  PetscCall(CompareWithGradient(csr, nprobes, probe, extreme, &counts));
  PetscCallMPI(MPI_Allreduce(MPI_IN_PLACE, extreme, 2, MPIU_REAL, MPI_MAX, csr->comm));
  PetscCallMPI(MPI_Allreduce(MPI_IN_PLACE, &counts, (PetscMPIInt)(sizeof(counts) / sizeof(PetscReal)), MPIU_REAL, MPI_SUM, csr->comm));
  /* Ratios of both signs make both extremes positive. */
  survey->unsymmetric  = (PetscBool)(counts.probes > 0 && PetscMax(extreme[0], extreme[1]) > -TOLERATED_SPREAD * PetscMin(extreme[0], extreme[1]));
  survey->unbalanced   = (PetscBool)(counts.probes > 0 && counts.annihilating < SMG_LEAST_ANNIHILATING * counts.rows);
  survey->notNodal     = (PetscBool)(!survey->unsymmetric && counts.balanced < SMG_LEAST_ANNIHILATING * counts.velocities &&
                                 counts.negative > FEWEST_NEGATIVE * counts.velocities && counts.solenoidal < SMG_LEAST_ANNIHILATING * counts.pressures);
  survey->destabilised = (PetscBool)(2 * counts.destabilised > counts.probes);
  PetscFunctionReturn(PETSC_SUCCESS);
}
