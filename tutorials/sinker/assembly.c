/* Staggered differences for -div(2 eta e(u)) + grad p = f and -div u = 0. Positions count half cells: even ones are faces, odd ones centres. */
#include "sinker.h"

#define RADIUS 0.2

/* A momentum row has six fluxes of four entries each, and two pressures. Entries of one column add up. */
typedef struct {
  PetscInt      n;
  DMStagStencil column[26];
  PetscScalar   value[26];
} Row;

static SinkerPoint Step(SinkerPoint p, PetscInt direction, PetscInt halves)
{
  p.at[direction] += halves;
  return p;
}

static PetscBool OnWall(const Sinker *sinker, SinkerPoint p, PetscInt direction)
{
  return (PetscBool)(p.at[direction] == 0 || p.at[direction] == 2 * sinker->cells);
}

PetscReal SinkerBallFraction(const Sinker *sinker, SinkerPoint p)
{
  PetscReal squared = 0;

  for (PetscInt d = 0; d < 3; d++) squared += PetscSqr((PetscReal)(p.at[d] - sinker->cells) / 2);
  return PetscClipInterval(0.5 + RADIUS * (PetscReal)sinker->cells - PetscSqrtReal(squared), 0, 1);
}

static DMStagStencil UnknownAt(SinkerPoint p)
{
  const DMStagStencilLocation faces[] = {DMSTAG_LEFT, DMSTAG_DOWN, DMSTAG_BACK};
  DMStagStencil               unknown = {.loc = DMSTAG_ELEMENT, .i = p.at[0] / 2, .j = p.at[1] / 2, .k = p.at[2] / 2};

  for (PetscInt d = 0; d < 3; d++)
    if (p.at[d] % 2 == 0) unknown.loc = faces[d];
  return unknown;
}

/* Adds a multiple of the derivative at p along a direction. */
static void AddDerivative(const Sinker *sinker, SinkerPoint p, PetscInt direction, PetscReal factor, Row *row)
{
  for (PetscInt side = -1; side <= 1; side += 2) {
    row->column[row->n]  = UnknownAt(Step(p, direction, side));
    row->value[row->n++] = factor * (PetscReal)(side * sinker->cells);
  }
}

/* Free slip leaves out the shear stress on a wall. */
static void FillMomentum(const Sinker *sinker, SinkerPoint face, PetscInt normal, Row *row)
{
  for (PetscInt d = 0; d < 3; d++) {
    for (PetscInt side = -1; side <= 1; side += 2) {
      const SinkerPoint stress = Step(face, d, side);
      const PetscReal   factor = -(PetscReal)(side * sinker->cells) * PetscPowReal(sinker->contrast, SinkerBallFraction(sinker, stress));

      if (OnWall(sinker, stress, d)) continue;
      AddDerivative(sinker, stress, d, factor, row);
      AddDerivative(sinker, stress, normal, factor, row);
    }
  }
  AddDerivative(sinker, face, normal, 1, row);
}

/* The equation on a cell's lower face with this normal, or for normal 3 at its centre */
static PetscErrorCode AddEquation(const Sinker *sinker, DM dm, SinkerPoint centre, PetscInt normal, Mat K, Vec b)
{
  const SinkerPoint   p       = normal < 3 ? Step(centre, normal, -1) : centre;
  const DMStagStencil unknown = UnknownAt(p);
  const PetscScalar   weight  = -SinkerBallFraction(sinker, p);
  Row                 row     = {0};

  PetscFunctionBeginUser;
  if (PetscMax(p.at[0], PetscMax(p.at[1], p.at[2])) > 2 * sinker->cells) PetscFunctionReturn(PETSC_SUCCESS);
  if (normal == 3) {
    for (PetscInt d = 0; d < 3; d++) AddDerivative(sinker, p, d, -1, &row);
  } else if (OnWall(sinker, p, normal)) row = (Row){1, {unknown}, {1}};
  else {
    FillMomentum(sinker, p, normal, &row);
    if (normal == 2) PetscCall(DMStagVecSetValuesStencil(dm, b, 1, &unknown, &weight, INSERT_VALUES));
  }
  if (K) PetscCall(DMStagMatSetValuesStencil(dm, K, 1, &unknown, row.n, row.column, row.value, ADD_VALUES));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode SinkerAssemble(const Sinker *sinker, DM dm, Mat K, Vec b)
{
  PetscInt first[3], count[3], extra[3];

  PetscFunctionBeginUser;
  PetscCall(DMStagGetCorners(dm, &first[0], &first[1], &first[2], &count[0], &count[1], &count[2], &extra[0], &extra[1], &extra[2]));
  for (PetscInt k = first[2]; k < first[2] + count[2] + extra[2]; k++)
    for (PetscInt j = first[1]; j < first[1] + count[1] + extra[1]; j++)
      for (PetscInt i = first[0]; i < first[0] + count[0] + extra[0]; i++)
        for (PetscInt normal = 0; normal <= 3; normal++) PetscCall(AddEquation(sinker, dm, (SinkerPoint){{2 * i + 1, 2 * j + 1, 2 * k + 1}}, normal, K, b));
  if (K) PetscCall(MatAssemblyBegin(K, MAT_FINAL_ASSEMBLY));
  if (K) PetscCall(MatAssemblyEnd(K, MAT_FINAL_ASSEMBLY));
  PetscCall(VecAssemblyBegin(b));
  PetscCall(VecAssemblyEnd(b));
  PetscFunctionReturn(PETSC_SUCCESS);
}
