/* What selects a test problem. bench/solve.c documents the option that sets each member. */
#pragma once

#include <petscsys.h>
#include "sys/compat.h"

typedef enum {
  STOKES_Q1ISOQ2,
  STOKES_Q2Q1,
  STOKES_Q1Q1,
  STOKES_STAGGERED,
  STOKES_P2P1
} StokesElement;
typedef enum {
  STOKES_LAPLACE,
  STOKES_STRAIN
} StokesForm;
typedef enum {
  STOKES_CONSTANT,
  STOKES_SMOOTH,
  STOKES_LAYERS,
  STOKES_INCLUSIONS,
  STOKES_BALLS,
  STOKES_DIPPING,
  STOKES_CUBE,
  STOKES_PARTICLES, /* a suspension of many small balls */
  STOKES_SINKERS,   /* sixteen balls with smooth rims */
  STOKES_SLAB
} StokesViscosity;
typedef enum {
  STOKES_PAPER_WALLS,
  STOKES_NOSLIP,
  STOKES_FREESLIP,
  STOKES_OPEN,
  STOKES_BED
} StokesBoundary;
typedef enum {
  STOKES_ELIMINATE,
  STOKES_ROWS,
  STOKES_ROWS_COLUMNS,
  STOKES_PENALTY
} StokesDirichlet;
typedef enum {
  STOKES_ZEROS_NONE,
  STOKES_ZEROS_DIAGONAL,
  STOKES_ZEROS_ALL
} StokesZeros;
typedef enum {
  STOKES_INTERLACED,
  STOKES_BY_FIELD,
  STOKES_SHUFFLED
} StokesOrdering;
typedef enum {
  STOKES_SPLIT_VELOCITY,
  STOKES_SPLIT_COMPONENTS
} StokesSplits;
typedef enum {
  STOKES_RHS_PAPER,
  STOKES_RHS_RANDOM,
  STOKES_RHS_NONE,
  STOKES_RHS_BUOYANCY
} StokesRHS;

typedef struct {
  /* Discretisation */
  StokesElement element;
  PetscInt      dim, cells[3];
  PetscReal     extent[3], grading, perturbation, curvature;
  PetscBool     periodic[3], obstacles, step, baffles, porous, extruded;

  /* Equations */
  StokesForm      form;
  StokesViscosity viscosity;
  PetscReal       contrast, viscosity_scale, drift, drift_waves, mass, convection, grad_div, lid;
  PetscBool       cut_cells, averaged;
  StokesBoundary  boundary;
  StokesRHS       rhs;
  PetscInt        seed;

  /* Conventions of the application that is imitated */
  StokesDirichlet dirichlet;
  PetscReal       dirichlet_diagonal;
  PetscBool       pin_pressure, attach_nullspace;
  PetscInt        pin_corner;     /* a bit for each direction in which the pin is at the high end */
  PetscReal       block_scale[4]; /* of A, G, D and C */
  PetscReal       decades[2];     /* that the factors of single rows, and of columns, span */
  StokesZeros     zeros;
  StokesOrdering  ordering;
  PetscInt        empty_ranks; /* a bit for each rank that owns no rows */
  StokesSplits    splits;
  PetscInt        splits_after_pressure;
  PetscBool       coordinates, block_coordinates;
} StokesSettings;

/* The paper's problem on 32 x 32 cells, changed by whatever the options database says. */
PetscErrorCode StokesSettingsFromOptions(MPI_Comm comm, StokesSettings *settings);

/* Makes a new database, of the options in two strings, the current one until StokesPopOptions(). The second string wins. */
PetscErrorCode StokesPushOptions(const char first[], const char second[], PetscOptions *options);
PetscErrorCode StokesPopOptions(PetscOptions *options);
