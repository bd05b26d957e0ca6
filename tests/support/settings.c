#include "settings.h"

#define CHOICE(option, text, member, ...)                                                                                                                      \
  do {                                                                                                                                                         \
    const char *const names[] = {__VA_ARGS__};                                                                                                                 \
    PetscInt          choice  = (PetscInt)(member);                                                                                                            \
    PetscCall(PetscOptionsEList(option, text, NULL, names, PETSC_STATIC_ARRAY_LENGTH(names), names[choice], &choice, NULL));                                   \
    (member) = choice;                                                                                                                                         \
  } while (0)

static PetscErrorCode ReadGrid(SMGOptionItems PetscOptionsObject, StokesSettings *s)
{
  PetscInt n = 3, most_cells = 1;

  PetscFunctionBeginUser;
  CHOICE("-element", "Discretisation", s->element, "q1isoq2", "q2q1", "q1q1", "staggered", "p2p1");
  PetscCall(PetscOptionsRangeInt("-dim", "Space dimension", NULL, s->dim, &s->dim, NULL, 2, 3));
  PetscCall(PetscOptionsIntArray("-cells", "Pressure cells in each direction", NULL, s->cells, &n, NULL));
  for (PetscInt d = PetscMax(n, 1); d < 3; d++) s->cells[d] = s->cells[d - 1];
  for (PetscInt d = 0; d < s->dim; d++) most_cells = PetscMax(most_cells, s->cells[d]);
  for (PetscInt d = 0; d < 3; d++) s->extent[d] = (PetscReal)s->cells[d] / most_cells;
  n = 3;
  PetscCall(PetscOptionsRealArray("-extent", "Side lengths of the box", NULL, s->extent, &n, NULL));
  PetscCall(PetscOptionsReal("-grading", "Width of the last cell over the first", NULL, s->grading, &s->grading, NULL));
  n = 3;
  PetscCall(PetscOptionsBoolArray("-periodic", "Periodic directions", NULL, s->periodic, &n, NULL));
  PetscCall(PetscOptionsBool("-obstacles", "Scatter solid boxes", NULL, s->obstacles, &s->obstacles, NULL));
  PetscCall(PetscOptionsBool("-step", "Make a corner solid", NULL, s->step, &s->step, NULL));
  PetscCall(PetscOptionsBool("-baffles", "Put thin walls across the box", NULL, s->baffles, &s->baffles, NULL));
  PetscCall(PetscOptionsBool("-porous", "Leave the pressures in solids free", NULL, s->porous, &s->porous, NULL));
  if (s->element != STOKES_P2P1) PetscFunctionReturn(PETSC_SUCCESS);
  PetscCheck(!s->periodic[0] && !s->periodic[1] && !s->periodic[2], PETSC_COMM_SELF, PETSC_ERR_SUP, "-element p2p1 has no periodic meshes");
  s->perturbation = 0.2;
  PetscCall(PetscOptionsReal("-perturbation", "How far vertices move, in cell widths", NULL, s->perturbation, &s->perturbation, NULL));
  PetscCall(PetscOptionsBool("-extruded", "Keep the vertices in columns", NULL, s->extruded, &s->extruded, NULL));
  PetscCall(PetscOptionsReal("-curvature", "Bend the box around a centre below it", NULL, s->curvature, &s->curvature, NULL));
  s->coordinates = (PetscBool)(s->perturbation == 0 && s->curvature == 0);
  s->zeros       = STOKES_ZEROS_ALL;
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode ReadEquations(SMGOptionItems PetscOptionsObject, StokesSettings *s)
{
  PetscFunctionBeginUser;
  CHOICE("-form", "Viscous term", s->form, "laplace", "strain");
  CHOICE("-viscosity", "Viscosity field", s->viscosity, "constant", "smooth", "layers", "inclusions", "balls", "dipping", "cube", "particles", "sinkers",
         "slab");
  PetscCall(PetscOptionsBool("-cut_cells", "Sample the viscosity at each Gauss point", NULL, s->cut_cells, &s->cut_cells, NULL));
  PetscCall(PetscOptionsBool("-averaged", "Average the viscosity between cells", NULL, s->averaged, &s->averaged, NULL));
  PetscCall(PetscOptionsReal("-grad_div", "Coefficient of the grad-div term, over the viscosity", NULL, s->grad_div, &s->grad_div, NULL));
  PetscCall(PetscOptionsReal("-drift", "A wave raises the viscosity by up to this share", NULL, s->drift, &s->drift, NULL));
  PetscCall(PetscOptionsReal("-drift_waves", "Its periods along x", NULL, s->drift_waves, &s->drift_waves, NULL));
  PetscCall(PetscOptionsReal("-contrast", "Viscosity of the bodies over the background's", NULL, s->contrast, &s->contrast, NULL));
  PetscCall(PetscOptionsReal("-viscosity_scale", "Background viscosity", NULL, s->viscosity_scale, &s->viscosity_scale, NULL));
  PetscCall(PetscOptionsReal("-mass", "Coefficient of the velocity mass term", NULL, s->mass, &s->mass, NULL));
  PetscCall(PetscOptionsReal("-convection", "Speed of the wind", NULL, s->convection, &s->convection, NULL));
  CHOICE("-boundary", "Boundary conditions", s->boundary, "paper", "noslip", "freeslip", "open", "bed");
  CHOICE("-rhs", "Right-hand side", s->rhs, "paper", "random", "none", "buoyancy");
  PetscCall(PetscOptionsReal("-lid", "Speed of the high y wall", NULL, s->lid, &s->lid, NULL));
  PetscCall(PetscOptionsInt("-seed", "Seed of the random force and ordering", NULL, s->seed, &s->seed, NULL));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode ReadConventions(SMGOptionItems PetscOptionsObject, StokesSettings *s)
{
  PetscInt empty[30], n = 4;

  PetscFunctionBeginUser;
  CHOICE("-dirichlet", "How constrained unknowns are stored", s->dirichlet, "eliminate", "rows", "rowscolumns", "penalty");
  PetscCall(PetscOptionsReal("-dirichlet_diagonal", "Diagonal of constrained rows", NULL, s->dirichlet_diagonal, &s->dirichlet_diagonal, NULL));
  PetscCall(PetscOptionsBool("-pin_pressure", "Constrain the pressure in a corner", NULL, s->pin_pressure, &s->pin_pressure, NULL));
  PetscCall(PetscOptionsRangeInt("-pin_corner", "Which corner", NULL, s->pin_corner, &s->pin_corner, NULL, 0, 7));
  PetscCall(PetscOptionsBool("-attach_nullspace", "Attach the constant pressure to the matrix", NULL, s->attach_nullspace, &s->attach_nullspace, NULL));
  PetscCall(PetscOptionsRealArray("-block_scale", "Factors of the blocks A, G, D and C", NULL, s->block_scale, &n, NULL));
  n = 2;
  PetscCall(PetscOptionsRealArray("-decades", "Spread of the factors of single rows and columns", NULL, s->decades, &n, NULL));
  CHOICE("-zeros", "Zeros that are stored", s->zeros, "none", "diagonal", "all");
  CHOICE("-ordering", "Order of the rows", s->ordering, "interlaced", "fields", "random");
  n = PETSC_STATIC_ARRAY_LENGTH(empty);
  PetscCall(PetscOptionsIntArray("-empty_ranks", "Ranks that own no rows", NULL, empty, &n, NULL));
  for (PetscInt i = 0; i < n; i++) {
    PetscCheck(empty[i] >= 0 && empty[i] < 30, PETSC_COMM_SELF, PETSC_ERR_ARG_OUTOFRANGE, "-empty_ranks takes ranks 0 to 29, not %" PetscInt_FMT, empty[i]);
    s->empty_ranks |= (PetscInt)1 << empty[i];
  }
  CHOICE("-splits", "Splits besides the pressure's", s->splits, "velocity", "components");
  PetscCall(
    PetscOptionsRangeInt("-splits_after_pressure", "How many of them follow it", NULL, s->splits_after_pressure, &s->splits_after_pressure, NULL, 0, 3));
  PetscCall(PetscOptionsBool("-coordinates", "Give the grid's points to the PC", NULL, s->coordinates, &s->coordinates, NULL));
  PetscCall(PetscOptionsBool("-block_coordinates", "Give one point for each block of rows", NULL, s->block_coordinates, &s->block_coordinates, NULL));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode StokesSettingsFromOptions(MPI_Comm comm, StokesSettings *settings)
{
  PetscFunctionBeginUser;
  *settings = (StokesSettings){.dim                = 2,
                               .cells              = {32, 32, 32},
                               .grading            = 1,
                               .contrast           = 1e3,
                               .drift_waves        = 2,
                               .viscosity_scale    = 1,
                               .rhs                = STOKES_RHS_RANDOM,
                               .seed               = 1,
                               .dirichlet_diagonal = 1,
                               .block_scale        = {1, 1, 1, 1},
                               .coordinates        = PETSC_TRUE,
                               .zeros              = STOKES_ZEROS_DIAGONAL};
  PetscOptionsBegin(comm, NULL, "Stokes test problem", NULL);
  PetscCall(ReadGrid(PetscOptionsObject, settings));
  PetscCall(ReadEquations(PetscOptionsObject, settings));
  PetscCall(ReadConventions(PetscOptionsObject, settings));
  PetscOptionsEnd();
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode StokesPushOptions(const char first[], const char second[], PetscOptions *options)
{
  PetscFunctionBeginUser;
  PetscCall(PetscOptionsCreate(options));
  PetscCall(PetscOptionsInsertString(*options, first));
  PetscCall(PetscOptionsInsertString(*options, second));
  PetscCall(PetscOptionsPush(*options));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode StokesPopOptions(PetscOptions *options)
{
  PetscFunctionBeginUser;
  PetscCall(PetscOptionsPop());
  PetscCall(PetscOptionsDestroy(options));
  PetscFunctionReturn(PETSC_SUCCESS);
}
