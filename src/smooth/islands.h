/*
  Islands: bodies that have shrunk to a few unknowns on a coarse level. All that they can do relative to their surroundings is local there. So the
  smoother solves for each as a whole, and the coarser levels need no functions for them.
*/
#pragma once

#include "operator/blocks/inverse.h"

/*
  Collective. `links` says which rows of the block belong to one body. Gives the sum of the block's inverses on the islands as the patches, and
  as the diagonal 0 on them and 1 elsewhere. With no islands, it gives neither.
*/
PetscErrorCode SMGInvertIslands(Mat block, Mat links, SMGInverse *islands);
