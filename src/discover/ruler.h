/* Measures coordinates along one direction against the lines that the pressures lie on. */
#pragma once

#include "sys/map.h"

/* Mark 2j is line j, and mark 2j + 1 lies between lines j and j + 1. Marks -1 and 2 nlines - 1 lie outside. */
typedef struct {
  PetscInt   nlines;
  PetscReal *line, tolerance;
  PetscReal *between; /* a coordinate that got each odd mark, at (mark + 1) / 2; PETSC_MIN_REAL if none did */
  SMGMap     known;   /* one more than the mark, by a coordinate's bits */
} SMGRuler;

/* Starts an empty ruler; then offer it the pressures' coordinates. */
PetscErrorCode SMGRulerCreate(SMGRuler *ruler);
PetscErrorCode SMGRulerDestroy(SMGRuler *ruler);
/* Sorts this rank's offers into lines. Coordinates within `tolerance` of each other share a line. */
PetscErrorCode SMGRulerSort(SMGRuler *ruler, PetscReal tolerance);
/* Collective. Gives every rank the lines of all, after which coordinates can be measured. */
PetscErrorCode SMGRulerShare(SMGRuler *ruler, MPI_Comm comm);
PetscErrorCode SMGRulerSearch(SMGRuler *ruler, PetscReal x, PetscInt *mark);

static inline PetscErrorCode SMGRulerOffer(SMGRuler *ruler, PetscReal x)
{
  if (SMGMapGet(&ruler->known, SMGRealBits(x)) == SMG_MAP_ABSENT) PetscCall(SMGMapAdd(&ruler->known, SMGRealBits(x), 0));
  return PETSC_SUCCESS;
}

static inline PetscErrorCode SMGRulerMeasure(SMGRuler *ruler, PetscReal x, PetscInt *mark)
{
  *mark = SMGMapGet(&ruler->known, SMGRealBits(x)) - 1;
  if (PetscUnlikely(*mark == SMG_MAP_ABSENT - 1)) PetscCall(SMGRulerSearch(ruler, x, mark));
  return PETSC_SUCCESS;
}
