/* What a row of a saddle-point matrix stands for, with or without a lattice. */
#pragma once

#include "lattice/site.h"

/* A velocity component (0 where that is unknown) or the pressure, plus flags. */
typedef unsigned char SMGLabel;

#define SMG_LABEL_PRESSURE  3
#define SMG_LABEL_FIXED     4 /* the row stays out of the cycle: it holds at most its diagonal, like a Dirichlet row, or is one of those below */
#define SMG_LABEL_NONE      8
#define SMG_LABEL_PENALISED 16 /* the row's other entries are negligible beside its diagonal */
/* The flags of a row that gives a velocity in terms of one or two free ones, like w1 - w0 = 0. As a penalised row is, it is solved after the cycle. */
#define SMG_LABEL_DEPENDENT (128 | SMG_LABEL_PENALISED | SMG_LABEL_FIXED)
/* The whole label of a dense constraint row, which is eliminated around the cycle. */
#define SMG_LABEL_BORDER (32 | SMG_LABEL_FIXED | SMG_LABEL_PRESSURE)
/* That of a field, such as a temperature, that is neither velocity nor pressure. It has a cycle of its own. */
#define SMG_LABEL_FURTHER (64 | SMG_LABEL_FIXED)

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

/* Whether the row's diagonal gives its unknown. */
static inline PetscBool SMGLabelIsDirichlet(SMGLabel label)
{
  return (PetscBool)(SMGLabelIsFixed(label) && label != SMG_LABEL_BORDER && label != SMG_LABEL_FURTHER);
}

/* A pressure, fixed or not, that has a place on the mesh. */
static inline PetscBool SMGLabelIsMeshPressure(SMGLabel label)
{
  return (PetscBool)(SMGLabelIsPressure(label) && label != SMG_LABEL_BORDER);
}

static inline PetscBool SMGLabelIsDependent(SMGLabel label)
{
  return (PetscBool)((label & SMG_LABEL_DEPENDENT) == SMG_LABEL_DEPENDENT);
}

static inline PetscBool SMGLabelIsFreeVelocity(SMGLabel label)
{
  return (PetscBool)(label < SMG_LABEL_PRESSURE);
}

static inline SMGLabel SMGLabelOfSite(const SMGCell *cell, SMGSite site)
{
  return (SMGLabel)(SMGSiteField(site) >= cell->dim ? SMG_LABEL_PRESSURE : SMGSiteField(site));
}

static inline PetscInt SMGCountLabel(PetscInt n, const SMGLabel label[], SMGLabel wanted)
{
  PetscInt count = 0;

  for (PetscInt i = 0; i < n; i++) count += label[i] == wanted;
  return count;
}
