/* From the application's matrix, DM, splits and coordinates to fields, fixed rows and a lattice. */
#pragma once

#include "discover/hints.h"
#include "lattice/unknowns.h"
#include "sys/csr.h"
#include "discover/rows/entries.h"
#include "coarsen/meshes.h"

typedef struct {
  SMGUnknowns unknowns;
  PetscInt64  counts[4];           /* on all ranks: free velocities, free pressures, Dirichlet rows, rows of a further field */
  PetscInt64  nborder, ndependent; /* likewise; the latter are among the Dirichlet rows */
  const char *fieldsFrom;
  PetscBool   guessed;      /* the components come from the order of the rows alone */
  PetscBool   furtherField; /* such as a temperature */
  const char *latticeFrom;  /* with no lattice: why not, and the remedy */
  PetscInt   *partner;      /* NULL, or as in fields/pairs.h: that field is then a second pressure */
  PetscBool   curved;       /* the lattice's lines may be */
  Mat         basis;        /* NULL, or takes the unknowns at the sites to the application's */
  Vec         volume;       /* NULL, or the factors that make the rows integrals over cells */
  SMGMeshes   meshes;       /* looked for only once a route needs them, which sets `whyNoMeshes` */
  const char *whyNoMeshes;
} SMGStructure;

/* All collective. `mat` is the matrix as the application gave it, and `csr` its rows. Starts a structure with the fields and the border. */
PetscErrorCode SMGDiscoverFields(Mat mat, const SMGCsr *csr, const SMGHints *hints, SMGStructure *structure);
/* Once the fixed rows are marked. */
PetscErrorCode SMGCountUnknowns(MPI_Comm comm, SMGStructure *structure);
/* Completes it, once any scaling of `csr` is undone. */
PetscErrorCode SMGDiscoverLattice(Mat mat, const SMGCsr *csr, const SMGHints *hints, SMGStructure *structure);
PetscErrorCode SMGStructureDestroy(SMGStructure *structure);
/* The first of the DMs, which may be NULL, that describes n rows on this rank. */
PetscErrorCode SMGChooseDM(PetscInt count, const DM candidate[], PetscInt n, DM *dm);

/* Collective. Errors out, naming the remedy, unless the matrix is square, assembled and has entries or products to read. */
PetscErrorCode SMGCheckMatrix(Mat mat);
/* Collective. Names the first row that is at fault, with the remedy, or leaves the text empty. The local right-hand side may be NULL. */
PetscErrorCode SMGExplainRows(const SMGCsr *csr, const SMGLabel label[], const PetscScalar b[], char text[], size_t size);
