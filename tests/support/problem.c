#include "problem.h"
#include "viscosity.h"
#include "assemble.h"

/* The first row of a part. Interlaced rows are cut between layers of cells, the others evenly. */
static PetscInt PartStart(const StokesProblem *problem, PetscInt part, PetscInt parts)
{
  const StokesSettings *s    = &problem->grid.settings;
  StokesPoint           slab = {0, {0, 0, 0}};

  if (s->ordering != STOKES_INTERLACED || part == parts) return (PetscInt)((PetscInt64)problem->numbering.size * part / parts);
  slab.at[s->dim - 1] = 2 * (PetscInt)((PetscInt64)s->cells[s->dim - 1] * part / parts);
  return StokesNumberingCountBefore(&problem->numbering, &slab);
}

static PetscErrorCode DistributeRows(StokesProblem *problem)
{
  PetscMPIInt rank;
  PetscInt    owns, parts, end;

  PetscFunctionBeginUser;
  PetscCallMPI(MPI_Comm_rank(problem->comm, &rank));
  owns = rank >= 30 || !((problem->grid.settings.empty_ranks >> rank) & 1);
  PetscCallMPI(MPI_Scan(&owns, &end, 1, MPIU_INT, MPI_SUM, problem->comm));
  PetscCallMPI(MPI_Allreduce(&owns, &parts, 1, MPIU_INT, MPI_SUM, problem->comm));
  PetscCheck(parts > 0, problem->comm, PETSC_ERR_ARG_WRONG, "-empty_ranks leaves no rank to own the rows");
  problem->first_row  = PartStart(problem, end - owns, parts);
  problem->local_rows = PartStart(problem, end, parts) - problem->first_row;
  PetscCall(PetscMalloc1(problem->local_rows, &problem->points));
  for (PetscInt i = 0; i < problem->local_rows; i++) problem->points[i] = StokesNumberingPoint(&problem->numbering, problem->first_row + i);
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* The local rows of the fields first to last, ascending */
static PetscErrorCode CreateFieldRows(const StokesProblem *problem, PetscInt first, PetscInt last, IS *is)
{
  PetscInt *rows, n = 0;

  PetscFunctionBeginUser;
  PetscCall(PetscMalloc1(problem->local_rows, &rows));
  for (PetscInt i = 0; i < problem->local_rows; i++) {
    if (problem->points[i].field >= first && problem->points[i].field <= last) rows[n++] = problem->first_row + i;
  }
  PetscCall(ISCreateGeneral(problem->comm, n, rows, PETSC_OWN_POINTER, is));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* The numbering that is the same for every layout and every way of storing Dirichlet conditions */
static StokesNumbering CanonicalNumbering(const StokesGrid *grid)
{
  return StokesNumberingMake(grid->unconstrained, grid->settings.dim + 1, STOKES_BY_FIELD, 0);
}

/* The lid stops short of the side walls, and so lets nothing through them. */
static PetscReal WallVelocity(const StokesSettings *s, const StokesPoint *point)
{
  return point->field == 0 && point->at[1] == 2 * s->cells[1] && point->at[0] > 0 && point->at[0] < 2 * s->cells[0] ? s->lid : 0;
}

/* The paper's solution, or a right-hand side */
static PetscErrorCode Sample(const StokesProblem *problem, Vec v)
{
  const StokesSettings *s         = &problem->grid.settings;
  const StokesNumbering canonical = CanonicalNumbering(&problem->grid);
  PetscScalar          *values;

  PetscFunctionBeginUser;
  PetscCall(VecZeroEntries(v));
  PetscCall(VecGetArray(v, &values));
  for (PetscInt i = 0; i < problem->local_rows; i++) {
    const PetscReal factor = StokesGridFactor(&problem->grid, 0, &problem->points[i]);

    if (StokesGridIsConstrained(&problem->grid, &problem->points[i])) {
      values[i] = factor * s->dirichlet_diagonal * WallVelocity(s, &problem->points[i]);
      continue;
    }

    const PetscInt  index = StokesNumberingRow(&canonical, &problem->points[i]);
    const PetscReal angle = PETSC_PI * index / PetscMax(canonical.size - 1, 1);

    if (s->rhs == STOKES_RHS_PAPER) values[i] = PetscSinReal(4 * angle) + PetscCosReal(6 * angle) + 1;
    else if (s->rhs == STOKES_RHS_RANDOM && problem->points[i].field < s->dim) values[i] = factor * StokesRandom(s->seed, index);
    else if (s->rhs == STOKES_RHS_BUOYANCY && problem->points[i].field == s->dim - 1)
      values[i] = factor * (1 - StokesGridViscosity(&problem->grid, problem->points[i].at) / s->viscosity_scale) / s->contrast;
  }
  PetscCall(VecRestoreArray(v, &values));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode CreateRightHandSide(StokesProblem *problem)
{
  Vec sample;

  PetscFunctionBeginUser;
  PetscCall(MatCreateVecs(problem->K, &sample, &problem->b));
  PetscCall(Sample(problem, sample));
  if (problem->grid.settings.rhs == STOKES_RHS_PAPER) PetscCall(MatMult(problem->K, sample, problem->b));
  else PetscCall(VecCopy(sample, problem->b));
  PetscCall(VecDestroy(&sample));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode AttachConstantPressure(StokesProblem *problem)
{
  MatNullSpace nullspace;
  Vec          constant;

  PetscFunctionBeginUser;
  PetscCheck(StokesGridHasSingularPressure(&problem->grid), problem->comm, PETSC_ERR_ARG_INCOMP, "-attach_nullspace needs a closed box and no pinned pressure");
  PetscCall(MatCreateVecs(problem->K, &constant, NULL));
  PetscCall(VecISSet(constant, problem->pressure, 1));
  PetscCall(VecNormalize(constant, NULL));
  PetscCall(MatNullSpaceCreate(problem->comm, PETSC_FALSE, 1, &constant, &nullspace));
  PetscCall(MatSetNullSpace(problem->K, nullspace));
  PetscCall(MatNullSpaceDestroy(&nullspace));
  PetscCall(VecDestroy(&constant));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode StokesProblemCreateLayout(MPI_Comm comm, const StokesSettings *settings, PetscInt fields, StokesProblem *problem)
{
  const StokesGrid *grid = &problem->grid;

  PetscFunctionBeginUser;
  *problem = (StokesProblem){.comm = comm};
  PetscCall(StokesGridCreate(settings, &problem->grid));
  problem->numbering = StokesNumberingMake(grid->stored, fields, settings->ordering, settings->seed);
  PetscCall(DistributeRows(problem));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode StokesProblemCreate(MPI_Comm comm, const StokesSettings *settings, StokesProblem *problem)
{
  const PetscBool has_blocks =
    (PetscBool)(settings->element == STOKES_Q1Q1 && settings->ordering == STOKES_INTERLACED && settings->dirichlet != STOKES_ELIMINATE);

  PetscFunctionBeginUser;
  PetscCheck(has_blocks || !settings->block_coordinates, comm, PETSC_ERR_ARG_INCOMP, "-block_coordinates needs -element q1q1, interlaced, with Dirichlet rows");
  PetscCall(StokesProblemCreateLayout(comm, settings, settings->dim + 1, problem));
  PetscCall(CreateFieldRows(problem, 0, settings->dim - 1, &problem->velocity));
  PetscCall(CreateFieldRows(problem, settings->dim, settings->dim, &problem->pressure));
  PetscCall(StokesAssembleOperator(problem, &problem->K));
  PetscCall(CreateRightHandSide(problem));
  if (settings->attach_nullspace) PetscCall(AttachConstantPressure(problem));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode StokesProblemCreateFromOptions(MPI_Comm comm, StokesProblem *problem)
{
  StokesSettings settings;

  PetscFunctionBeginUser;
  PetscCall(StokesSettingsFromOptions(comm, &settings));
  PetscCall(StokesProblemCreate(comm, &settings, problem));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode StokesProblemDestroy(StokesProblem *problem)
{
  PetscFunctionBeginUser;
  PetscCall(VecDestroy(&problem->b));
  PetscCall(MatDestroy(&problem->K));
  PetscCall(ISDestroy(&problem->pressure));
  PetscCall(ISDestroy(&problem->velocity));
  PetscCall(PetscFree(problem->points));
  PetscCall(StokesGridDestroy(&problem->grid));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode DescribeSplits(const StokesProblem *problem, PC pc)
{
  const StokesSettings *s      = &problem->grid.settings;
  const PetscInt        others = s->splits == STOKES_SPLIT_VELOCITY ? 1 : s->dim;

  PetscFunctionBeginUser;
  for (PetscInt k = 0; k <= others; k++) {
    const PetscInt f      = (k + s->splits_after_pressure * others) % (others + 1);
    const char     name[] = {'u', (char)(others > 1 ? 'x' + f : 0), 0};
    IS             rows;

    PetscCall(CreateFieldRows(problem, f < others ? f : s->dim, f == others ? s->dim : others > 1 ? f : s->dim - 1, &rows));
    PetscCall(PCFieldSplitSetIS(pc, f < others ? name : "p", rows));
    PetscCall(ISDestroy(&rows));
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode StokesProblemDescribeCoordinates(const StokesProblem *problem, PC pc)
{
  const StokesGrid *grid = &problem->grid;
  const PetscInt    dim = grid->settings.dim, block = grid->settings.block_coordinates ? dim + 1 : 1, n = problem->local_rows / block;
  PetscReal        *coordinates;

  PetscFunctionBeginUser;
  PetscCall(PetscMalloc1(n * dim, &coordinates));
  for (PetscInt i = 0; i < n; i++) {
    for (PetscInt d = 0; d < dim; d++) coordinates[i * dim + d] = grid->coordinate[d][problem->points[i * block].at[d]];
  }
  PetscCall(PCSetCoordinates(pc, dim, n, coordinates));
  PetscCall(PetscFree(coordinates));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode StokesProblemDescribe(const StokesProblem *problem, PC pc)
{
  PetscBool fieldsplit;

  PetscFunctionBeginUser;
  PetscCall(DescribeSplits(problem, pc));
  /* PCFIELDSPLIT would pass a point for each row on to solvers, such as PCGAMG, that expect one for each node. */
  PetscCall(PetscObjectTypeCompare((PetscObject)pc, PCFIELDSPLIT, &fieldsplit));
  if (!fieldsplit && problem->grid.settings.coordinates) PetscCall(StokesProblemDescribeCoordinates(problem, pc));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode StokesProblemEvaluate(const StokesProblem *problem, StokesFunction *function, Vec *v)
{
  const StokesGrid *grid = &problem->grid;
  PetscScalar      *values;

  PetscFunctionBeginUser;
  PetscCall(VecDuplicate(problem->b, v));
  PetscCall(VecGetArray(*v, &values));
  for (PetscInt i = 0; i < problem->local_rows; i++) {
    PetscReal x[3] = {0, 0, 0};

    for (PetscInt d = 0; d < grid->settings.dim; d++) x[d] = grid->coordinate[d][problem->points[i].at[d]];
    values[i] = function(grid->settings.dim, problem->points[i].field, x);
  }
  PetscCall(VecRestoreArray(*v, &values));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode StokesProblemGather(const StokesProblem *problem, Vec x, Vec *whole)
{
  const StokesNumbering canonical = CanonicalNumbering(&problem->grid);
  PetscInt             *rows;
  IS                    from;
  VecScatter            scatter;

  PetscFunctionBeginUser;
  PetscCall(PetscMalloc1(canonical.size, &rows));
  for (PetscInt i = 0; i < canonical.size; i++) {
    const StokesPoint point = StokesNumberingPoint(&canonical, i);

    rows[i] = StokesNumberingRow(&problem->numbering, &point);
  }
  PetscCall(ISCreateGeneral(PETSC_COMM_SELF, canonical.size, rows, PETSC_OWN_POINTER, &from));
  PetscCall(VecCreateSeq(PETSC_COMM_SELF, canonical.size, whole));
  PetscCall(VecScatterCreate(x, from, *whole, NULL, &scatter));
  PetscCall(VecScatterBegin(scatter, x, *whole, INSERT_VALUES, SCATTER_FORWARD));
  PetscCall(VecScatterEnd(scatter, x, *whole, INSERT_VALUES, SCATTER_FORWARD));
  PetscCall(VecScatterDestroy(&scatter));
  PetscCall(ISDestroy(&from));
  PetscFunctionReturn(PETSC_SUCCESS);
}
