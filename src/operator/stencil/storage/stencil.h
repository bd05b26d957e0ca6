/*
  A saddle-point operator [A G; D C] on a lattice, in the form that set-up works on. Where few rows are distinct, each point names its own in a table.
  Otherwise they are kept as lines, and the tables hold only the slots, and rows on their way between ranks.

  Velocity columns and pressure columns are filed apart, because G and D still repeat where the viscosity varies.
*/
#pragma once

#include "lattice/unknowns.h"
#include "operator/stencil/storage/lines.h"
#include "sys/csr.h"

/* The longest offset, in half cells, that an application's matrix may have. */
#define SMG_MAX_REACH 12

/* Rows and columns are of two kinds, and a pair of kinds is a block. */
typedef enum {
  SMG_VELOCITY,
  SMG_PRESSURE
} SMGKind;

typedef struct {
  const SMGKernels *kernels;
  PetscBool         varying; /* start with lines */
  PetscBool         single;  /* lines may be rounded to floats */
  PetscBool         narrow;  /* sweeps may run in single precision, and stream 16 bits of each coefficient in either */
  int               unit[2]; /* by kind: narrow sweeps multiply rows and columns by two to this power, to keep within the range of floats */
} SMGStencilStorage;

typedef struct {
  const SMGLattice *lattice; /* borrowed */
  SMGStencilStorage storage;
  SMGLines         *lines;   /* NULL while the tables hold the rows */
  PetscScalar      *inverse; /* with lines, once it is set: of the velocities' diagonal, laid out by `layout` after SMG_LINE_PADDING zeros */
  PetscInt          planes, pressurePlane;
  SMGLayout         layout;
  SMGRowId         *id[2]; /* by kind of column, laid out by `layout` */
  SMGRowTable       table[2][SMG_MAX_PLANES];
  PetscInt          reach[2][2][3]; /* by kind of row and of column: the longest offset on any rank, in half cells */
  PetscInt          slots;          /* of all tables, on the rank that has most: about the entries of a cell */
} SMGStencil;

static inline SMGKind SMGKindOfField(const SMGCell *cell, PetscInt field)
{
  return field >= cell->dim ? SMG_PRESSURE : SMG_VELOCITY;
}

static inline PetscInt SMGStencilLongestReach(const SMGStencil *K, PetscInt d)
{
  return PetscMax(PetscMax(K->reach[0][0][d], K->reach[0][1][d]), PetscMax(K->reach[1][0][d], K->reach[1][1][d]));
}

/* Collective. An operator of empty rows on this rank's cells. Fill it, then measure its reach. */
PetscErrorCode SMGStencilCreate(const SMGLattice *lattice, const SMGStencilStorage *storage, SMGStencil **K);
PetscErrorCode SMGStencilDestroy(SMGStencil **K);
PetscErrorCode SMGStencilMeasureReach(SMGStencil *K);
/* For an offset that one of K's tables lacks. One across a periodic end gets the slot of its short equivalent. */
PetscErrorCode SMGStencilAddSlot(const SMGStencil *K, SMGRowTable *table, SMGSite offset, int32_t *slot);

/* Collective. The rows and columns of a matrix that have a site. NULL if they reach too far. */
PetscErrorCode SMGStencilRead(const SMGCsr *csr, const SMGUnknowns *u, const SMGStencilStorage *storage, SMGStencil **K);
/* Its last step where the coefficients vary, when only the rows from other ranks are in the tables. */
PetscErrorCode SMGStencilReadLines(SMGStencil *K, const SMGCsr *csr, const SMGUnknowns *u);
/* Collective. Moves the rows to a lattice that differs at most in its partition, and fetches those of `ghost` cells around. */
PetscErrorCode SMGStencilSpread(SMGStencil *K, const SMGLattice *lattice, const PetscInt ghost[3]);
/* Collective. Sends the rows named on one side of a forest to the other side, and files them in the receivers' tables. */
PetscErrorCode SMGStencilSendRows(PetscSF sf, PetscBool fromRoots, SMGRowTable tables[], const SMGRowId from[], SMGRowId to[]);
/* Collective. Gives K lines for another layout, whose points on other ranks are the forest's leaves. */
PetscErrorCode SMGStencilSendLines(SMGStencil *K, PetscSF sf, const SMGLayout *layout);

/* Sets `inverse`, or each velocity row's. Row sums above `dominance` times the diagonal count as a larger diagonal. */
PetscErrorCode SMGStencilInvertDiagonal(SMGStencil *K, PetscReal dominance);
/* Collective. Sets the units that bring the middle of the inverse diagonals to one. `pressureScale` has the pressures', for this rank's cells. */
PetscErrorCode SMGStencilChooseUnits(SMGStencil *K, const PetscScalar pressureScale[]);
/* Collective. Whether no rank has changed a row by more than a rounding in filing it. */
PetscErrorCode SMGStencilIsExact(const SMGStencil *K, PetscBool *exact);
/* Adds SMGUpwindDiffusion() to the rank's own rows of A, whose ghosts must be present. The ghosts are out of date afterwards. */
PetscErrorCode SMGStencilUpwind(SMGStencil *K);
/* Where a slot's column lies in an array, counted from its row. */
int32_t SMGStencilShift(const SMGCell *cell, const SMGLayout *layout, PetscInt plane, SMGSite offset);
/* Collective. The operator as an AIJ matrix in the lattice's numbering. */
PetscErrorCode SMGStencilAssemble(SMGStencil *K, Mat *mat);
