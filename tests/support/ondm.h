/* Test problems renumbered to lie on a DM. */
#pragma once

#include <petscdm.h>
#include "inspect.h"

/* Makes a DM for the problem's grid, and a global vector that holds for each of the DM's rows its number in the problem. */
typedef PetscErrorCode DMBuilder(const StokesProblem *problem, DM *dm, Vec *rows);

/* Expects a solver that knows only the DM to take the fields from it, to solve on stencils, and to apply the cycle that splits and
   coordinates give. The DM is set on the KSP, or with -dm_on_matrix on the matrix, while the KSP has a shell. */
PetscErrorCode ExpectDMSuffices(DMBuilder *build, const char options[]);

/* Gives a KSP a DM that describes its system but does not compute it. */
PetscErrorCode SetInactiveDM(KSP ksp, DM dm);

static inline DMBoundaryType BoundaryOfDirection(const StokesSettings *s, PetscInt d)
{
  return s->periodic[d] ? DM_BOUNDARY_PERIODIC : DM_BOUNDARY_NONE;
}
