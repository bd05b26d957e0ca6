/* The application's own coarser meshes, from the finest down. */
#pragma once

#include "lattice/label.h"
#include "fourier/smoothing.h"
#include <petscmat.h>

typedef struct {
  PetscInt  count;
  Mat       P[SMG_MAX_LEVELS];     /* of all fields, from each mesh to the next finer */
  SMGLabel *label[SMG_MAX_LEVELS]; /* of its columns */
} SMGMeshes;
