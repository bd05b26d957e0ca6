/* Staggered systems as geodynamics codes write them: open tops, rows for ghost points, Darcy blocks and stabilised free surfaces.
   RUN: ranks 1 3 */
#include "support/bare.h"

#define STENCILS "back end: stencil"

typedef struct {
  PetscInt  dim, cells[3];
  PetscReal width[3];
  PetscBool openTop, deviatoric;
  PetscReal compliance, permeability; /* C is the first times the identity, plus the second times a Laplacian */
  PetscBool ghostRows;                /* the top has the rows w - w(below) = 0 and p = 0 */
  PetscInt  inverted;                 /* so many velocities near the top get a negative diagonal */
} Model;

/* A difference: a few unknowns and their coefficients */
typedef struct {
  PetscInt    count, row[6];
  PetscScalar value[6];
} Form;

static const Model *model;

static PetscInt Extent(PetscInt field, PetscInt d)
{
  return d < model->dim ? model->cells[d] + (d == field) : 1;
}

/* Field by field; the pressure is field `dim`. */
static PetscInt First(PetscInt field)
{
  PetscInt first = 0;

  for (PetscInt f = 0; f < field; f++) first += Extent(f, 0) * Extent(f, 1) * Extent(f, 2);
  return first;
}

static PetscInt Row(PetscInt field, const PetscInt at[3])
{
  return First(field) + at[0] + Extent(field, 0) * (at[1] + Extent(field, 1) * at[2]);
}

static PetscInt Locate(PetscInt row, PetscInt at[3])
{
  PetscInt field = 0;

  while (row >= First(field + 1)) field++;
  row -= First(field);
  for (PetscInt d = 0; d < 3; row /= Extent(field, d), d++) at[d] = row % Extent(field, d);
  return field;
}

/* Appends the derivative of a component along d, whose higher point is `high`. */
static void Differentiate(PetscInt field, PetscInt d, const PetscInt high[3], Form *form)
{
  PetscInt low[3] = {high[0], high[1], high[2]};

  low[d]--;
  for (int side = 0; side < 2; side++) {
    form->row[form->count]     = Row(field, side ? high : low);
    form->value[form->count++] = (side ? 1 : -1) / model->width[d];
  }
}

static PetscErrorCode AddProduct(Mat K, PetscReal factor, const Form *left, const Form *right)
{
  PetscFunctionBeginUser;
  for (PetscInt i = 0; i < left->count && factor != 0; i++)
    for (PetscInt j = 0; j < right->count; j++) PetscCall(MatSetValue(K, left->row[i], right->row[j], factor * left->value[i] * right->value[j], ADD_VALUES));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* The cell's normal stresses and continuity, and the shear and the Darcy flux on its low sides */
static PetscErrorCode AddCell(Mat K, const PetscInt at[3])
{
  const Form pressure   = {1, {Row(model->dim, at)}, {1}};
  Form       divergence = {0};

  PetscFunctionBeginUser;
  for (PetscInt d = 0; d < model->dim; d++) {
    const PetscInt high[3] = {at[0] + (d == 0), at[1] + (d == 1), at[2] + (d == 2)};
    Form           stretch = {0}, flux = {0};

    Differentiate(d, d, high, &stretch);
    Differentiate(d, d, high, &divergence);
    PetscCall(AddProduct(K, 2, &stretch, &stretch));
    if (at[d]) Differentiate(model->dim, d, at, &flux);
    PetscCall(AddProduct(K, -model->permeability, &flux, &flux));
    for (PetscInt e = 0; e < d && at[d]; e++) {
      Form shear = {0};

      if (!at[e]) continue;
      Differentiate(d, e, at, &shear);
      Differentiate(e, d, at, &shear);
      PetscCall(AddProduct(K, 1, &shear, &shear));
    }
  }
  PetscCall(AddProduct(K, model->deviatoric ? -2.0 / 3 : 0, &divergence, &divergence));
  PetscCall(AddProduct(K, -1, &divergence, &pressure));
  PetscCall(AddProduct(K, -1, &pressure, &divergence));
  PetscCall(MatSetValue(K, pressure.row[0], pressure.row[0], -model->compliance, ADD_VALUES));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Replaces the top's rows, and keeps their columns. */
static PetscErrorCode WriteGhostRows(Mat K, PetscInt first, PetscInt end)
{
  const PetscInt up    = model->dim - 1;
  PetscInt       count = 0, *rows, at[3];

  PetscFunctionBeginUser;
  PetscCall(PetscMalloc1(end - first, &rows));
  for (PetscInt i = first; i < end; i++) {
    const PetscInt field = Locate(i, at);

    if (field >= up && at[up] == Extent(field, up) - 1) rows[count++] = i;
  }
  PetscCall(MatZeroRows(K, count, rows, 1, NULL, NULL));
  for (PetscInt k = 0; k < count; k++) {
    if (Locate(rows[k], at) != up) continue;
    at[up]--;
    PetscCall(MatSetValue(K, rows[k], Row(up, at), -1, INSERT_VALUES));
  }
  PetscCall(MatAssemblyBegin(K, MAT_FINAL_ASSEMBLY));
  PetscCall(MatAssemblyEnd(K, MAT_FINAL_ASSEMBLY));
  PetscCall(PetscFree(rows));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode Assemble(BareSystem *system)
{
  const PetscInt up = model->dim - 1;
  PetscInt       first, end, count = 0, *fixed, at[3];

  PetscFunctionBeginUser;
  PetscCall(BareCreate(First(model->dim + 1), 20, First(model->dim), system));
  PetscCall(MatSetOption(system->K, MAT_NEW_NONZERO_ALLOCATION_ERR, PETSC_FALSE));
  PetscCall(MatGetOwnershipRange(system->K, &first, &end));
  PetscCall(PetscMalloc1(end - first, &fixed));
  for (PetscInt i = first; i < end; i++) {
    const PetscInt field = Locate(i, at);

    if (field == model->dim) PetscCall(AddCell(system->K, at));
    else if (!at[field] || (at[field] == model->cells[field] && !(model->openTop && field == up))) fixed[count++] = i;
    else if (field == up && at[up] == model->cells[up] - 3 && at[0] % 5 == 4 && at[0] < 5 * model->inverted)
      PetscCall(MatSetValue(system->K, i, i, -9 / PetscSqr(model->width[0]), ADD_VALUES));
  }
  PetscCall(BareFinish(system, count, fixed));
  if (model->ghostRows) PetscCall(WriteGhostRows(system->K, first, end));
  PetscCall(PetscFree(fixed));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* A split for each field, under names that tell nothing */
static PetscErrorCode GiveSplits(PC pc)
{
  static const char *const names[] = {"0", "1", "2", "3"};
  PetscInt                 first, end;
  Mat                      K;
  IS                       rows;

  PetscFunctionBeginUser;
  PetscCall(PCGetOperators(pc, &K, NULL));
  PetscCall(MatGetOwnershipRange(K, &first, &end));
  for (PetscInt field = 0; field <= model->dim; field++) {
    const PetscInt low = PetscMax(first, First(field)), high = PetscMin(end, First(field + 1));

    PetscCall(ISCreateStride(PETSC_COMM_WORLD, PetscMax(high - low, 0), low, 1, &rows));
    PetscCall(PCFieldSplitSetIS(pc, names[field], rows));
    PetscCall(ISDestroy(&rows));
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode GiveCoordinates(PC pc)
{
  PetscInt   first, end, at[3];
  PetscReal *x;
  Mat        K;

  PetscFunctionBeginUser;
  PetscCall(GiveSplits(pc));
  PetscCall(PCGetOperators(pc, &K, NULL));
  PetscCall(MatGetOwnershipRange(K, &first, &end));
  PetscCall(PetscMalloc1(model->dim * (end - first), &x));
  for (PetscInt i = first; i < end; i++) {
    const PetscInt field = Locate(i, at);

    for (PetscInt d = 0; d < model->dim; d++) x[model->dim * (i - first) + d] = ((PetscReal)at[d] + (d == field ? 0 : 0.5)) * model->width[d];
  }
  PetscCall(PCSetCoordinates(pc, model->dim, end - first, x));
  PetscCall(PetscFree(x));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode ExpectModel(const Model *m, PetscErrorCode (*describe)(PC), const char options[], PetscInt iterations, const char viewed[])
{
  PetscOptions database;
  BareSystem   system;

  PetscFunctionBeginUser;
  model = m;
  PetscCall(TrialPushOptions(options, &database));
  PetscCall(Assemble(&system));
  system.describe = describe;
  PetscCall(BareExpectSolves(&system, Held(iterations), viewed));
  PetscCall(StokesPopOptions(&database));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode Run(void)
{
  static const char *const strengths[] = {"-pc_symbolmg_strength plain", "-pc_symbolmg_strength local", "-pc_symbolmg_strength global"};
  static const Model       open        = {3, {16, 2, 16}, {1, 1, 2.5}, .openTop = PETSC_TRUE, .deviatoric = PETSC_TRUE};
  static const Model       box         = {3, {12, 10, 14}, {1, 1, 1}, .openTop = PETSC_TRUE, .deviatoric = PETSC_TRUE};
  static const Model       thin        = {3, {64, 2, 48}, {1, 0.05, 1}, .deviatoric = PETSC_TRUE};
  static const Model       ghosts      = {2, {40, 40}, {1, 1}, .openTop = PETSC_TRUE, .ghostRows = PETSC_TRUE};
  static const Model       darcy       = {2, {48, 48}, {0.02, 0.02}, .compliance = 1, .permeability = 1};
  static const Model       lid         = {2, {48, 48}, {0.02, 0.02}, .openTop = PETSC_TRUE, .compliance = 1e-8, .inverted = 8};

  PetscFunctionBeginUser;
  PetscCall(ExpectModel(&open, NULL, "", 10, STENCILS));
  PetscCall(ExpectModel(&box, NULL, "", 9, STENCILS));
  PetscCall(ExpectModel(&thin, GiveCoordinates, "-pc_symbolmg_strength plain", 14, STENCILS));
  foreach (strength, strengths) PetscCall(ExpectModel(&ghosts, GiveCoordinates, *strength, 15, "40 of the fixed rows give a velocity in terms of others"));
  PetscCall(ExpectModel(&darcy, GiveSplits, "", 13, " 2304 pressures"));
  PetscCall(ExpectModel(&lid, NULL, "-pc_symbolmg_strength plain", 19, "8 velocities have a diagonal of the opposite sign"));
  PetscFunctionReturn(PETSC_SUCCESS);
}

int main(int argc, char **argv)
{
  return TestMain(argc, argv, Run);
}
