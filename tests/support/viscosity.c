#include "viscosity.h"
#include "numbering.h"

static PetscBool InInclusion(PetscInt dim, const PetscReal x[3])
{
  static const struct {
    PetscReal centre[3], radius;
  } balls[] = {{{0.27, 0.31, 0.35}, 0.14}, {{0.71, 0.24, 0.66}, 0.11}, {{0.62, 0.68, 0.41}, 0.16}, {{0.21, 0.76, 0.72}, 0.10}};

  for (size_t i = 0; i < PETSC_STATIC_ARRAY_LENGTH(balls); i++) {
    PetscReal squared = 0;

    for (PetscInt d = 0; d < dim; d++) squared += PetscSqr(x[d] - balls[i].centre[d]);
    if (squared < PetscSqr(balls[i].radius)) return PETSC_TRUE;
  }
  return PETSC_FALSE;
}

/* Up to twelve in 2D and six in 3D. They may touch each other and the walls. */
static PetscBool InRandomBall(const StokesSettings *s, const PetscReal x[3])
{
  const PetscInt count = 1 + (PetscInt)((StokesRandom(s->seed, 0) + 1) * (s->dim == 2 ? 6 : 3));

  for (PetscInt i = 1; i <= count; i++) {
    PetscReal squared = 0;

    for (PetscInt d = 0; d < s->dim; d++) squared += PetscSqr(x[d] - 0.5 - 0.38 * StokesRandom(s->seed, 4 * i + d));
    if (squared < PetscSqr((s->dim == 2 ? 0.09 : 0.17) + 0.04 * StokesRandom(s->seed, 4 * i + 3))) return PETSC_TRUE;
  }
  return PETSC_FALSE;
}

/* One ball in each of 12 x 12 boxes, or 4 x 4 x 4, off its centre at random. None touch. */
static PetscBool InParticle(const StokesSettings *s, const PetscReal x[3])
{
  const PetscInt boxes  = s->dim == 2 ? 12 : 4;
  PetscInt       box[3] = {0, 0, 0}, number = 0;
  PetscReal      squared = 0;

  for (PetscInt d = 0; d < s->dim; d++) number = number * boxes + (box[d] = PetscMin((PetscInt)(x[d] * (PetscReal)boxes), boxes - 1));
  for (PetscInt d = 0; d < s->dim; d++) squared += PetscSqr(x[d] * (PetscReal)boxes - (PetscReal)box[d] - 0.5 - 0.1 * StokesRandom(s->seed, 3 * number + d));
  return (PetscBool)(squared < PetscSqr(0.22));
}

static PetscBool InDippingLayer(const StokesSettings *s, const PetscReal x[3])
{
  PetscReal height = x[s->dim - 1] - 0.5;

  for (PetscInt d = 0; d < s->dim - 1; d++) height -= (0.35 + 0.25 * StokesRandom(s->seed, d)) * (x[d] - 0.5);
  return (PetscBool)(PetscAbsReal(height) < 0.08);
}

static PetscBool InCube(PetscInt dim, const PetscReal x[3])
{
  for (PetscInt d = 0; d < dim; d++)
    if (PetscAbsReal(x[d] - 0.5) > 0.15) return PETSC_FALSE;
  return PETSC_TRUE;
}

/* A lid under a soft layer, which bends down at a weak fault. The trench is curved in 3D. */
static PetscBool InSlab(const StokesSettings *s, const PetscReal x[3])
{
  const PetscReal depth = 1 - x[s->dim - 1], trench = 0.45 + 0.05 * StokesRandom(s->seed, 0) + (s->dim == 3 ? 0.25 * x[1] * (1 - x[1]) : 0);
  const PetscReal under = 0.8 * (depth - 0.08) - 0.6 * (x[0] - trench); /* the distance below the fault */

  if (depth < 0.08 || (under < 0 && under > -0.04)) return PETSC_FALSE;
  return (PetscBool)(depth < 0.2 || (under > 0 && under < 0.1 && depth < 0.55));
}

/* The indicator of Rudi, Stadler and Ghattas (SIAM J. Sci. Comput. 39, 2017): one in the sinkers, and falling smoothly to zero around them. */
static PetscReal InSinkers(const StokesSettings *s, const PetscReal x[3])
{
  PetscReal outside = 1;

  for (PetscInt i = 0; i < 16; i++) {
    PetscReal squared = 0;

    for (PetscInt d = 0; d < s->dim; d++) squared += PetscSqr(x[d] - 0.5 - 0.5 * StokesRandom(s->seed, 3 * i + d));
    outside *= 1 - PetscExpReal(-200 * PetscSqr(PetscMax(PetscSqrtReal(squared) - 0.05, 0)));
  }
  return 1 - outside;
}

/* The power of the contrast at a point of the unit box */
static PetscReal Exponent(const StokesSettings *s, const PetscReal x[3])
{
  PetscReal wave = 1;

  if (s->viscosity == STOKES_INCLUSIONS) return InInclusion(s->dim, x);
  if (s->viscosity == STOKES_BALLS) return InRandomBall(s, x);
  if (s->viscosity == STOKES_PARTICLES) return InParticle(s, x);
  if (s->viscosity == STOKES_DIPPING) return InDippingLayer(s, x);
  if (s->viscosity == STOKES_SLAB) return InSlab(s, x);
  if (s->viscosity == STOKES_SINKERS) return PetscLogReal(1 + (s->contrast - 1) * InSinkers(s, x)) / PetscLogReal(s->contrast);
  if (s->viscosity == STOKES_CUBE) return InCube(s->dim, x);
  if (s->viscosity == STOKES_LAYERS) return (PetscReal)((PetscInt)(4 * x[1]) % 2);
  for (PetscInt d = 0; d < s->dim; d++) wave *= PetscCosReal((s->periodic[d] ? 2 : 1) * PETSC_PI * x[d]);
  return (1 + wave) / 2;
}

PetscReal StokesViscosityInCell(const StokesGrid *grid, const PetscInt centre[3], const PetscReal offset[3])
{
  const StokesSettings *s    = &grid->settings;
  PetscReal             x[3] = {0, 0, 0};

  if (s->viscosity == STOKES_CONSTANT && s->drift == 0) return s->viscosity_scale;
  for (PetscInt d = 0; d < s->dim; d++)
    x[d] =
      (grid->coordinate[d][StokesGridWrap(grid, d, centre[d])] + (offset[d] == 0 ? 0 : offset[d] * StokesGridWidth(grid, d, centre[d]) / 2)) / s->extent[d];

  const PetscReal wave = (1 + PetscSinReal(2 * PETSC_PI * s->drift_waves * (x[0] + x[1] / 2 + x[2] / 3))) / 2;

  return s->viscosity_scale * (s->viscosity == STOKES_CONSTANT ? 1 : PetscPowReal(s->contrast, Exponent(s, x))) * (1 + s->drift * wave);
}

PetscReal StokesGridViscosity(const StokesGrid *grid, const PetscInt at[3])
{
  const PetscReal none[3] = {0, 0, 0};
  PetscReal       sum = 0, count = 0;
  PetscInt        centre[3];

  if (!grid->settings.averaged) return StokesViscosityInCell(grid, at, none);
  for (PetscInt sides = 0; sides < 1 << grid->settings.dim; sides++) {
    if (!StokesGridFindCell(grid, at, sides, centre)) continue;
    sum += StokesViscosityInCell(grid, centre, none);
    count++;
  }
  return sum / count;
}
