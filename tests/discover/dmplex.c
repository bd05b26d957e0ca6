/* A DMPlex box mesh alone describes a system, however it is partitioned.
   RUN: ranks 1 3 */
#include <petscdmplex.h>
#include "support/ondm.h"

typedef PetscInt Position[3];

/* A mesh point's position in half cells, from the vertices around it in the evenly spaced unit box */
static PetscErrorCode Locate(const StokesSettings *s, DM dm, const PetscScalar x[], PetscInt point, Position at)
{
  PetscSection section;
  PetscInt     first, end, size, offset, *closure = NULL, least[3] = {PETSC_MAX_INT, PETSC_MAX_INT, PETSC_MAX_INT}, most[3] = {0};

  PetscFunctionBeginUser;
  PetscCall(DMGetCoordinateSection(dm, &section));
  PetscCall(DMPlexGetDepthStratum(dm, 0, &first, &end));
  PetscCall(DMPlexGetTransitiveClosure(dm, point, PETSC_TRUE, &size, &closure));
  for (PetscInt k = 0; k < 2 * size; k += 2) {
    if (closure[k] < first || closure[k] >= end) continue;
    PetscCall(PetscSectionGetOffset(section, closure[k], &offset));
    for (PetscInt d = 0; d < s->dim; d++) {
      const PetscInt half = (PetscInt)PetscFloorReal(2 * x[offset + d] * (PetscReal)s->cells[d] + 0.5);

      least[d] = PetscMin(least[d], half);
      most[d]  = PetscMax(most[d], half);
    }
  }
  PetscCall(DMPlexRestoreTransitiveClosure(dm, point, PETSC_TRUE, &size, &closure));
  for (PetscInt d = 0; d < s->dim; d++) at[d] = most[d] - least[d] > 2 ? most[d] + 1 : (least[d] + most[d]) / 2;
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Finds every point's position, and then moves the vertices along bounded directions to the problem's coordinates. */
static PetscErrorCode FitMesh(const StokesGrid *grid, DM dm, PetscInt npoints, Position at[])
{
  PetscSection section;
  Vec          coordinates;
  PetscScalar *x;
  PetscInt     first, end, offset;

  PetscFunctionBeginUser;
  PetscCall(DMGetCoordinateSection(dm, &section));
  PetscCall(DMGetCoordinatesLocal(dm, &coordinates));
  PetscCall(DMPlexGetDepthStratum(dm, 0, &first, &end));
  PetscCall(VecGetArray(coordinates, &x));
  for (PetscInt p = 0; p < npoints; p++) PetscCall(Locate(&grid->settings, dm, x, p, at[p]));
  for (PetscInt v = first; v < end; v++) {
    PetscCall(PetscSectionGetOffset(section, v, &offset));
    for (PetscInt d = 0; d < grid->settings.dim; d++)
      if (!grid->settings.periodic[d]) x[offset + d] = grid->coordinate[d][at[v][d]];
  }
  PetscCall(VecRestoreArray(coordinates, &x));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* The unknowns at a mesh point, velocities first. Those that the problem eliminates are constrained. */
typedef struct {
  PetscInt    velocities, pressures, nconstrained, constrained[4];
  PetscScalar row[4];
} Dofs;

static Dofs DofsAt(const StokesProblem *problem, const Position at)
{
  const StokesSettings *s      = &problem->grid.settings;
  const PetscInt        vertex = (at[0] | at[1] | at[2]) % 2 == 0;
  Dofs                  dofs   = {.velocities = vertex || s->element != STOKES_Q1Q1 ? s->dim : 0, .pressures = vertex};

  for (PetscInt f = 0; f < dofs.velocities + dofs.pressures; f++) {
    const StokesPoint point = {f, {at[0], at[1], at[2]}};

    if (StokesGridIsStored(&problem->grid, &point)) dofs.row[f] = (PetscScalar)StokesNumberingRow(&problem->numbering, &point);
    else dofs.constrained[dofs.nconstrained++] = f;
  }
  return dofs;
}

static PetscErrorCode SetSection(const StokesProblem *problem, DM dm, PetscInt npoints, Position at[])
{
  PetscSection section;

  PetscFunctionBeginUser;
  PetscCall(PetscSectionCreate(problem->comm, &section));
  PetscCall(PetscSectionSetNumFields(section, 2));
  PetscCall(PetscSectionSetFieldComponents(section, 0, problem->grid.settings.dim));
  PetscCall(PetscSectionSetChart(section, 0, npoints));
  for (PetscInt p = 0; p < npoints; p++) {
    const Dofs dofs = DofsAt(problem, at[p]);

    PetscCall(PetscSectionSetDof(section, p, dofs.velocities + dofs.pressures));
    PetscCall(PetscSectionSetFieldDof(section, p, 0, dofs.velocities));
    PetscCall(PetscSectionSetFieldDof(section, p, 1, dofs.pressures));
    PetscCall(PetscSectionSetConstraintDof(section, p, dofs.nconstrained));
    PetscCall(PetscSectionSetFieldConstraintDof(section, p, 0, dofs.nconstrained));
  }
  PetscCall(PetscSectionSetUp(section));
  for (PetscInt p = 0; p < npoints; p++) {
    const Dofs dofs = DofsAt(problem, at[p]);

    if (!dofs.nconstrained) continue;
    PetscCall(PetscSectionSetConstraintIndices(section, p, dofs.constrained));
    PetscCall(PetscSectionSetFieldConstraintIndices(section, p, 0, dofs.constrained));
  }
  PetscCall(DMSetLocalSection(dm, section));
  PetscCall(PetscSectionDestroy(&section));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode NumberRows(const StokesProblem *problem, DM dm, PetscInt npoints, Position at[], Vec *rows)
{
  PetscSection section;
  Vec          local;

  PetscFunctionBeginUser;
  PetscCall(DMGetLocalSection(dm, &section));
  PetscCall(DMCreateLocalVector(dm, &local));
  for (PetscInt p = 0; p < npoints; p++) {
    Dofs dofs = DofsAt(problem, at[p]);

    PetscCall(VecSetValuesSection(local, section, p, dofs.row, INSERT_ALL_VALUES));
  }
  PetscCall(DMCreateGlobalVector(dm, rows));
  PetscCall(DMLocalToGlobal(dm, local, INSERT_VALUES, *rows));
  PetscCall(VecDestroy(&local));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode Build(const StokesProblem *problem, DM *dm, Vec *rows)
{
  Position *at;
  PetscInt  npoints;

  PetscFunctionBeginUser;
  PetscCall(DMCreate(problem->comm, dm));
  PetscCall(DMSetType(*dm, DMPLEX));
  PetscCall(DMSetFromOptions(*dm));
  PetscCall(DMPlexGetChart(*dm, NULL, &npoints));
  PetscCall(PetscCalloc1(npoints, &at));
  PetscCall(FitMesh(&problem->grid, *dm, npoints, at));
  PetscCall(SetSection(problem, *dm, npoints, at));
  PetscCall(NumberRows(problem, *dm, npoints, at, rows));
  PetscCall(PetscFree(at));
  PetscFunctionReturn(PETSC_SUCCESS);
}

#define PLANE "-dm_plex_simplex 0 -dm_plex_box_faces 14,12 -cells 14,12 -pc_symbolmg_levels 2 "
#define SPACE "-dm_plex_simplex 0 -dm_plex_dim 3 -dm_plex_box_faces 6,4,4 -dim 3 -cells 6,4,4 -pc_symbolmg_levels 2 "

/* Debian's PETSc with 64-bit indices corrupts its heap inside PT-Scotch. */
#if defined(PETSC_HAVE_PTSCOTCH) && !defined(PETSC_USE_64BIT_INDICES)
  #define BY_GRAPH "-petscpartitioner_type ptscotch"
#elif defined(PETSC_HAVE_PARMETIS)
  #define BY_GRAPH "-petscpartitioner_type parmetis"
#else
  #define BY_GRAPH "-petscpartitioner_type shell -petscpartitioner_shell_random"
#endif

static PetscErrorCode Run(void)
{
  static const char *const partitioners[] = {"-petscpartitioner_type simple", BY_GRAPH};
  static const char *const meshes[]       = {
          PLANE "-element q2q1 -boundary noslip",
          PLANE "-element q2q1 -boundary freeslip -form strain -grading 2",
          PLANE "-element q1q1 -boundary noslip -dirichlet rows -dm_distribute_overlap 1",
          PLANE "-element q2q1 -boundary noslip -periodic 1,0 -dm_plex_box_bd periodic,none",
          SPACE "-element q2q1 -boundary noslip",
          SPACE "-element q1q1 -boundary noslip -periodic 1,0,0 -dm_plex_box_bd periodic,none,none",
  };
  char options[512];

  PetscFunctionBeginUser;
  foreach (mesh, meshes) {
    foreach (partitioner, partitioners) {
      PetscCall(PetscSNPrintf(options, sizeof(options), "%s %s", *mesh, *partitioner));
      PetscCall(ExpectDMSuffices(Build, options));
    }
  }
  PetscCall(ExpectDMSuffices(Build, PLANE "-element q2q1 -boundary noslip -dm_distribute 0"));
  PetscFunctionReturn(PETSC_SUCCESS);
}

int main(int argc, char **argv)
{
  return TestMain(argc, argv, Run);
}
