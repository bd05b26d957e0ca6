/* Slabs a few cells deep, as 2D models in 3D codes are, converge on the plain cycle however thin they are, and alike on both back ends.
   RUN: ranks 1 3 */
#include "support/hard.h"

#define PLAIN "-dim 3 -form strain -pc_symbolmg_strength plain "

static PetscErrorCode CompareBackEnds(const char slab[])
{
  Vec assembled, stencil;

  PetscFunctionBeginUser;
  PetscCall(ResidualOfTwoCycles(slab, PLAIN "-pc_symbolmg_backend assembled", &assembled));
  PetscCall(ResidualOfTwoCycles(slab, PLAIN "-pc_symbolmg_backend stencil", &stencil));
  PetscCall(ExpectClose(&stencil, assembled, 1e-8, "Stencils against assembled"));
  PetscCall(VecDestroy(&assembled));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode Run(void)
{
  static const struct {
    const char *options;
    PetscInt    iterations;
  } slabs[] = {
    {"-element staggered -boundary freeslip -cells 48,2,40 -extent 48,2,40", 10},
    {"-element staggered -boundary freeslip -cells 48,2,40 -extent 48,0.2,40", 21},
    {"-element staggered -boundary freeslip -cells 2,40,48 -extent 0.02,40,48", 15},
    {"-element staggered -boundary freeslip -cells 40,48,3 -extent 40,48,0.3 -dirichlet rows", 13},
    {"-element staggered -boundary noslip -cells 48,2,40 -extent 48,0.2,40", 16},
    {"-element q1q1 -boundary freeslip -cells 32,2,32 -extent 32,0.2,32", 9},
  };

  PetscFunctionBeginUser;
  for (size_t k = 0; k < PETSC_STATIC_ARRAY_LENGTH(slabs); k++) {
    PetscCall(ExpectSolves(Held(slabs[k].iterations), PLAIN "%s", slabs[k].options));
    PetscCall(CompareBackEnds(slabs[k].options));
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

int main(int argc, char **argv)
{
  return TestMain(argc, argv, Run);
}
