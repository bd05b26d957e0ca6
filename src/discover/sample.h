/* Reads the operator's symbol, and the shape of its cells, off a few interior rows. */
#pragma once

#include "lattice/unknowns.h"
#include "sys/csr.h"
#include <symbolmgsymbol.h>

typedef struct {
  SymbolMGSymbol symbol;     /* of the sampled cell where the coefficients vary least; NULL if no sampled cell is whole and finite */
  PetscInt       cell[3];    /* that cell */
  PetscReal      spacing[3]; /* the relative widths of a typical cell, as the divergence sees them */
  PetscReal      dominance;  /* the largest sum of magnitudes in that cell's rows of A, over the diagonal */
} SMGSample;

/* Collective. Every rank gets the same sample; destroy its symbol. The unknowns must have a lattice. */
PetscErrorCode SMGSampleOperator(const SMGCsr *csr, const SMGUnknowns *u, SMGSample *sample);
