/* Profiles the operator from a few interior rows, and from its diagonal. */
#pragma once

#include "lattice/unknowns.h"
#include "choose/plan.h"
#include "sys/csr.h"

/* Both collective, and for unknowns with a lattice. Every rank gets the same profile; destroy its symbol. */
PetscErrorCode SMGProfileOperator(const SMGCsr *csr, const SMGUnknowns *u, SMGProfile *profile);
/* The profile's `interfaces`. */
PetscErrorCode SMGMeasureInterfaces(const SMGCsr *csr, const SMGUnknowns *u, PetscReal *fraction);
