/* The interpolation between two lattices: for each field, the tensor product of its axes. */
#pragma once

#include "transfer/axis.h"
#include <symbolmgsymbol.h>

typedef struct {
  const SMGLattice *fine;                    /* borrowed */
  SMGLattice       *aligned;                 /* the coarse lattice, each cell with the owner of its first fine cell */
  SMGLattice       *coarse;                  /* the same, on as few ranks as suits its size */
  SMGAxis           axis[SMG_MAX_FIELDS][3]; /* by coarse field */
  PetscInt          into[SMG_MAX_FIELDS];    /* the fine field that each coarse one is interpolated into */
  SymbolMGSymbol    symbol[2];               /* borrowed; where not NULL, it replaces the axes of the velocity or the pressure in the Mat */
} SMGTensorTransfer;

/* See SMGLatticeCoarsen() for `widest`, SMGCell for `linearPressure` and `checkerboards`, and SMGLatticeMakeComplete(). */
PetscErrorCode SMGTensorTransferCreate(const SMGLattice *fine, const PetscReal widest[3], PetscBool linearPressure, unsigned checkerboards,
                                       PetscInt completeFields, SMGTensorTransfer *transfer);
PetscErrorCode SMGTensorTransferDestroy(SMGTensorTransfer *transfer);
/* Checks the symbols against the cell, and takes them if the transfer halves an even number of cells in all directions. */
PetscErrorCode SMGTensorTransferSetSymbols(SMGTensorTransfer *transfer, const SymbolMGSymbol symbol[2]);
/* Collective. P = diag(P_u, P_p), with a row for each of the n fine sites (empty for SMG_NO_SITE) and the coarse lattice's numbering. */
PetscErrorCode SMGTensorTransferCreateMat(const SMGTensorTransfer *transfer, PetscInt n, const SMGSite site[], Mat *P);
