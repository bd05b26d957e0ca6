/*
  Sends lines between ranks, in pieces. A message lists the offsets of each table's slots. Then, for each run of points along a line, it has their number,
  and for each kind of column: the number of slots, whether the values are floats, the slots, and the values slot by slot.
*/
#include "operator/stencil/storage/convert.h"
#include "sys/post.h"

typedef struct {
  SMGLine  line[2];   /* by kind of column, from the piece's first point on */
  PetscInt x, length; /* x counts from the first ghost */
  size_t   before;    /* one more than the number of the line's previous piece; 0 with none */
} Piece;

typedef struct {
  SMGStencil *K;
  SMGLines   *old;
  SMGLayout   from; /* that of the old lines; K has the new one */
  Piece      *piece;
  size_t      count, capacity, *latest; /* like `before`, for each new line */
  SMGWord   **kept;                     /* the messages that the pieces lie in */
  size_t      nkept, keptCapacity;
} Move;

/* Returns the plane. */
static PetscInt Locate(const SMGLayout *layout, PetscInt index, PetscInt cell[3])
{
  PetscInt rest = index - SMGLayoutIndex(layout, 0, layout->ghosted.lo);

  const PetscInt plane = rest / layout->planeStride;

  rest -= plane * layout->planeStride;
  for (PetscInt d = 2; d >= 0; d--) {
    cell[d] = layout->ghosted.lo[d] + rest / layout->stride[d];
    rest %= layout->stride[d];
  }
  return plane;
}

/* How many of n points follow each other along a line, up to its cell `end`. */
static PetscInt RunLength(PetscInt n, const PetscInt point[], const PetscInt cell[3], PetscInt end)
{
  PetscInt length = 1;

  while (length < PetscMin(n, end - cell[0]) && point[length] == point[0] + length) length++;
  return length;
}

static size_t Words(size_t bytes)
{
  return (bytes + sizeof(SMGWord) - 1) / sizeof(SMGWord);
}

static size_t ValueSize(const SMGLine *line)
{
  return line->single ? sizeof(float) : sizeof(PetscScalar);
}

static PetscErrorCode WritePiece(const SMGLine *line, PetscInt x, PetscInt length, SMGMessage *message)
{
  const size_t count = x < line->pitch ? (size_t)line->count : 0, size = ValueSize(line), present = (size_t)PetscMin(length, line->pitch - x);
  const size_t slots = Words(count * sizeof(int32_t)), values = Words(count * (size_t)length * size);
  SMGWord     *word = NULL;

  PetscFunctionBeginHot;
  PetscCall(SMGMessageExtend(message, 2 + slots + values, &word));
  PetscCall(PetscArrayzero(word, 2 + slots + values));
  word[0].integer = (PetscInt64)count;
  word[1].integer = line->single;
  PetscCall(PetscMemcpy(word + 2, line->slot, count * sizeof(int32_t)));
  for (size_t k = 0; k < count; k++)
    memcpy((char *)(word + 2 + slots) + k * (size_t)length * size, (const char *)line->value + (k * (size_t)line->pitch + (size_t)x) * size, present * size);
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode Write(void *context, PetscInt n, const PetscInt point[], SMGMessage *message)
{
  const Move *m    = context;
  SMGWord    *word = NULL;

  PetscFunctionBegin;
  for (PetscInt t = 0; t < 2 * m->K->planes; t++) {
    const SMGRowTable *table = &m->K->table[t % 2][t / 2];

    PetscCall(SMGMessageExtend(message, 1 + (size_t)table->nslots, &word));
    word[0].integer = table->nslots;
    for (int32_t s = 0; s < table->nslots; s++) word[1 + s].integer = table->offset[s];
  }
  for (PetscInt i = 0, length, cell[3]; i < n; i += length) {
    const PetscInt plane = Locate(&m->from, point[i], cell);

    length = RunLength(n - i, point + i, cell, m->from.box.hi[0]);
    PetscCall(SMGMessageExtend(message, 1, &word));
    word->integer = length;
    for (int kind = 0; kind < 2; kind++) PetscCall(WritePiece(SMGLineOfCell(m->old, kind, plane, cell), cell[0] - m->old->box.lo[0], length, message));
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Turns the sender's slots into this rank's, where they lie. Returns the next word. */
static SMGWord *ReadPiece(SMGWord *word, const SMGWord ownSlot[], PetscInt length, SMGLine *line)
{
  const size_t count = (size_t)word[0].integer, slots = Words(count * sizeof(int32_t));
  int32_t     *slot = (int32_t *)(word + 2);

  *line = (SMGLine){.value = word + 2 + slots, .slot = slot, .count = (int32_t)count, .pitch = (int32_t)length, .single = (PetscBool)word[1].integer};
  for (size_t k = 0; k < count; k++) slot[k] = (int32_t)ownSlot[slot[k]].integer;
  return word + 2 + slots + Words(count * (size_t)length * ValueSize(line));
}

static size_t *Latest(const Move *m, PetscInt plane, const PetscInt cell[3])
{
  const SMGBox starts = SMGBoxLines(&m->K->layout.ghosted);

  return m->latest + plane * SMGBoxVolume(&starts) + SMGBoxRank(&starts, (PetscInt[3]){starts.lo[0], cell[1], cell[2]});
}

/* A run of the sender's is several here if it crosses a periodic end. */
static PetscErrorCode ListPieces(Move *m, PetscInt n, const PetscInt point[], Piece piece)
{
  const SMGLayout *layout = &m->K->layout;

  PetscFunctionBeginHot;
  for (PetscInt i = 0, cell[3]; i < n; i += piece.length) {
    const PetscInt plane  = Locate(layout, point[i], cell);
    size_t        *latest = Latest(m, plane, cell);

    piece.x      = cell[0] - layout->ghosted.lo[0];
    piece.length = RunLength(n - i, point + i, cell, layout->ghosted.hi[0]);
    piece.before = *latest;
    PetscCall(SMGReserve(m->count + 1, &m->capacity, &m->piece));
    m->piece[m->count] = piece;
    *latest            = ++m->count;
    for (SMGLine *line = piece.line; line < piece.line + 2; line++) line->value = (const char *)line->value + (size_t)piece.length * ValueSize(line);
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode Read(void *context, PetscInt n, const PetscInt point[], SMGMessage *message)
{
  Move    *m    = context;
  SMGWord *word = message->word, *ownSlot[2 * SMG_MAX_PLANES] = {NULL};

  PetscFunctionBegin;
  PetscCall(SMGReserve(m->nkept + 1, &m->keptCapacity, &m->kept));
  m->kept[m->nkept++] = word;
  *message            = (SMGMessage){0};
  for (PetscInt t = 0; t < 2 * m->K->planes; t++) {
    const SMGWord *end = word + 1 + word->integer;

    for (ownSlot[t] = ++word; word < end; word++) {
      int32_t slot;

      PetscCall(SMGRowTableSlot(&m->K->table[t % 2][t / 2], word->integer, &slot));
      word->integer = slot;
    }
  }
  for (PetscInt i = 0, length, cell[3]; i < n; i += length) {
    const PetscInt plane = Locate(&m->K->layout, point[i], cell);
    Piece          piece = {0};

    length = (PetscInt)(word++)->integer;
    for (int kind = 0; kind < 2; kind++) word = ReadPiece(word, ownSlot[2 * plane + kind], length, &piece.line[kind]);
    PetscCall(ListPieces(m, length, point + i, piece));
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Stages `length` points of a line, from its point `first` on, at x. The stage has room for all slots. */
static void Stage(const SMGLine *line, PetscInt first, PetscInt length, int kind, PetscInt x, SMGStage *stage)
{
  length = PetscMin(length, line->pitch - first);
  for (int32_t k = 0; k < line->count; k++) {
    PetscScalar *to = stage->value + (2 * line->slot[k] + kind) * stage->width + x;

    for (PetscInt i = 0; i < length; i++) to[i] = SMGLineValue(line, k, first + i);
  }
}

static PetscBool KeepsLines(const Move *m)
{
  const SMGLayout *a = &m->from, *b = &m->K->layout;

  return (PetscBool)(a->box.lo[0] == b->box.lo[0] && a->box.hi[0] == b->box.hi[0] && !a->ghost[0] && !b->ghost[0]);
}

static PetscErrorCode MakeLine(const Move *m, const SMGLineMaker *maker, int kind, PetscInt plane, const PetscInt cell[3], SMGStage *stage)
{
  SMGStencil    *K   = m->K;
  const SMGBox   own = SMGBoxIntersect(&m->from.box, &K->layout.ghosted);
  const SMGLine *old = SMGBoxContains(&own, (PetscInt[3]){own.lo[0], cell[1], cell[2]}) ? SMGLineOfCell(m->old, kind, plane, cell) : NULL;
  int32_t        at;

  PetscFunctionBeginHot;
  if (old && KeepsLines(m)) {
    *SMGLineOfCell(K->lines, kind, plane, cell) = *old;
    PetscFunctionReturn(PETSC_SUCCESS);
  }
  PetscCall(SMGStageReserve(stage, kind, K->table[kind][plane].nslots, &at));
  if (old) Stage(old, own.lo[0] - m->old->box.lo[0], SMGBoxWidth(&own, 0), kind, own.lo[0] - cell[0], stage);
  for (size_t p = *Latest(m, plane, cell); p; p = m->piece[p - 1].before)
    Stage(&m->piece[p - 1].line[kind], 0, m->piece[p - 1].length, kind, m->piece[p - 1].x, stage);
  PetscCall(SMGLineCommit(maker, stage, kind, &K->table[kind][plane], cell));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode MakeLines(const Move *m)
{
  const SMGBox starts = SMGBoxLines(&m->K->layout.ghosted);
  SMGLineMaker maker;
  SMGStage     stage;

  PetscFunctionBegin;
  PetscCall(SMGStencilBeginLines(m->K, &maker));
  if (KeepsLines(m)) SMGLinesTakeStorage(m->old, m->K->lines);
  else m->K->lines->values[SMG_VELOCITY][SMG_VELOCITY].expected = m->old->values[SMG_VELOCITY][SMG_VELOCITY].bytes;
  stage = SMGStageMake(m->K->lines);
  for (SMGBoxPoint p = SMGBoxStart(&starts); SMGBoxNext(&p);)
    for (PetscInt t = 0; t < 2 * m->K->planes; t++) PetscCall(MakeLine(m, &maker, (int)(t % 2), t / 2, p.at, &stage));
  PetscCall(PetscFree(stage.value));
  PetscCall(PetscFree(maker.work));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode SMGStencilSendLines(SMGStencil *K, PetscSF sf, const SMGLayout *layout)
{
  const SMGBox starts = SMGBoxLines(&layout->ghosted);
  Move         m      = {.K = K, .old = K->lines, .from = K->layout};

  PetscFunctionBegin;
  K->layout = *layout;
  PetscCall(PetscCalloc1(K->planes * SMGBoxVolume(&starts), &m.latest));
  PetscCall(SMGPost(sf, PETSC_TRUE, Write, Read, &m));
  PetscCall(MakeLines(&m));
  for (size_t k = 0; k < m.nkept; k++) PetscCall(PetscFree(m.kept[k]));
  PetscCall(PetscFree(m.kept));
  PetscCall(PetscFree(m.piece));
  PetscCall(PetscFree(m.latest));
  PetscCall(SMGLinesDestroy(&m.old));
  PetscFunctionReturn(PETSC_SUCCESS);
}
