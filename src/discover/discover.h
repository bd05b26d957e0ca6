/* From the application's matrix, DM, splits and coordinates to fields, fixed rows and a lattice. */
#pragma once

#include "discover/hints.h"
#include "lattice/unknowns.h"
#include "sys/csr.h"
#include "transfer/meshes.h"

typedef struct {
  SMGUnknowns unknowns;
  PetscInt64  counts[3]; /* on all ranks: free velocities, free pressures, fixed rows */
  const char *fieldsFrom;
  const char *latticeFrom; /* with no lattice: why not, and the remedy */
  SMGMeshes   meshes;      /* looked for only once a route needs them, which sets `whyNoMeshes` */
  const char *whyNoMeshes;
} SMGStructure;

/* All collective. `mat` is the matrix as the application gave it, and `csr` its rows. */
PetscErrorCode SMGDiscover(Mat mat, const SMGCsr *csr, const SMGHints *hints, SMGStructure *structure);
/* For new values on the same pattern: whether the same rows are fixed. */
PetscErrorCode SMGStructureStillHolds(const SMGStructure *structure, const SMGCsr *csr, PetscBool *holds);
PetscErrorCode SMGStructureDestroy(SMGStructure *structure);

/* Collective. Errors out, naming the remedy, unless the matrix is square, assembled and has entries to read. */
PetscErrorCode SMGCheckMatrix(Mat mat);
PetscErrorCode SMGMatrixHasEntries(Mat mat, PetscBool *has);
/* Collective. Names the first row that is at fault, with the remedy, or leaves the text empty. The local right-hand side may be NULL. */
PetscErrorCode SMGExplainRows(const SMGCsr *csr, const SMGLabel label[], const PetscScalar b[], char text[], size_t size);
/* Collective. Looks for what made a set-up fail, and says so with the remedy. */
PetscErrorCode SMGExplainFailure(const SMGCsr *csr, const SMGLabel label[], char text[], size_t size);
