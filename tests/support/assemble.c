#include "assemble.h"
#include "row.h"

/* The paper's divergence carries no mesh width: its pressure is in units of one over the velocity spacing. */
static PetscReal PressureUnit(const StokesGrid *grid)
{
  const StokesSettings *s = &grid->settings;

  return s->boundary == STOKES_PAPER_WALLS ? 2 * s->cells[0] / (s->extent[0] * grid->stored[0][0].stride) : 1;
}

static PetscReal BlockFactor(const StokesGrid *grid, PetscInt row_field, PetscInt column_field)
{
  const PetscInt  pressure_row = row_field == grid->settings.dim, pressure_column = column_field == grid->settings.dim;
  const PetscReal unit = PressureUnit(grid);

  return grid->settings.block_scale[2 * pressure_row + pressure_column] * (pressure_row ? unit : 1) * (pressure_column ? unit : 1);
}

/* Applies the boundary conditions and storage conventions to a row, and returns how many entries remain. */
static PetscInt NumberRow(const StokesProblem *problem, const StokesRow *row, PetscInt columns[], PetscScalar values[])
{
  const StokesGrid     *grid        = &problem->grid;
  const StokesSettings *s           = &grid->settings;
  const PetscBool       constrained = StokesGridIsConstrained(grid, &row->point);
  const PetscReal       factor[2]   = {BlockFactor(grid, row->point.field, 0), BlockFactor(grid, row->point.field, s->dim)};
  PetscInt              n           = 0;

  for (PetscInt e = 0; e < row->count; e++) {
    const PetscBool diagonal = (PetscBool)(e == 0);
    StokesPoint     column   = row->entry[e].column;
    PetscReal       value    = row->entry[e].value;

    for (PetscInt d = 0; d < s->dim; d++) column.at[d] = StokesGridWrap(grid, d, column.at[d]);
    if (!StokesGridIsStored(grid, &column)) continue;
    if (PetscAbsReal(value) <= 8 * PETSC_MACHINE_EPSILON * row->entry[e].magnitude) value = 0;
    value *= factor[column.field == s->dim];
    if (constrained && diagonal) value = s->dirichlet_diagonal;
    else if (s->dirichlet != STOKES_PENALTY && (constrained || (s->dirichlet != STOKES_ROWS && StokesGridIsConstrained(grid, &column)))) value = 0;
    value *= StokesGridFactor(grid, 0, &row->point) * StokesGridFactor(grid, 1, &column);
    if (value == 0 && s->zeros != STOKES_ZEROS_ALL && !(diagonal && s->zeros == STOKES_ZEROS_DIAGONAL)) continue;
    columns[n]  = StokesNumberingRow(&problem->numbering, &column);
    values[n++] = value;
  }
  return n;
}

typedef struct {
  PetscInt    *start, *columns;
  PetscScalar *values;
} CompressedRows;

/* The local rows; those of the fields before first_field hold only a diagonal. */
static PetscErrorCode CompressRows(const StokesProblem *problem, StokesRowFunction *fill, PetscInt first_field, CompressedRows *rows)
{
  size_t     capacity = 2 * (size_t)STOKES_ROW_SLOTS;
  StokesRow *row;

  PetscFunctionBeginUser;
  PetscCall(PetscNew(&row));
  PetscCall(PetscCalloc1(problem->local_rows + 1, &rows->start));
  PetscCall(PetscMalloc1(capacity, &rows->columns));
  PetscCall(PetscMalloc1(capacity, &rows->values));
  for (PetscInt i = 0; i < problem->local_rows; i++) {
    const PetscInt start = rows->start[i];

    if ((size_t)start + STOKES_ROW_SLOTS > capacity) {
      capacity *= 2;
      PetscCall(PetscRealloc(capacity * sizeof(PetscInt), &rows->columns));
      PetscCall(PetscRealloc(capacity * sizeof(PetscScalar), &rows->values));
    }
    StokesRowStart(row, &problem->points[i]);
    if (row->point.field >= first_field) fill(&problem->grid, row);
    rows->start[i + 1] = start + NumberRow(problem, row, rows->columns + start, rows->values + start);
    PetscCall(PetscSortIntWithScalarArray(rows->start[i + 1] - start, rows->columns + start, rows->values + start));
  }
  PetscCall(PetscFree(row));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode Assemble(const StokesProblem *problem, StokesRowFunction *fill, PetscInt first_field, Mat *A)
{
  const StokesSettings *s = &problem->grid.settings;
  CompressedRows        rows;

  PetscFunctionBeginUser;
  PetscCall(CompressRows(problem, fill, first_field, &rows));
  PetscCall(MatCreate(problem->comm, A));
  PetscCall(MatSetSizes(*A, problem->local_rows, problem->local_rows, PETSC_DETERMINE, PETSC_DETERMINE));
  if (s->block_coordinates) PetscCall(MatSetBlockSize(*A, s->dim + 1));
  PetscCall(MatSetType(*A, MATAIJ));
  PetscCall(MatSeqAIJSetPreallocationCSR(*A, rows.start, rows.columns, rows.values));
  PetscCall(MatMPIAIJSetPreallocationCSR(*A, rows.start, rows.columns, rows.values));
  PetscCall(PetscFree(rows.values));
  PetscCall(PetscFree(rows.columns));
  PetscCall(PetscFree(rows.start));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static StokesRowFunction *RowFunction(StokesElement element, PetscBool mass)
{
  if (element == STOKES_STAGGERED) return mass ? StokesStaggeredPressureMassRow : StokesStaggeredRow;
  if (element == STOKES_P2P1) return mass ? StokesSimplexPressureMassRow : StokesSimplexRow;
  return mass ? StokesElementPressureMassRow : StokesElementRow;
}

PetscErrorCode StokesAssembleOperator(const StokesProblem *problem, Mat *K)
{
  PetscFunctionBeginUser;
  PetscCall(Assemble(problem, RowFunction(problem->grid.settings.element, PETSC_FALSE), 0, K));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode StokesAssembleSchurApproximation(const StokesProblem *problem, Mat *S)
{
  const StokesSettings *s     = &problem->grid.settings;
  const PetscReal      *scale = s->block_scale;
  Mat                   padded, stabilisation;

  PetscFunctionBeginUser;
  PetscCall(Assemble(problem, RowFunction(s->element, PETSC_TRUE), s->dim, &padded));
  PetscCall(MatCreateSubMatrix(padded, problem->pressure, problem->pressure, MAT_INITIAL_MATRIX, S));
  PetscCall(MatScale(*S, -scale[1] * scale[2] / (scale[0] * scale[3]) / (s->form == STOKES_STRAIN ? 2 : 1)));
  PetscCall(MatDestroy(&padded));
  if (s->element != STOKES_Q1Q1) PetscFunctionReturn(PETSC_SUCCESS);
  PetscCall(MatCreateSubMatrix(problem->K, problem->pressure, problem->pressure, MAT_INITIAL_MATRIX, &stabilisation));
  PetscCall(MatAXPY(*S, 1, stabilisation, DIFFERENT_NONZERO_PATTERN));
  PetscCall(MatDestroy(&stabilisation));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode StokesAssembleRigidMotions(const StokesProblem *problem, PetscBool velocity_only, MatNullSpace *motions)
{
  const PetscInt dim = problem->grid.settings.dim, count = 3 * (dim - 1);
  PetscScalar   *value, along;
  PetscInt       n = problem->local_rows;
  Vec            motion[6];

  PetscFunctionBeginUser;
  if (velocity_only) PetscCall(ISGetLocalSize(problem->velocity, &n));
  for (PetscInt m = 0; m < count; m++) {
    PetscCall(VecCreateMPI(problem->comm, n, PETSC_DETERMINE, &motion[m]));
    PetscCall(VecGetArray(motion[m], &value));
    for (PetscInt i = 0, k = 0; i < problem->local_rows; i++) {
      if (problem->points[i].field < dim) value[k++] = StokesSimplexRigidMotion(&problem->grid, &problem->points[i], m);
      else if (!velocity_only) value[k++] = 0;
    }
    PetscCall(VecRestoreArray(motion[m], &value));
    for (PetscInt l = 0; l < m; l++) {
      PetscCall(VecDot(motion[m], motion[l], &along));
      PetscCall(VecAXPY(motion[m], -along, motion[l]));
    }
    PetscCall(VecNormalize(motion[m], NULL));
  }
  PetscCall(MatNullSpaceCreate(problem->comm, PETSC_FALSE, count, motion, motions));
  for (PetscInt m = 0; m < count; m++) PetscCall(VecDestroy(&motion[m]));
  PetscFunctionReturn(PETSC_SUCCESS);
}
