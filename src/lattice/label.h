/* What a row of a saddle-point matrix stands for, with or without a lattice. */
#pragma once

#include "lattice/site.h"

/* A velocity component (0 where that is unknown) or the pressure, plus flags. */
typedef unsigned char SMGLabel;

#define SMG_LABEL_PRESSURE 3
#define SMG_LABEL_FIXED    4 /* the row holds at most its diagonal, like a Dirichlet row, and stays out of the cycle */
#define SMG_LABEL_NONE     8

static inline PetscInt SMGLabelField(SMGLabel label)
{
  return label & 3;
}

static inline PetscBool SMGLabelIsPressure(SMGLabel label)
{
  return (PetscBool)(SMGLabelField(label) == SMG_LABEL_PRESSURE);
}

static inline PetscBool SMGLabelIsFixed(SMGLabel label)
{
  return (PetscBool)((label & SMG_LABEL_FIXED) != 0);
}

static inline PetscBool SMGLabelIsFreeVelocity(SMGLabel label)
{
  return (PetscBool)(label < SMG_LABEL_PRESSURE);
}

static inline SMGLabel SMGLabelOfSite(const SMGCell *cell, SMGSite site)
{
  return (SMGLabel)(SMGSiteField(site) == cell->dim ? SMG_LABEL_PRESSURE : SMGSiteField(site));
}
