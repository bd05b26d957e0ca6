#include "discover/discover.h"
#include "discover/components.h"
#include "discover/dm.h"
#include "discover/fields.h"
#include "discover/fit.h"
#include "discover/meshes.h"
#include "sys/agree.h"
#include "sys/memory.h"

/* Nearly all rows are settled by their first two values. Those are a cache miss each, unless they are asked for well ahead. */
static inline PetscBool IsFixedRow(const SMGCsr *csr, PetscInt row)
{
  const SMGCsrPart *own   = &csr->part[0];
  const PetscInt    first = own->start[row];
  PetscInt          found = 0;

  __builtin_prefetch(own->value + own->start[PetscMin(row + 32, csr->n)]);
  for (PetscInt k = first; k < own->start[row + 1] && found < 2; k++) found += own->value[k] != 0;
  if (found == 2) return PETSC_FALSE;
  for (SMGCsrEntry e = SMGCsrRow(csr, row); SMGCsrNext(&e);)
    if (e.column != row) return PETSC_FALSE;
  return PETSC_TRUE;
}

static PetscErrorCode MarkFixedRows(const SMGCsr *csr, SMGStructure *structure)
{
  SMGLabel  *label     = structure->unknowns.label;
  PetscInt64 pressures = 0, fixed = 0;

  PetscFunctionBegin;
  for (PetscInt i = 0; i < csr->n; i++) {
    if (IsFixedRow(csr, i)) {
      label[i] |= SMG_LABEL_FIXED;
      fixed++;
    }
    pressures += label[i] == SMG_LABEL_PRESSURE;
  }
  PetscCallMPI(MPI_Allreduce(((PetscInt64[3]){csr->n - pressures - fixed, pressures, fixed}), structure->counts, 3, MPIU_INT64, MPI_SUM, csr->comm));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Coordinates are one point a row, or one a block of rows. */
static PetscErrorCode CheckCoordinates(Mat mat, const SMGCsr *csr, const SMGHints *hints, SMGPositions *positions)
{
  PetscInt  dim[2] = {hints->dim, -hints->dim}, blockSize = hints->blockSize;
  PetscBool fits;

  PetscFunctionBegin;
  *positions = (SMGPositions){hints->dim, 1, hints->coordinates};
  PetscCallMPI(MPI_Allreduce(MPI_IN_PLACE, dim, 2, MPIU_INT, MPI_MAX, csr->comm));
  PetscCheck(dim[0] == -dim[1], csr->comm, PETSC_ERR_ARG_WRONG,
             "The ranks disagree on the coordinates' dimension. Call PCSetCoordinates() on every rank, with no points where it has no rows");
  if (!hints->dim) PetscFunctionReturn(PETSC_SUCCESS);
  PetscCheck(hints->dim == 2 || hints->dim == 3, csr->comm, PETSC_ERR_ARG_OUTOFRANGE,
             "PCSetCoordinates() was given dimension %" PetscInt_FMT "; symbolmg needs 2 or 3", hints->dim);
  if (!blockSize) PetscCall(MatGetBlockSize(mat, &blockSize));
  if (hints->npoints != csr->n) positions->rowsPerPoint = blockSize > 1 ? blockSize : hints->dim + 1;
  fits = (PetscBool)((PetscInt64)hints->npoints * positions->rowsPerPoint == csr->n);
  PetscCall(SMGOnAllRanks(csr->comm, &fits));
  PetscCheck(fits, csr->comm, PETSC_ERR_ARG_SIZ,
             "The coordinates have the wrong length. Give PCSetCoordinates() one point for each local row, or for each local block of rows");
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* The DM's coordinates carry graded spacing; its grid indices still serve where the grid is curved, or has no coordinates. */
static PetscErrorCode FitToDM(const SMGCsr *csr, DM dm, PetscInt dim, PetscBool guessed, SMGUnknowns *u, const char **whyNot)
{
  SMGDMQuery query = {.n = u->n, .dim = dim};

  PetscFunctionBegin;
  PetscCall(SMGMallocLarge((size_t)u->n * (size_t)dim + 1, &query.position));
  for (int physical = 1; physical >= 0 && !u->lattice; physical--) {
    query.physical = (PetscBool)physical;
    PetscCall(SMGDMDescribe(dm, &query));
    if (query.found) PetscCall(SMGFitLattice(csr, &(SMGPositions){dim, 1, query.position}, guessed, u, whyNot));
  }
  PetscCall(PetscFree(query.position));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode SMGDiscover(Mat mat, const SMGCsr *csr, const SMGHints *hints, SMGStructure *structure)
{
  SMGUnknowns *u      = &structure->unknowns;
  const char  *whyNot = "there are no coordinates", *dmName;
  SMGPositions positions;
  PetscInt     dmDim = 0;
  PetscBool    guessed;

  PetscFunctionBegin;
  *structure = (SMGStructure){.unknowns = {.n = csr->n}};
  PetscCall(CheckCoordinates(mat, csr, hints, &positions));
  PetscCall(SMGDMFits(hints->dm, csr->n, &dmName, &dmDim));
  PetscCall(PetscMalloc1(csr->n + 1, &u->label));
  PetscCall(SMGFindFields(mat, csr, hints, dmName, dmName ? dmDim : hints->dim, structure, &guessed));
  PetscCall(MarkFixedRows(csr, structure));
  if (hints->dim && hints->dim == u->ncomponents) PetscCall(SMGFitLattice(csr, &positions, guessed, u, &whyNot));
  else if (hints->dim) whyNot = "the velocity does not have a component for each coordinate";
  structure->latticeFrom = "PCSetCoordinates()";
  if (!u->lattice && dmName && dmDim == u->ncomponents) {
    PetscCall(FitToDM(csr, hints->dm, dmDim, guessed, u, &whyNot));
    structure->latticeFrom = dmName;
  }
  if (!u->lattice) structure->latticeFrom = whyNot;
  if (!u->lattice && guessed) PetscCall(SMGInferComponents(csr, u));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode SMGStructureStillHolds(const SMGStructure *structure, const SMGCsr *csr, PetscBool *holds)
{
  PetscFunctionBegin;
  *holds = (PetscBool)(structure->latticeFrom && structure->unknowns.n == csr->n);
  for (PetscInt i = 0; i < csr->n && *holds; i++) *holds = (PetscBool)(IsFixedRow(csr, i) == SMGLabelIsFixed(structure->unknowns.label[i]));
  PetscCall(SMGOnAllRanks(csr->comm, holds));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode SMGStructureDestroy(SMGStructure *structure)
{
  PetscFunctionBegin;
  PetscCall(PetscFree(structure->unknowns.label));
  PetscCall(PetscFree(structure->unknowns.site));
  PetscCall(SMGPlacementDestroy(&structure->unknowns.placement));
  PetscCall(SMGLatticeDestroy(&structure->unknowns.lattice));
  PetscCall(SMGMeshesDestroy(&structure->meshes));
  *structure = (SMGStructure){0};
  PetscFunctionReturn(PETSC_SUCCESS);
}
