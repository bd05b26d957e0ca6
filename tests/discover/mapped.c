/* From the matrix alone: curved and graded meshes, discontinuous pressures, checkerboard modes and a temperature all reach the stencils.
   RUN: ranks 1 2 */
#include "support/mapped.h"

#define STENCILS "back end: stencil"
#define LINEAR   "a discontinuous linear pressure"
#define CONSTANT "a constant pressure"
#define SPACE    "-dim 3 -cells 6 "

static const struct {
  const char *options;
  PetscInt    iterations;
  const char *view;
} cases[] = {
  {"-map graded -cells 24", 10, STENCILS},
  {"-map ring -strain -walls open", 10, STENCILS},
  {"-map wavy -strain -walls open -sparse", 9, STENCILS},
  {SPACE "-map wavy -walls open", 7, STENCILS},
  {"-pressure modal", 7, LINEAR},
  {"-pressure modal -cells 47", 8, STENCILS},
  {"-pressure modal -sparse -strain -walls slip", 7, LINEAR},
  {"-pressure modal -pin", 7, LINEAR},
  {"-pressure nodal -strain -walls open", 8, LINEAR},
  {"-pressure nodal -pin", 9, LINEAR},
  {"-pressure nodal -map ring -strain", 10, LINEAR},
  {"-pressure nodal -stretch 8 -cells 32", 11, STENCILS},
  {"-pressure nodal -pc_symbolmg_backend assembled", 7, LINEAR},
  {"-pressure nodal -pc_symbolmg_strength global", 7, LINEAR},
  {"-pressure nodal -ksp_type bicg", 8, LINEAR},
  {"-pressure nodal -ksp_type minres", 33, "positive definite"},
  {SPACE "-pressure nodal -strain -walls slip", 7, LINEAR},
  {SPACE "-pressure modal -sparse", 7, LINEAR},
  {"-pressure q0", 6, CONSTANT},
  {"-pressure q0 -sparse -strain -walls slip", 7, CONSTANT},
  /* Velocities that no pressure acts on are no temperature. */
  {"-pressure q0 -sparse -stretch 4", 7, CONSTANT},
  {SPACE "-pressure q0 -sparse", 7, CONSTANT},
  {"-pressure q0 -map wavy -walls open", 8, CONSTANT},
  {SPACE "-pressure q0 -strain -walls slip", 7, CONSTANT},
  {"-order 1 -pressure q0 -cells 32", 5, "checkerboard"},
  {"-order 1 -pressure q0 -cells 95 -strain -walls slip", 6, STENCILS},
  {"-order 1 -pressure q0 -cells 48 -stretch 4 -walls open", 22, STENCILS},
  {"-order 1 -pressure q0 -cells 32 -pc_symbolmg_backend assembled", 5, "checkerboard"},
  {"-order 1 -pressure q0 -dim 3 -cells 10 -pc_symbolmg_strength plain", 9, "checkerboard"},
  {"-rayleigh 1000", 8, "a cycle of their own"},
  {"-rayleigh 1000 -strain -walls slip -cells 32", 8, STENCILS},
  {"-rayleigh 1000 -ksp_type bicg", 8, STENCILS},
  {"-rayleigh 1000 -strain -pc_symbolmg_coarsening algebraic", 9, "has 2 components"},
  {SPACE "-rayleigh 1000", 7, STENCILS},
};

static PetscErrorCode Run(void)
{
  PetscFunctionBeginUser;
  for (size_t k = 0; k < PETSC_STATIC_ARRAY_LENGTH(cases); k++) {
    PetscOptions options;
    BareSystem   system;

    PetscCall(TrialPushOptions(cases[k].options, &options));
    PetscCall(MappedAssemble(&system));
    PetscCall(BareExpectSolves(&system, Held(cases[k].iterations), cases[k].view));
    PetscCall(StokesPopOptions(&options));
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

int main(int argc, char **argv)
{
  return TestMain(argc, argv, Run);
}
