#include "discover/fields/diagonal.h"
#include "discover/rows/equations.h"

/* With more of the would-be pressures coupled to each other than this, that is their stabilisation. */
#define FEW 0.25

/* Takes positive for the common sign. */
static SMGLabel Classify(const SMGCsr *csr, PetscInt row)
{
  SMGLabel  kind    = SMG_DIAGONAL_ZERO;
  PetscBool coupled = PETSC_FALSE;

  for (SMGCsrEntry e = SMGCsrRow(csr, row); SMGCsrNext(&e);) {
    if (e.column != row) coupled = PETSC_TRUE;
    else kind = e.value < 0 ? SMG_DIAGONAL_RARER : SMG_DIAGONAL_COMMON;
  }
  return coupled ? kind : SMG_DIAGONAL_ALONE;
}

static PetscErrorCode Count(const SMGCsr *csr, const SMGLabel kind[], PetscInt count[SMG_DIAGONAL_KINDS])
{
  PetscFunctionBegin;
  for (int k = 0; k < SMG_DIAGONAL_KINDS; k++) count[k] = SMGCountLabel(csr->n, kind, (SMGLabel)k);
  PetscCallMPI(MPI_Allreduce(MPI_IN_PLACE, count, SMG_DIAGONAL_KINDS, MPIU_INT, MPI_SUM, csr->comm));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* The diagonal's share of the row's magnitudes for a would-be pressure, and infinite for any other row. */
static PetscReal ShareOfDiagonal(const SMGCsr *csr, SMGLabel kind, PetscInt row)
{
  PetscReal diagonal = 0, sum = 0;

  if (kind != SMG_DIAGONAL_RARER) return kind == SMG_DIAGONAL_ZERO ? 0 : INFINITY;
  for (SMGCsrEntry e = SMGCsrRow(csr, row); SMGCsrNext(&e); sum += PetscAbsScalar(e.value))
    if (e.column == row) diagonal = PetscAbsScalar(e.value);
  return diagonal / sum;
}

static PetscBool IsCoupled(const SMGCsr *csr, const PetscReal share[], PetscInt row)
{
  for (SMGCsrEntry e = SMGCsrRow(csr, row); SMGCsrNext(&e);)
    if (e.column != row && share[e.column] < INFINITY) return PETSC_TRUE;
  return PETSC_FALSE;
}

/* Of two would-be pressures that are coupled, the one with the larger diagonal is a velocity. Among pressures with none, so is a boundary condition's short row. */
static PetscBool IsStray(const SMGCsr *csr, const PetscReal share[], PetscBool unstabilised, PetscInt row)
{
  PetscInt entries = 0;

  for (SMGCsrEntry e = SMGCsrRow(csr, row); SMGCsrNext(&e); entries++)
    if (share[e.column] < share[row] && (!unstabilised || share[e.column] == 0)) return PETSC_TRUE;
  return (PetscBool)(unstabilised && entries <= SMG_SHORT_ROW);
}

/* A free surface over a lighter fluid turns the sign of some velocities' diagonals. They show where C couples no pressures to each other. */
static PetscErrorCode ReclaimStrays(const SMGCsr *csr, SMGLabel kind[], PetscInt count[SMG_DIAGONAL_KINDS])
{
  const PetscBool unstabilised = (PetscBool)(count[SMG_DIAGONAL_ZERO] > count[SMG_DIAGONAL_RARER]);
  PetscInt        coupled      = 0;
  PetscReal      *share;

  PetscFunctionBegin;
  PetscCall(PetscMalloc1(csr->n + csr->nghosts, &share));
  for (PetscInt i = 0; i < csr->n; i++) share[i] = ShareOfDiagonal(csr, kind[i], i);
  PetscCall(SMGCsrFillGhosts(csr, MPIU_REAL, share));
  for (PetscInt i = 0; i < csr->n; i++) coupled += kind[i] == SMG_DIAGONAL_RARER && IsCoupled(csr, share, i);
  PetscCallMPI(MPI_Allreduce(MPI_IN_PLACE, &coupled, 1, MPIU_INT, MPI_SUM, csr->comm));
  if ((PetscReal)coupled < FEW * (PetscReal)(count[SMG_DIAGONAL_ZERO] + count[SMG_DIAGONAL_RARER])) {
    for (PetscInt i = 0; i < csr->n; i++)
      if (kind[i] == SMG_DIAGONAL_RARER && IsStray(csr, share, unstabilised, i)) kind[i] = SMG_DIAGONAL_COMMON;
    PetscCall(Count(csr, kind, count));
  }
  PetscCall(PetscFree(share));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode SMGClassifyDiagonal(const SMGCsr *csr, SMGLabel kind[], PetscInt count[SMG_DIAGONAL_KINDS])
{
  PetscFunctionBegin;
  for (PetscInt i = 0; i < csr->n; i++) kind[i] = Classify(csr, i);
  PetscCall(Count(csr, kind, count));
  if (count[SMG_DIAGONAL_RARER] > count[SMG_DIAGONAL_COMMON]) {
    for (PetscInt i = 0; i < csr->n; i++)
      if (kind[i] == SMG_DIAGONAL_COMMON || kind[i] == SMG_DIAGONAL_RARER) kind[i] = SMG_DIAGONAL_COMMON + SMG_DIAGONAL_RARER - kind[i];
    PetscCall(Count(csr, kind, count));
  }
  if (count[SMG_DIAGONAL_RARER]) PetscCall(ReclaimStrays(csr, kind, count));
  PetscFunctionReturn(PETSC_SUCCESS);
}
