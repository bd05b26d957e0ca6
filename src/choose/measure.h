/* Measurements of an operator, for the rules to act on. All collective, and every rank gets the same. */
#pragma once

#include "choose/element.h"
#include "choose/request.h"
#include "coarsen/coarsener.h"
#include "fourier/smoothing.h"
#include "lattice/unknowns.h"
#include "operator/blocks/blocks.h"
#include "smooth/schwarz.h"
#include <symbolmgsymbol.h>

/* Of any level, on any route. */
typedef struct {
  PetscReal peclet;     /* the ratio of convection to the whole coupling between neighbours */
  PetscReal interfaces; /* the fraction of the finest level's cells that a jump in viscosity runs through */
  PetscBool jagged;     /* on a lattice, those jumps are steep and follow no lines of it */
  PetscBool softModes;  /* some velocities there can only move together: at a staggered grid's stiff shear points, or in jagged cut cells */
  PetscBool varying;    /* on a lattice, many rows of A differ from their neighbours */
  PetscBool oblique;    /* slip walls are, to the axes; not measured on a straight lattice */
  PetscBool highOrder;  /* as in the unknowns: no single cell's symbol stands for the operator */
} SMGMeasures;

/* Of the finest level on a lattice, from a few interior rows. */
typedef struct {
  SymbolMGSymbol symbol;  /* of one interior cell; NULL if there is none */
  PetscInt       cell[3]; /* that cell */
  PetscReal      unit[3]; /* makes the lattice's positions along different directions comparable */
  PetscReal      mass;    /* that cell's row sums of A, over the diagonal */
} SMGProfile;

/* Of a level with no symbol. */
typedef struct {
  PetscReal alpha, dominance; /* that the blocks were transformed with */
  SMGWeight largest;          /* eigenvalues of A and of Chat, each over its relaxed diagonal; not finite if the operator is not */
  SMGWeight patched;          /* the share of each field's patches that is used */
  PetscReal peclet;
} SMGSpectrum;

/* What a level's inverses have besides their diagonals. */
typedef struct {
  SMGTake       take[2];   /* of each field's patches */
  Mat           stars;     /* are those of the velocity, unless NULL */
  SMGPreserved *preserved; /* has the links, and gets the islands; may be NULL */
} SMGPatching;

/* `weights` are as in a request. */
PetscErrorCode SMGMeasureInterfaces(const SMGCsr *csr, const SMGUnknowns *u, Vec weights, SMGMeasures *measures);
PetscErrorCode SMGMeasureVariation(const SMGCsr *csr, const SMGUnknowns *u, SMGMeasures *measures);
/* Destroy its symbol. The Peclet number is the largest sampled. */
PetscErrorCode SMGProfileOperator(const SMGCsr *csr, const SMGUnknowns *u, SMGProfile *profile, PetscReal *peclet);
/* Transforms the blocks on the way: with this alpha, or if that is zero with one that suits A's spectrum. */
PetscErrorCode SMGMeasureSpectrum(SMGBlocks *K, PetscReal alpha, const SMGPatching *patching, SMGSpectrum *spectrum);
