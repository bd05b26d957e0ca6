/* One row of a discretised operator, before boundary conditions and numbering. */
#pragma once

#include "viscosity.h"

/* No row reaches further than two positions from its own point. */
enum {
  STOKES_REACH     = 2,
  STOKES_WINDOW    = 2 * STOKES_REACH + 1,
  STOKES_ROW_SLOTS = 4 * STOKES_WINDOW * STOKES_WINDOW * STOKES_WINDOW
};

typedef struct {
  StokesPoint column; /* not wrapped into a periodic grid */
  PetscReal   value;
  PetscReal   magnitude; /* of the summands, which tells a cancelled sum from a small one */
} StokesEntry;

typedef struct {
  StokesPoint point;
  PetscInt    count;
  StokesEntry entry[STOKES_ROW_SLOTS];
  PetscInt    entry_of_slot[STOKES_ROW_SLOTS]; /* one more than the index; 0 for none */
} StokesRow;

static inline PetscInt *StokesRowSlot(StokesRow *row, const StokesPoint *column)
{
  PetscInt slot = column->field;

  for (PetscInt d = 0; d < 3; d++) slot = slot * STOKES_WINDOW + column->at[d] - row->point.at[d] + STOKES_REACH;
  return &row->entry_of_slot[slot];
}

static inline void StokesRowAdd(StokesRow *row, const StokesPoint *column, PetscReal value)
{
  PetscInt *slot = StokesRowSlot(row, column);

  if (!*slot) {
    row->entry[row->count] = (StokesEntry){.column = *column};
    *slot                  = ++row->count;
  }
  row->entry[*slot - 1].value += value;
  row->entry[*slot - 1].magnitude += PetscAbsReal(value);
}

/* Empties a row, which must have been zeroed when allocated, and gives it a zero diagonal as its entry 0. */
static inline void StokesRowStart(StokesRow *row, const StokesPoint *point)
{
  for (PetscInt e = 0; e < row->count; e++) *StokesRowSlot(row, &row->entry[e].column) = 0;
  row->point = *point;
  row->count = 0;
  StokesRowAdd(row, point, 0);
}

/* The constant wind of the convection term */
static inline PetscReal StokesWind(const StokesSettings *settings, PetscInt direction)
{
  return settings->convection / (1 << direction);
}

/* Adds the terms of the row at row->point. */
typedef void StokesRowFunction(const StokesGrid *grid, StokesRow *row);

/* The symmetric form [A G; G' -C], and the pressure mass matrix weighted by the inverse viscosity */
StokesRowFunction StokesElementRow, StokesElementPressureMassRow;
StokesRowFunction StokesSimplexRow, StokesSimplexPressureMassRow;
StokesRowFunction StokesStaggeredRow, StokesStaggeredPressureMassRow;

/* A velocity's value in a translation along each axis, and then in each rotation */
PetscReal StokesSimplexRigidMotion(const StokesGrid *grid, const StokesPoint *point, PetscInt motion);
