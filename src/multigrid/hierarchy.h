/* The levels, and the one loop that builds them: measure, choose, coarsen, form the next operator. All collective. */
#pragma once

#include "choose/choose.h"
#include "multigrid/coarse.h"

typedef struct SMGLevel SMGLevel;

struct SMGLevel {
  SMGChoice   choice;
  SMGOperator op;
  void       *smootherData; /* NULL where the operator has a sweep */
  SMGCoarse  *direct;       /* on the coarsest level alone */
  SMGLevel   *coarser;
  SMGCost     total;     /* the entries and bytes on all ranks */
  PetscReal   amplified; /* by so much did the smoother amplify noise before its steps were shortened; else 0 */
};

/*
  The transposed cycle is that on K' with the same W, and its steps in reverse. Stencils cannot run so. Their levels get mirrors,
  which lead on to the first level that can. A hierarchy must stay where it is.
*/
typedef struct {
  PetscObject       owner; /* gives the coarsest level's solver its options */
  const SMGKernels *kernels;
  SMGArena (*storage)[2]; /* borrowed; by depth, for the level and its mirror */
  SMGPlan plan;
  struct {
    PetscReal spent, factorisation;
  } declined; /* of levels that were given up for the price of their factorisation, and otherwise zero */
  PetscInt count, nmirrors;
  SMGLevel level[SMG_MAX_LEVELS], mirror[SMG_MAX_LEVELS]; /* by depth; 0 is the finest */
} SMGHierarchy;

/* Fills a zeroed hierarchy that has its owner, kernels and storage, from an AIJ matrix. It borrows the unknowns.
   A request that adapts gets no levels if its stronger cycle does not fit in memory. */
PetscErrorCode SMGHierarchyBuild(Mat K, SMGUnknowns *unknowns, const SMGRequest *given, SMGHierarchy *h);
/* Not collective. The counted price of the levels, with a V cycle. */
SMGPrice SMGHierarchyPrice(const SMGHierarchy *h);
/* Likewise. Whether its stencils can run in single precision; it must begin with some. */
PetscBool SMGHierarchyAllowsSingle(const SMGHierarchy *h);
/* Likewise. The unknowns of all levels, and the entries that their steps multiply by, over those of the finest. */
void SMGHierarchyComplexity(const SMGHierarchy *h, PetscReal *grid, PetscReal *entries);
/* Readies it for transposed cycles. */
PetscErrorCode SMGHierarchyMirror(Mat K, SMGHierarchy *h);
PetscErrorCode SMGHierarchyDestroy(SMGHierarchy *h);

static inline SMGCoarse *SMGHierarchyDirect(const SMGHierarchy *h, PetscBool transposed)
{
  return (transposed && h->nmirrors == h->count ? h->mirror : h->level)[h->count - 1].direct;
}
