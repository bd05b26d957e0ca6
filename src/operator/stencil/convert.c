#include "operator/stencil/convert.h"

/* A row of its own costs the tables about as much as so many points cost the lines. */
#define POINTS_PER_ROW 6

PetscErrorCode SMGStencilBeginLines(SMGStencil *K, SMGLineMaker *maker)
{
  PetscFunctionBegin;
  PetscCall(SMGLinesCreate(&K->layout, K->planes, &K->lines));
  *maker = (SMGLineMaker){.lines = K->lines, .kernels = K->storage.kernels, .single = K->storage.single, .pressurePlane = K->pressurePlane};
  PetscCall(SMGLineMakerCreate(maker));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode SMGStencilStageRows(const SMGStencil *K, PetscInt plane, const PetscInt cell[3], PetscInt lo, PetscInt hi, SMGStage *stage)
{
  const PetscInt first = SMGLayoutIndex(&K->layout, plane, (PetscInt[3]){K->layout.ghosted.lo[0], cell[1], cell[2]}), width = stage->width;

  PetscFunctionBeginHot;
  for (int kind = 0; kind < 2; kind++) {
    int32_t at;

    PetscCall(SMGStageReserve(stage, kind, K->table[kind][plane].nslots, &at));
    for (PetscInt x = lo; x < hi; x++) {
      const SMGRow *row = SMGRowOfId(K->table[kind], K->id[kind][first + x]);

      for (int32_t s = 0; s < row->width; s++) stage->value[(2 * s + kind) * width + x] = row->value[s];
    }
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode SMGStencilForgetRows(SMGStencil *K)
{
  PetscFunctionBegin;
  for (int kind = 0; kind < 2; kind++) {
    PetscCall(PetscFree(K->id[kind]));
    for (PetscInt plane = 0; plane < K->planes; plane++) PetscCall(SMGRowTableEmpty(&K->table[kind][plane]));
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode FileLine(SMGStencil *K, int kind, PetscInt plane, const PetscInt start[3], const SMGBox *except)
{
  const SMGLine *line  = SMGLineOfCell(K->lines, kind, plane, start);
  SMGRowTable   *table = &K->table[kind][plane];
  const PetscInt end   = PetscMin(K->layout.box.hi[0], K->lines->box.lo[0] + line->pitch);

  PetscFunctionBeginHot;
  for (PetscInt cell[3] = {start[0], start[1], start[2]}; cell[0] < end; cell[0]++) {
    if (SMGBoxContains(except, cell)) cell[0] = except->hi[0] - 1;
    else {
      for (int32_t k = 0; k < line->count; k++) table->pending[line->slot[k]] = SMGLineValue(line, k, cell[0] - K->lines->box.lo[0]);
      PetscCall(SMGRowTableCommit(table, &K->id[kind][SMGLayoutIndex(&K->layout, plane, cell)]));
    }
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode SMGStencilFileLines(SMGStencil *K, const SMGBox *except)
{
  const SMGBox starts = SMGBoxLines(&K->layout.box);

  PetscFunctionBegin;
  for (int kind = 0; kind < 2; kind++) {
    PetscCall(SMGCallocLarge(K->layout.length, &K->id[kind]));
    for (PetscInt plane = 0; plane < K->planes; plane++)
      for (SMGBoxPoint p = SMGBoxStart(&starts); SMGBoxNext(&p);) PetscCall(FileLine(K, kind, plane, p.at, except));
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Stages the rank's own part of a line that has other ghosts along x. The stage has room for all slots. */
static void StageLine(const SMGStencil *K, const SMGLines *old, int kind, PetscInt plane, const PetscInt cell[3], SMGStage *stage)
{
  const SMGLine *line  = SMGLineOfCell(old, kind, plane, cell);
  const PetscInt width = PetscMin(SMGBoxWidth(&K->layout.box, 0), line->pitch - old->ghost);

  for (int32_t k = 0; k < line->count; k++) {
    PetscScalar *to = stage->value + (2 * line->slot[k] + kind) * stage->width + K->lines->ghost;

    for (PetscInt x = 0; x < width; x++) to[x] = SMGLineValue(line, k, old->ghost + x);
  }
}

static PetscErrorCode ExtendLine(SMGStencil *K, const SMGLines *old, const SMGLineMaker *maker, PetscInt plane, const PetscInt cell[3], SMGStage *stage)
{
  const PetscInt  width = SMGBoxWidth(&K->lines->box, 0), ghost = K->lines->ghost;
  const PetscBool had = (PetscBool)(old && SMGBoxContains(&K->layout.box, (PetscInt[3]){K->layout.box.lo[0], cell[1], cell[2]}));

  PetscFunctionBeginHot;
  if (had && old->ghost == ghost) {
    for (int kind = 0; kind < 2; kind++) *SMGLineOfCell(K->lines, kind, plane, cell) = *SMGLineOfCell(old, kind, plane, cell);
    PetscFunctionReturn(PETSC_SUCCESS);
  }
  PetscCall(SMGStencilStageRows(K, plane, cell, 0, had ? ghost : width, stage));
  if (had) PetscCall(SMGStencilStageRows(K, plane, cell, width - ghost, width, stage));
  for (int kind = 0; kind < 2; kind++) {
    if (had) StageLine(K, old, kind, plane, cell, stage);
    PetscCall(SMGLineCommit(maker, stage, kind, &K->table[kind][plane], cell));
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode SMGStencilExtendLines(SMGStencil *K)
{
  const SMGBox starts = SMGBoxLines(&K->layout.ghosted);
  SMGLines    *old    = K->lines;
  SMGLineMaker maker;
  SMGStage     stage;

  PetscFunctionBegin;
  PetscCall(SMGStencilBeginLines(K, &maker));
  stage = SMGStageMake(K->lines);
  if (old && old->ghost == K->lines->ghost) {
    SMGLines *lines = K->lines;

    *lines = (SMGLines){lines->box, lines->ghost, {lines->line[0], lines->line[1]}, .slots = old->slots};
    PetscCall(PetscMemcpy(lines->values, old->values, sizeof(old->values)));
    *old = (SMGLines){old->box, old->ghost, {old->line[0], old->line[1]}, .slots = {0}};
  }
  for (SMGBoxPoint p = SMGBoxStart(&starts); SMGBoxNext(&p);)
    for (PetscInt plane = 0; plane < K->planes; plane++) PetscCall(ExtendLine(K, old, &maker, plane, p.at, &stage));
  PetscCall(PetscFree(stage.value));
  PetscCall(PetscFree(maker.work));
  PetscCall(SMGLinesDestroy(&old));
  PetscCall(SMGStencilForgetRows(K));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode SMGStencilNeedRows(SMGStencil *K)
{
  PetscFunctionBegin;
  if (K->lines) PetscCall(SMGStencilFileLines(K, &(SMGBox){{0}, {0}}));
  PetscCall(SMGLinesDestroy(&K->lines));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode SMGStencilPreferLines(SMGStencil *K)
{
  PetscInt64 rows = 0;

  PetscFunctionBegin;
  for (PetscInt plane = 0; plane < K->pressurePlane; plane++) rows += K->table[SMG_VELOCITY][plane].nrows - 1;
  if (!K->lines && POINTS_PER_ROW * rows > K->pressurePlane * SMGBoxVolume(&K->layout.ghosted)) PetscCall(SMGStencilExtendLines(K));
  PetscFunctionReturn(PETSC_SUCCESS);
}
