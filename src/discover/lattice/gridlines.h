/* Measures coordinates along one direction against the lines that the pressures lie on. */
#pragma once

#include "sys/map.h"

/* Mark 2j is line j, and mark 2j + 1 lies between lines j and j + 1. Marks -1 and 2 nlines - 1 lie outside. */
typedef struct {
  PetscInt   nlines;
  PetscReal *line, tolerance;
  PetscReal *between;  /* a coordinate that got each odd mark, at (mark + 1) / 2; PETSC_MIN_REAL if none did */
  PetscBool  byHalves; /* a coordinate in the lower half of a gap counts as on the line below */
  SMGMap     known;    /* one more than the mark, by a coordinate's bits */
} SMGGridLines;

/* Starts with no lines; then offer the pressures' coordinates. */
PetscErrorCode SMGGridLinesCreate(SMGGridLines *grid);
PetscErrorCode SMGGridLinesDestroy(SMGGridLines *grid);
/* Sorts this rank's offers into lines. Coordinates within `tolerance` of each other share a line. */
PetscErrorCode SMGGridLinesSort(SMGGridLines *grid, PetscReal tolerance);
/* Collective, for all directions. Gives every rank the lines of all, after which coordinates can be measured; or says why they make no lattice of at most so many points. */
PetscErrorCode SMGGridLinesShare(SMGGridLines grid[], PetscInt dim, PetscReal mostPoints, MPI_Comm comm, const char **whyNot);
PetscErrorCode SMGGridLinesSearch(SMGGridLines *grid, PetscReal x, PetscInt *mark);

static inline PetscErrorCode SMGGridLinesOffer(SMGGridLines *grid, PetscReal x)
{
  if (SMGMapGet(&grid->known, SMGRealBits(x)) == SMG_MAP_ABSENT) PetscCall(SMGMapAdd(&grid->known, SMGRealBits(x), 0));
  return PETSC_SUCCESS;
}

static inline PetscErrorCode SMGGridLinesLocate(SMGGridLines *grid, PetscReal x, PetscInt *mark)
{
  *mark = SMGMapGet(&grid->known, SMGRealBits(x)) - 1;
  if (PetscUnlikely(*mark == SMG_MAP_ABSENT - 1)) PetscCall(SMGGridLinesSearch(grid, x, mark));
  return PETSC_SUCCESS;
}
