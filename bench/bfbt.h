/* Weighted BFBT, after Rudi, Stadler and Ghattas (SIAM J. Sci. Comput. 39, 2017): the best Schur preconditioner known for high contrasts. */
#pragma once

#include <petscksp.h>
#include "sys/compat.h"

/* Sets up a shell as the preconditioner of the Schur complement that is its operator. The Poisson solver has the options prefix bfbt_. */
PetscErrorCode BfbtAttach(PC shell);
