/*
  The rows of an operator whose coefficients vary from point to point, as lines along x. Set-up's products and the sweeps both read these,
  eight points at a time. A line that repeats its neighbour, as those of G and D often do, is kept once.
*/
#pragma once

#include "operator/stencil/kernels/kernels.h"

/* The two arenas of each are for velocity rows and pressure rows, so that a pass reads its lines in the order in which they lie. */
typedef struct {
  SMGBox   box;     /* the cells that they cover */
  PetscInt ghost;   /* of those, before the rank's own along x */
  SMGLine *line[2]; /* by kind of column; plane by plane */
  SMGArena values[2][2], slots;
} SMGLines;

/* One plane's rows along a line, while they are written. Slot s of the point x is at value[(2 s + kind) width + x]. */
typedef struct {
  PetscScalar *value;
  PetscInt     width;
  size_t       capacity;
} SMGStage;

/* What makes lines of staged rows. */
typedef struct {
  SMGLines         *lines;
  const SMGKernels *kernels;
  PetscBool         single; /* where floats have the range */
  PetscInt          pressurePlane;
  PetscReal        *work;
} SMGLineMaker;

/* Empty lines, for the ghosted box of a layout. */
PetscErrorCode SMGLinesCreate(const SMGLayout *layout, PetscInt planes, SMGLines **lines);
PetscErrorCode SMGLinesDestroy(SMGLines **lines);
/* For empty lines that are to refer to the values of others. */
void SMGLinesTakeStorage(SMGLines *from, SMGLines *lines);

SMGStage SMGStageMake(const SMGLines *lines);
/* Makes room for a slot, which may move the values. `at` gets the place of its first point. */
PetscErrorCode SMGStageReserve(SMGStage *stage, int kind, int32_t slot, int32_t *at);

/* Free the maker's `work` when done. */
PetscErrorCode SMGLineMakerCreate(SMGLineMaker *maker);
/* Files the staged rows of one kind as the table's line through a cell, and zeroes them. */
PetscErrorCode SMGLineCommit(const SMGLineMaker *maker, SMGStage *stage, int kind, SMGRowTable *table, const PetscInt cell[3]);

/* The line through a cell, whose x does not count. */
static inline SMGLine *SMGLineOfCell(const SMGLines *lines, int kind, PetscInt plane, const PetscInt cell[3])
{
  const SMGBox *box = &lines->box;

  return lines->line[kind] + (plane * (box->hi[2] - box->lo[2]) + cell[2] - box->lo[2]) * (box->hi[1] - box->lo[1]) + cell[1] - box->lo[1];
}

static inline PetscScalar SMGLineValue(const SMGLine *line, int32_t k, PetscInt x)
{
  const ptrdiff_t at = (ptrdiff_t)k * line->pitch + x;

  return line->single ? ((const float *)line->value)[at] : ((const PetscScalar *)line->value)[at];
}

static inline size_t SMGLinesBytes(const SMGLines *lines)
{
  return lines->values[0][0].bytes + lines->values[0][1].bytes + lines->values[1][0].bytes + lines->values[1][1].bytes;
}
