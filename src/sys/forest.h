/* Disjoint sets as a forest of parents, in which the least member of each set is its root. */
#pragma once

#include "sys/compat.h"

static inline PetscInt SMGForestRoot(PetscInt parent[], PetscInt i)
{
  while (parent[i] != i) i = parent[i] = parent[parent[i]];
  return i;
}

static inline void SMGForestUnite(PetscInt parent[], PetscInt i, PetscInt j)
{
  const PetscInt a = SMGForestRoot(parent, i), b = SMGForestRoot(parent, j);

  parent[a] = parent[b] = parent[i] = parent[j] = PetscMin(a, b);
}
