/* The equations of assembly.c as a MatShell, which keeps only the viscosity. Positions count half cells from the corner of the rank's ghosted box. */
#include "sinker.h"

typedef struct {
  PetscInt   cells;
  PetscInt   corner[3], first[3], end[3]; /* of the ghosted box, and the owned positions within it */
  PetscInt   stride[3], depth;            /* of the arrays below, and their planes */
  PetscInt   slot[4];                     /* of the faces and the centre among a cell's unknowns */
  PetscReal *viscosity;
  PetscReal *x; /* the unknowns at their positions */
} Operator;

/* A face has one even position, and a centre none. Edges and vertices hold no unknown, and give -1. */
static PetscInt FieldAt(const PetscInt at[3])
{
  static const PetscInt byOdd[8] = {-1, -1, -1, 2, -1, 1, 0, 3};

  return byOdd[at[0] % 2 + 2 * (at[1] % 2) + 4 * (at[2] % 2)];
}

static PetscBool OnWall(const Operator *op, const PetscInt at[3], PetscInt d, PetscInt step)
{
  const PetscInt position = op->corner[d] + at[d] + step;

  return (PetscBool)(position == 0 || position == 2 * op->cells);
}

static PetscScalar Equation(const Operator *op, const PetscInt at[3], PetscInt field)
{
  const PetscInt  *s = op->stride, here = at[0] + s[1] * at[1] + s[2] * at[2];
  const PetscReal *x = op->x + here, *eta = op->viscosity + here, n = (PetscReal)op->cells;
  PetscScalar      force = 0;

  if (field == 3) return -n * (x[s[0]] - x[-s[0]] + x[s[1]] - x[-s[1]] + x[s[2]] - x[-s[2]]);
  if (OnWall(op, at, field, 0)) return x[0];
  for (PetscInt d = 0; d < 3; d++) {
    for (PetscInt side = -1; side <= 1; side += 2) {
      const PetscReal *y = x + side * s[d];

      if (!OnWall(op, at, d, side)) force -= (PetscReal)side * eta[side * s[d]] * (y[s[d]] - y[-s[d]] + y[s[field]] - y[-s[field]]);
    }
  }
  return n * (n * force + x[s[field]] - x[-s[field]]);
}

/* With `reads`, copies a local vector's unknowns to their positions; otherwise puts the owned equations' values into it. */
static void Visit(const Operator *op, PetscBool reads, PetscScalar local[])
{
  const PetscInt *s = op->stride, all[3] = {s[1], s[2] / s[1], op->depth}, none[3] = {0, 0, 0};
  const PetscInt *first = reads ? none : op->first, *end = reads ? all : op->end;
  PetscInt        at[3];

  for (at[2] = first[2]; at[2] < end[2]; at[2]++) {
    for (at[1] = first[1]; at[1] < end[1]; at[1]++) {
      for (at[0] = first[0]; at[0] < end[0]; at[0]++) {
        const PetscInt field = FieldAt(at), cell = at[0] / 2 + s[1] / 2 * (at[1] / 2) + s[2] / 4 * (at[2] / 2);

        if (field >= 0 && reads) op->x[at[0] + s[1] * at[1] + s[2] * at[2]] = local[4 * cell + op->slot[field]];
        else if (field >= 0) local[4 * cell + op->slot[field]] = Equation(op, at, field);
      }
    }
  }
}

static PetscErrorCode Multiply(Mat K, Vec x, Vec y)
{
  PetscScalar *values;
  Operator    *op;
  DM           dm;
  Vec          local;

  PetscFunctionBeginUser;
  PetscCall(MatShellGetContext(K, &op));
  PetscCall(MatGetDM(K, &dm));
  PetscCall(DMGetLocalVector(dm, &local));
  PetscCall(DMGlobalToLocal(dm, x, INSERT_VALUES, local));
  PetscCall(VecGetArray(local, &values));
  Visit(op, PETSC_TRUE, values);
  Visit(op, PETSC_FALSE, values);
  PetscCall(VecRestoreArray(local, &values));
  PetscCall(DMLocalToGlobal(dm, local, INSERT_VALUES, y));
  PetscCall(DMRestoreLocalVector(dm, &local));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode Destroy(Mat K)
{
  Operator *op;

  PetscFunctionBeginUser;
  PetscCall(MatShellGetContext(K, &op));
  PetscCall(PetscFree2(op->viscosity, op->x));
  PetscCall(PetscFree(op));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode CreateOperator(const Sinker *sinker, DM dm, Operator *op)
{
  const DMStagStencilLocation places[] = {DMSTAG_LEFT, DMSTAG_DOWN, DMSTAG_BACK, DMSTAG_ELEMENT};
  PetscInt                    ghost[3], size[3], first[3], count[3], extra[3];

  PetscFunctionBeginUser;
  PetscCall(DMStagGetGhostCorners(dm, &ghost[0], &ghost[1], &ghost[2], &size[0], &size[1], &size[2]));
  PetscCall(DMStagGetCorners(dm, &first[0], &first[1], &first[2], &count[0], &count[1], &count[2], &extra[0], &extra[1], &extra[2]));
  *op = (Operator){.cells = sinker->cells, .stride = {1, 2 * size[0], 4 * size[0] * size[1]}, .depth = 2 * size[2]};
  for (PetscInt d = 0; d < 3; d++) {
    op->corner[d] = 2 * ghost[d];
    op->first[d]  = 2 * (first[d] - ghost[d]);
    op->end[d]    = op->first[d] + 2 * count[d] + extra[d];
  }
  for (PetscInt field = 0; field < 4; field++) PetscCall(DMStagGetLocationSlot(dm, places[field], 0, &op->slot[field]));
  PetscCall(PetscCalloc2(op->stride[2] * op->depth, &op->viscosity, op->stride[2] * op->depth, &op->x));
  for (PetscInt k = 0; k < op->stride[2] * op->depth; k++) {
    const SinkerPoint p = {{op->corner[0] + k % op->stride[1], op->corner[1] + k % op->stride[2] / op->stride[1], op->corner[2] + k / op->stride[2]}};

    op->viscosity[k] = PetscPowReal(sinker->contrast, SinkerBallFraction(sinker, p));
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode SinkerCreateShell(const Sinker *sinker, DM dm, Mat *K)
{
  Operator *op;
  PetscInt  n;

  PetscFunctionBeginUser;
  PetscCall(PetscNew(&op));
  PetscCall(CreateOperator(sinker, dm, op));
  PetscCall(DMStagGetEntries(dm, &n));
  PetscCall(MatCreateShell(PETSC_COMM_WORLD, n, n, PETSC_DETERMINE, PETSC_DETERMINE, op, K));
  PetscCall(MatShellSetOperation(*K, MATOP_MULT, (void (*)(void))Multiply));
  PetscCall(MatShellSetOperation(*K, MATOP_DESTROY, (void (*)(void))Destroy));
  PetscCall(MatSetDM(*K, dm));
  PetscFunctionReturn(PETSC_SUCCESS);
}
