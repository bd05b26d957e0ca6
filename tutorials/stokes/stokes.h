/* Stokes flow in the unit square, -laplace u + grad p = f and div u = 0, with the Q1-iso-Q2/Q1 element:
   the pressure is bilinear on n x n cells, and the velocity is bilinear on the grid that halves each of them. */
#pragma once

#include <petscdmcomposite.h>
#include <petscdmda.h>
#include <petscksp.h>

#if PETSC_VERSION_LT(3, 19, 0)
  #define PETSC_SUCCESS 0
#endif

typedef struct {
  PetscReal u[2], p;
} State;

typedef struct {
  const char *name;
  PetscBool   enclosed; /* walls on all sides; otherwise only at x = 0 and y = 1, with free outflow elsewhere */
  PetscReal   lid_speed;
  PetscReal   obstacle;                                    /* the radius of a disc at the centre; with one, the flow enters at x = 0 and leaves at x = 1 */
  void (*force)(PetscReal x, PetscReal y, PetscReal f[2]); /* NULL for none */
  State (*exact)(PetscReal x, PetscReal y);                /* NULL if unknown */
} Flow;

typedef struct {
  PetscInt cells;
  DM       velocity, pressure; /* DMDAs */
  DM       both;               /* their DMComposite, which lays out the rows of the system */
} Grids;

/* flows.c */
PetscErrorCode FlowFromOptions(const Flow **flow);

/* grids.c */
PetscErrorCode GridsCreate(MPI_Comm comm, PetscInt cells, Grids *grids);
PetscErrorCode GridsDestroy(Grids *grids);

/* assembly.c */
PetscErrorCode AssembleSystem(const Grids *grids, const Flow *flow, Mat *K, Vec *b);

/* results.c */
PetscErrorCode MeasureErrors(const Grids *grids, const Flow *flow, Vec x, PetscReal errors[2]);
PetscErrorCode WriteVTK(const Grids *grids, Vec x, const char path[]);
