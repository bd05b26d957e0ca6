#include "discover/discover.h"
#include "discover/rows/border.h"
#include "discover/fields/components.h"
#include "discover/dm/dm.h"
#include "discover/fields/fields.h"
#include "discover/fields/pairs.h"
#include "discover/lattice/fit.h"
#include "discover/graph/graph.h"
#include "discover/dm/meshes.h"
#include "sys/agree.h"
#include "sys/memory.h"

PetscErrorCode SMGCountUnknowns(MPI_Comm comm, SMGStructure *structure)
{
  const SMGUnknowns *u          = &structure->unknowns;
  const PetscInt     pressures  = SMGCountLabel(u->n, u->label, SMG_LABEL_PRESSURE);
  const PetscInt     further    = SMGCountLabel(u->n, u->label, SMG_LABEL_FURTHER);
  PetscInt           velocities = 0, dependent = 0;

  PetscFunctionBegin;
  for (PetscInt i = 0; i < u->n; i++) {
    velocities += SMGLabelIsFreeVelocity(u->label[i]);
    dependent += SMGLabelIsDependent(u->label[i]);
  }

  PetscInt64 sum[5] = {velocities, pressures, u->n - velocities - pressures - further, further, dependent};

  PetscCallMPI(MPI_Allreduce(MPI_IN_PLACE, sum, 5, MPIU_INT64, MPI_SUM, comm));
  PetscCall(PetscArraycpy(structure->counts, sum, 4));
  structure->ndependent = sum[4];
  structure->counts[2] -= structure->nborder;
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
static PetscErrorCode FitToDM(const SMGCsr *csr, DM dm, PetscInt dim, SMGStructure *structure, const char **whyNot)
{
  SMGUnknowns *u     = &structure->unknowns;
  SMGDMQuery   query = {.n = u->n, .dim = dim};

  PetscFunctionBegin;
  PetscCall(SMGMallocLarge((size_t)u->n * (size_t)dim + 1, &query.position));
  for (int physical = 1; physical >= 0 && !u->lattice; physical--) {
    query.physical = (PetscBool)physical;
    PetscCall(SMGDMDescribe(dm, &query));
    if (query.found) PetscCall(SMGFitLattice(csr, &(SMGPositions){dim, 1, query.position}, structure->guessed, u, whyNot));
    if (query.found && physical && !u->lattice) structure->curved = PETSC_TRUE;
  }
  PetscCall(PetscFree(query.position));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode SMGChooseDM(PetscInt count, const DM candidate[], PetscInt n, DM *dm)
{
  const char *name = NULL;
  PetscInt    dim;

  PetscFunctionBegin;
  for (PetscInt k = 0; k < count && !name; k++) {
    PetscCall(SMGDMFits(candidate[k], n, &name, &dim));
    *dm = name ? candidate[k] : NULL;
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode SMGDiscoverFields(Mat mat, const SMGCsr *csr, const SMGHints *hints, SMGStructure *structure)
{
  const char  *dmName;
  SMGPositions positions;
  PetscInt     dmDim = 0;

  PetscFunctionBegin;
  *structure = (SMGStructure){.unknowns = {.n = csr->n}};
  PetscCall(CheckCoordinates(mat, csr, hints, &positions));
  PetscCall(SMGDMFits(hints->dm, csr->n, &dmName, &dmDim));
  PetscCall(PetscMalloc1(csr->n + 1, &structure->unknowns.label));
  PetscCall(SMGFindFields(mat, csr, hints, dmName, dmName ? dmDim : hints->dim, structure));
  PetscCall(SMGFindBorder(csr, structure->unknowns.label, &structure->nborder));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode FindLattice(Mat mat, const SMGCsr *csr, const SMGHints *hints, SMGStructure *structure)
{
  SMGUnknowns   *u           = &structure->unknowns;
  const PetscInt ncomponents = u->ncomponents;
  const char    *whyNot      = "the matrix's graph shows none", *dmName;
  SMGPositions   positions;
  PetscInt       dmDim = 0;

  PetscFunctionBegin;
  PetscCall(CheckCoordinates(mat, csr, hints, &positions));
  PetscCall(SMGDMFits(hints->dm, csr->n, &dmName, &dmDim));
  if (hints->dim && hints->dim == ncomponents) PetscCall(SMGFitLattice(csr, &positions, structure->guessed, u, &whyNot));
  else if (hints->dim) whyNot = "the velocity does not have a component for each coordinate";
  structure->latticeFrom = "PCSetCoordinates()";
  if (!u->lattice && dmName && dmDim == ncomponents) {
    PetscCall(FitToDM(csr, hints->dm, dmDim, structure, &whyNot));
    structure->latticeFrom = dmName;
  }
  if (!u->lattice) {
    PetscCall(SMGFindLatticeInGraph(csr, structure->guessed, u, &structure->basis));
    structure->latticeFrom = "the matrix's graph";
    structure->curved      = u->bent;
  }
  if (!u->lattice) structure->latticeFrom = whyNot;
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Two pressures fit no lattice, so they are looked for only then. */
PetscErrorCode SMGDiscoverLattice(Mat mat, const SMGCsr *csr, const SMGHints *hints, SMGStructure *structure)
{
  SMGUnknowns *u = &structure->unknowns;

  PetscFunctionBegin;
  PetscCall(FindLattice(mat, csr, hints, structure));
  if (!u->lattice && !structure->furtherField) PetscCall(SMGFindPressurePairs(csr, u->label, &structure->partner));
  if (structure->partner) {
    structure->furtherField = PETSC_TRUE;
    PetscCall(SMGCountUnknowns(csr->comm, structure));
    PetscCall(FindLattice(mat, csr, hints, structure));
  }
  if (!u->lattice && structure->guessed) PetscCall(SMGInferComponents(csr, u));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode SMGStructureDestroy(SMGStructure *structure)
{
  PetscFunctionBegin;
  PetscCall(SMGUnknownsDestroy(&structure->unknowns));
  PetscCall(PetscFree(structure->partner));
  PetscCall(MatDestroy(&structure->basis));
  PetscCall(VecDestroy(&structure->volume));
  PetscCall(SMGMeshesDestroy(&structure->meshes));
  *structure = (SMGStructure){0};
  PetscFunctionReturn(PETSC_SUCCESS);
}
