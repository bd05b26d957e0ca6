/* The refinement hierarchy of a DMPlex. */
#pragma once

#include "coarsen/meshes.h"
#include <petscdm.h>

/* Collective. `dm` may be NULL, and the matrix has n rows on this rank. Where no meshes are found, says why not. */
PetscErrorCode SMGMeshesCreate(DM dm, PetscInt n, SMGMeshes *meshes, const char **whyNot);
PetscErrorCode SMGMeshesDestroy(SMGMeshes *meshes);
