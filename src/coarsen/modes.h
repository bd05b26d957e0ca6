/*
  Vectors that a field's interpolation should reproduce beside the constants: the rigid motions, or the coordinates, which span them. A stiff body
  turns for next to nothing, but an interpolated rotation that is slightly off strains it. All collective.
*/
#pragma once

#include "sys/builder.h"

#define SMG_MAX_MODES 8

/* On the free velocities. None is larger than one. */
typedef struct {
  PetscInt count;
  Vec      vector[SMG_MAX_MODES];
} SMGModes;

/* A coarse point's values are those of the row that `copies` it, and with no such row a mean. With NULL, rows that hold a single one do. */
PetscErrorCode SMGModesRestrict(const SMGModes *fine, Mat P, const PetscBool copies[], SMGModes *coarse);
/* Replaces positive weights by a few that reproduce the modes. Marks the rows that have none such. */
PetscErrorCode SMGModesFit(const SMGModes *fine, const SMGModes *coarse, PetscInt fewest, Mat *P, PetscBool unfit[]);
/* Marks the rows of a given interpolation that do not, if they are few. */
PetscErrorCode SMGModesCheck(const SMGModes *fine, const SMGModes *coarse, Mat P, PetscBool unfit[]);
PetscErrorCode SMGModesDestroy(SMGModes *modes);
