#include "operator/stencil/storage/convert.h"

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

PetscErrorCode SMGStencilStageRows(const SMGStencil *K, PetscInt plane, const PetscInt cell[3], SMGStage *stage)
{
  const PetscInt first = SMGLayoutIndex(&K->layout, plane, (PetscInt[3]){K->layout.ghosted.lo[0], cell[1], cell[2]}), width = stage->width;

  PetscFunctionBeginHot;
  for (int kind = 0; kind < 2; kind++) {
    int32_t at;

    PetscCall(SMGStageReserve(stage, kind, K->table[kind][plane].nslots, &at));
    for (PetscInt x = 0; x < SMGBoxWidth(&K->layout.ghosted, 0); x++) {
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

static PetscErrorCode FileLine(SMGStencil *K, int kind, PetscInt plane, const PetscInt start[3])
{
  const SMGLine *line  = SMGLineOfCell(K->lines, kind, plane, start);
  SMGRowTable   *table = &K->table[kind][plane];
  const PetscInt end   = PetscMin(K->layout.box.hi[0], K->lines->box.lo[0] + line->pitch);

  PetscFunctionBeginHot;
  for (PetscInt cell[3] = {start[0], start[1], start[2]}; cell[0] < end; cell[0]++) {
    for (int32_t k = 0; k < line->count; k++) table->pending[line->slot[k]] = SMGLineValue(line, k, cell[0] - K->lines->box.lo[0]);
    PetscCall(SMGRowTableCommit(table, &K->id[kind][SMGLayoutIndex(&K->layout, plane, cell)]));
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode SMGStencilNeedRows(SMGStencil *K)
{
  const SMGBox starts = SMGBoxLines(&K->layout.box);

  PetscFunctionBegin;
  for (int kind = 0; kind < 2 && K->lines; kind++) {
    PetscCall(SMGCallocLarge(K->layout.length, &K->id[kind]));
    for (PetscInt plane = 0; plane < K->planes; plane++)
      for (SMGBoxPoint p = SMGBoxStart(&starts); SMGBoxNext(&p);) PetscCall(FileLine(K, kind, plane, p.at));
  }
  PetscCall(SMGLinesDestroy(&K->lines));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode MakeLines(SMGStencil *K)
{
  const SMGBox starts = SMGBoxLines(&K->layout.ghosted);
  SMGLineMaker maker;
  SMGStage     stage;

  PetscFunctionBegin;
  PetscCall(SMGStencilBeginLines(K, &maker));
  stage = SMGStageMake(K->lines);
  for (SMGBoxPoint p = SMGBoxStart(&starts); SMGBoxNext(&p);) {
    for (PetscInt plane = 0; plane < K->planes; plane++) {
      PetscCall(SMGStencilStageRows(K, plane, p.at, &stage));
      for (int kind = 0; kind < 2; kind++) PetscCall(SMGLineCommit(&maker, &stage, kind, &K->table[kind][plane], p.at));
    }
  }
  PetscCall(PetscFree(stage.value));
  PetscCall(PetscFree(maker.work));
  PetscCall(SMGStencilForgetRows(K));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode SMGStencilPreferLines(SMGStencil *K)
{
  PetscInt64 excess = -K->pressurePlane * SMGBoxVolume(&K->layout.ghosted);

  PetscFunctionBegin;
  if (K->lines) PetscFunctionReturn(PETSC_SUCCESS);
  for (PetscInt plane = 0; plane < K->pressurePlane; plane++) excess += POINTS_PER_ROW * (PetscInt64)(K->table[SMG_VELOCITY][plane].nrows - 1);
  PetscCallMPI(MPI_Allreduce(MPI_IN_PLACE, &excess, 1, MPIU_INT64, MPI_SUM, K->lattice->comm));
  if (excess > 0) PetscCall(MakeLines(K));
  PetscFunctionReturn(PETSC_SUCCESS);
}
