/* The flows that -flow chooses from. */
#include "stokes.h"

/* The velocity is the curl of sin^2(pi x) sin^2(pi y) / pi, so it has no divergence and vanishes on the walls. */
static State Vortex(PetscReal x, PetscReal y)
{
  const PetscReal a = PETSC_PI * x, b = PETSC_PI * y;

  return (State){.u = {PetscSqr(PetscSinReal(a)) * PetscSinReal(2 * b), -PetscSinReal(2 * a) * PetscSqr(PetscSinReal(b))},
                 .p = PetscCosReal(a) * PetscCosReal(b)};
}

/* -laplace u + grad p of the vortex */
static void VortexForce(PetscReal x, PetscReal y, PetscReal f[2])
{
  const PetscReal a = PETSC_PI * x, b = PETSC_PI * y, viscous = 2 * PETSC_PI * PETSC_PI;

  f[0] = viscous * PetscSinReal(2 * b) * (1 - 2 * PetscCosReal(2 * a)) - PETSC_PI * PetscSinReal(a) * PetscCosReal(b);
  f[1] = viscous * PetscSinReal(2 * a) * (2 * PetscCosReal(2 * b) - 1) - PETSC_PI * PetscCosReal(a) * PetscSinReal(b);
}

static const Flow flows[] = {
  {.name = "paper", .force = VortexForce},
  {.name = "cavity", .enclosed = PETSC_TRUE, .lid_speed = 1},
  {.name = "manufactured", .enclosed = PETSC_TRUE, .force = VortexForce, .exact = Vortex},
  {.name = "obstacle", .obstacle = 0.15},
};

PetscErrorCode FlowFromOptions(const Flow **flow)
{
  const char *const names[] = {flows[0].name, flows[1].name, flows[2].name, flows[3].name};
  PetscInt          choice  = 0;

  PetscFunctionBeginUser;
  PetscCall(PetscOptionsGetEList(NULL, NULL, "-flow", names, PETSC_STATIC_ARRAY_LENGTH(names), &choice, NULL));
  *flow = &flows[choice];
  PetscFunctionReturn(PETSC_SUCCESS);
}
