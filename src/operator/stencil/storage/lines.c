#include "operator/stencil/storage/lines.h"

/* Rows between these sizes round to floats that are neither infinite nor subnormal. */
#define LEAST_SINGLE    1e-30
#define GREATEST_SINGLE 1e37
/* A line this long loses little if each slot starts on a tile. */
#define LONG_LINE 64
/* So many floats fill a cache line. */
#define ALIGNED 16

static PetscInt Tiles(PetscInt points)
{
  return (points + SMG_TILE - 1) / SMG_TILE;
}

PetscErrorCode SMGLinesCreate(const SMGLayout *layout, PetscInt planes, SMGLines **lines)
{
  const SMGBox starts = SMGBoxLines(&layout->ghosted);

  PetscFunctionBegin;
  PetscCall(PetscNew(lines));
  (*lines)->box   = layout->ghosted;
  (*lines)->ghost = layout->ghost[0];
  for (int kind = 0; kind < 2; kind++) PetscCall(PetscCalloc1(planes * SMGBoxVolume(&starts), &(*lines)->line[kind]));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode SMGLinesDestroy(SMGLines **lines)
{
  PetscFunctionBegin;
  if (!*lines) PetscFunctionReturn(PETSC_SUCCESS);
  for (int kind = 0; kind < 2; kind++) PetscCall(PetscFree((*lines)->line[kind]));
  for (int block = 0; block < 4; block++) PetscCall(SMGArenaDestroy(&(*lines)->values[block / 2][block % 2]));
  PetscCall(SMGArenaDestroy(&(*lines)->slots));
  PetscCall(PetscFree(*lines));
  PetscFunctionReturn(PETSC_SUCCESS);
}

void SMGLinesTakeStorage(SMGLines *from, SMGLines *lines)
{
  for (int k = 0; k < 5; k++) {
    SMGArena *arena = k < 4 ? &from->values[k / 2][k % 2] : &from->slots;

    *(k < 4 ? &lines->values[k / 2][k % 2] : &lines->slots) = *arena;
    *arena                                                  = (SMGArena){0};
  }
}

/* An odd number of cache lines spreads a row's slots over the cache's sets. */
SMGStage SMGStageMake(const SMGLines *lines)
{
  return (SMGStage){.width = (Tiles(SMGBoxWidth(&lines->box, 0)) | 1) * SMG_TILE};
}

PetscErrorCode SMGStageReserve(SMGStage *stage, int kind, int32_t slot, int32_t *at)
{
  const size_t had = stage->capacity;

  PetscFunctionBeginHot;
  *at = (int32_t)((2 * slot + kind) * stage->width);
  PetscCall(SMGReserve(2 * (size_t)(slot + 1) * (size_t)stage->width, &stage->capacity, &stage->value));
  if (stage->capacity > had) PetscCall(PetscArrayzero(stage->value + had, stage->capacity - had));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode SMGLineMakerCreate(SMGLineMaker *maker)
{
  PetscFunctionBegin;
  PetscCall(PetscMalloc1((1 + SMG_MAX_FIELDS) * SMGStageMake(maker->lines).width, &maker->work));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* The pitch covers each of the rank's tiles that has a row, up to the last cell. */
static SMGLine Shape(const SMGLineMaker *maker, const PetscReal size[])
{
  const PetscInt width = SMGBoxWidth(&maker->lines->box, 0), ghost = maker->lines->ghost;
  PetscInt       used = width, outside = 0;

  while (used && size[used - 1] == 0) used--;
  if (!used) return (SMGLine){0};
  for (PetscInt x = 0; x < used; x++) outside += size[x] != 0 && !(size[x] > LEAST_SINGLE && size[x] < GREATEST_SINGLE);
  used = PetscMin(ghost + Tiles(PetscMax(used - ghost, 0)) * SMG_TILE, width);
  return (SMGLine){.pitch = (int32_t)(used < PetscMax(width, LONG_LINE) ? used : Tiles(used) * SMG_TILE), .single = (PetscBool)(maker->single && !outside)};
}

static size_t Bytes(const SMGLine *line, size_t values)
{
  return values * (line->single ? sizeof(float) : sizeof(PetscScalar));
}

/* Lets the line use what it has in common with the one before it. */
static PetscErrorCode Keep(SMGLines *lines, SMGArena *values, const SMGLine *before, SMGLine *line)
{
  const size_t count = (size_t)line->count * (size_t)line->pitch;

  PetscFunctionBeginHot;
  if (before && before->count == line->count && !memcmp(before->slot, line->slot, (size_t)line->count * sizeof(*line->slot))) line->slot = before->slot;
  else SMGArenaTake(&lines->slots, (size_t)line->count * sizeof(*line->slot));
  if (before && before->slot == line->slot && before->pitch == line->pitch && before->single == line->single &&
      !memcmp(before->value, line->value, Bytes(line, count)))
    line->value = before->value;
  else {
    PetscCall(PetscMemzero((char *)line->value - Bytes(line, SMG_LINE_PADDING), Bytes(line, SMG_LINE_PADDING)));
    PetscCall(PetscMemzero((char *)line->value + Bytes(line, count), Bytes(line, SMG_LINE_PADDING)));
    SMGArenaTake(values, Bytes(line, (count + ALIGNED - 1) / ALIGNED * ALIGNED + 2 * SMG_LINE_PADDING));
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode SMGLineCommit(const SMGLineMaker *maker, SMGStage *stage, int kind, SMGRowTable *table, const PetscInt cell[3])
{
  SMGLines     *lines  = maker->lines;
  SMGArena     *values = &lines->values[table->plane >= maker->pressurePlane][kind];
  SMGLine      *line   = SMGLineOfCell(lines, kind, table->plane, cell);
  SMGStagedRows rows   = {.offset = table->offset, .slots = table->nslots, .stride = (int32_t)(2 * stage->width), .size = maker->work};
  int32_t       at, *slot;
  char         *room;

  PetscFunctionBeginHot;
  if (!table->nslots) PetscFunctionReturn(PETSC_SUCCESS);
  PetscCall(SMGStageReserve(stage, kind, table->nslots - 1, &at));
  rows.value = stage->value + kind * stage->width;
  rows.tiles = (int32_t)Tiles(SMGBoxWidth(&lines->box, 0));
  rows.work  = maker->work + stage->width;
  maker->kernels->measure(&rows);
  *line = Shape(maker, rows.size);
  if (!line->pitch) PetscFunctionReturn(PETSC_SUCCESS);
  if (line->single) PetscCall(PetscArrayzero(rows.work, SMG_MAX_FIELDS * rows.tiles * SMG_TILE));
  PetscCall(SMGArenaPeek(values, Bytes(line, (size_t)rows.slots * (size_t)line->pitch + ALIGNED + (size_t)2 * SMG_LINE_PADDING), &room));
  PetscCall(SMGArenaPeek(&lines->slots, (size_t)rows.slots * sizeof(*slot), &slot));
  room += Bytes(line, SMG_LINE_PADDING);
  line->value = room;
  line->slot  = slot;
  if (maker->kernels->pack(&rows, room, slot, line)) table->approximate = PETSC_TRUE;
  PetscCall(Keep(lines, values, cell[1] > lines->box.lo[1] && line[-1].count ? line - 1 : NULL, line));
  PetscFunctionReturn(PETSC_SUCCESS);
}
