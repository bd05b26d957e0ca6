/* PETSc's binary format: big-endian objects one after another, which say nothing of the widths of the build that wrote them. MatLoad() trusts them. */
#include "files.h"

#define HEADER 4
/* A header's sizes are refused from here on, so that no offset overflows. */
#define TOO_LARGE ((PetscInt64)1 << 48)
/* The numbers that PETSc's other objects begin with lie among these. */
#define FIRST_CLASS 1211210
#define LAST_CLASS  1211230

/* What lies at an offset. Its values follow its integers. */
typedef struct {
  PetscInt64 class, integers, values;
  Object    object;
  PetscBool whole; /* it is a matrix, a vector or an index set, with sizes that can be */
  size_t    bytes; /* that the file has there, up to a header's */
} Header;

static PetscInt64 Decode(const unsigned char byte[], int width)
{
  uint64_t word = 0;

  for (int k = 0; k < width; k++) word = word << 8 | byte[k];
  return width == 4 ? (int32_t)word : (PetscInt64)word;
}

static PetscBool IsClass(PetscInt64 word)
{
  return (PetscBool)(word >= FIRST_CLASS && word <= LAST_CLASS);
}

static int WidthOf(size_t n, const unsigned char head[])
{
  if (n >= 4 && IsClass(Decode(head, 4))) return 4;
  return n >= 8 && IsClass(Decode(head, 8)) ? 8 : 0;
}

PetscBool IsBinary(size_t n, const unsigned char head[])
{
  return (PetscBool)(WidthOf(n, head) != 0);
}

static PetscBool IsSize(PetscInt64 word)
{
  return (PetscBool)(word >= 0 && word < TOO_LARGE);
}

/* A dense matrix has -1 for its number of entries, and no indices. */
static PetscErrorCode ReadHeader(Source *source, PetscInt64 offset, int width, Header *h)
{
  unsigned char byte[HEADER * 8] = {0};
  PetscInt64    word[HEADER];
  Object *const o = &h->object;

  PetscFunctionBeginUser;
  *h = (Header){0};
  PetscCall(SourceRead(source, offset, (size_t)HEADER * (size_t)width, byte, &h->bytes));
  for (size_t k = 0; k < HEADER; k++) word[k] = Decode(byte + k * (size_t)width, width);
  h->class = word[0];
  *o = (Object){source, FORMAT_BINARY, (PetscBool)(h->class == MAT_FILE_CLASSID), PETSC_FALSE, word[1], 1, word[1], offset + 2 * (PetscInt64)width, width};
  if (o->matrix) {
    o->columns = word[2];
    o->dense   = (PetscBool)(word[3] == -1 && (double)word[1] * (double)word[2] < (double)TOO_LARGE && IsSize(word[1]) && IsSize(word[2]));
    o->entries = o->dense ? word[1] * word[2] : word[3];
    o->offset  = offset + HEADER * (PetscInt64)width;
  }
  h->whole =
    (PetscBool)((o->matrix || h->class == VEC_FILE_CLASSID || h->class == IS_FILE_CLASSID) && IsSize(o->rows) && IsSize(o->columns) && IsSize(o->entries));
  if (!h->whole) PetscFunctionReturn(PETSC_SUCCESS);
  if (h->class == IS_FILE_CLASSID) h->integers = o->rows;
  else h->values = o->entries;
  if (o->matrix && !o->dense) h->integers = o->rows + o->entries;
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscInt64 End(const Header *h, int scalar)
{
  return h->object.offset + h->integers * h->object.width + h->values * scalar;
}

/* With scalars of so many bytes: whether the file has all of the object, and whether its end or another object follows. */
static PetscErrorCode Probe(const Header *h, int scalar, PetscBool *complete, PetscBool *bounded)
{
  const size_t  width = (size_t)h->object.width;
  unsigned char byte[1 + 8];
  size_t        got;

  PetscFunctionBeginUser;
  PetscCall(SourceRead(h->object.source, End(h, scalar) - 1, 1 + width, byte, &got));
  *complete = (PetscBool)(got > 0);
  *bounded  = (PetscBool)(got > width ? IsClass(Decode(byte + 1, (int)width)) : *complete);
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Only its length tells that the first object's scalars are doubles. */
static PetscErrorCode CheckFirst(const Header *h)
{
  const MPI_Comm    comm = PETSC_COMM_WORLD;
  const char *const name = h->object.source->name;
  PetscBool         complete, bounded, ignored, wider, narrower;

  PetscFunctionBeginUser;
  PetscCheck(h->whole, comm, PETSC_ERR_FILE_READ, "%s is damaged, or begins with an object that is no matrix or vector. " HOW_TO_WRITE, name);
  PetscCall(Probe(h, 8, &complete, &bounded));
  if (bounded) PetscFunctionReturn(PETSC_SUCCESS);
  PetscCall(Probe(h, 16, &ignored, &wider));
  PetscCall(Probe(h, 4, &ignored, &narrower));
  PetscCheck(!wider, comm, PETSC_ERR_FILE_READ, "%s holds complex numbers, or quadruple precision. symbolmg needs a PETSc with real double-precision scalars",
             name);
  PetscCheck(!narrower, comm, PETSC_ERR_FILE_READ, "%s is in single precision, or truncated. Write it again, with a double-precision PETSc", name);
  PetscCheck(complete, comm, PETSC_ERR_FILE_READ, "%s is truncated: it ends in its first %s. Write or copy it again, and let the program finish", name,
             h->object.matrix ? "matrix" : "vector");
  PetscCheck(h->object.matrix, comm, PETSC_ERR_FILE_READ,
             "%s holds a vector that has overwritten something longer, as when both viewers are given the same file name. Give each its own, or neither", name);
  SETERRQ(comm, PETSC_ERR_FILE_READ, "%s is damaged: its first object does not end where its header says. " HOW_TO_WRITE, name);
}

PetscErrorCode ListBinary(Source *source, Objects *objects)
{
  unsigned char head[8];
  PetscInt64    offset   = 0;
  PetscBool     complete = PETSC_TRUE, bounded;
  size_t        got;
  Header        h;

  PetscFunctionBeginUser;
  PetscCall(SourceRead(source, 0, sizeof(head), head, &got));

  const int width = WidthOf(got, head);

  PetscCall(ReadHeader(source, offset, width, &h));
  PetscCall(CheckFirst(&h));
  while (h.whole) {
    PetscCall(Probe(&h, 8, &complete, &bounded));
    if (!complete) break;
    PetscCall(SMGReserve(objects->count + 1, &objects->capacity, &objects->object));
    if (h.class != IS_FILE_CLASSID) objects->object[objects->count++] = h.object;
    offset = End(&h, 8);
    PetscCall(ReadHeader(source, offset, width, &h));
  }
  PetscCall(SourceVerify(source));
  if (h.bytes)
    PetscCall(PetscPrintf(PETSC_COMM_WORLD, "  ignoring %s from byte %" PetscInt64_FMT " on, which is %s\n", source->name, offset,
                          complete ? "no matrix or vector" : "cut off"));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Of `total` words at an offset, this rank takes `count` from `first` on. They are widened to 8 bytes, so that doubles keep their bits. */
static PetscErrorCode ReadShare(const Source *source, PetscInt64 offset, int width, PetscInt64 total, PetscInt64 first, PetscInt64 count, void *share)
{
  const PetscInt64 most = (PetscInt64)BLOCK_BYTES / width;
  unsigned char   *block;
  size_t           got;

  PetscFunctionBeginUser;
  PetscCall(PetscMalloc1(BLOCK_BYTES, &block));
  for (PetscInt64 at = 0; at < total; at += most) {
    const PetscInt64 n = PetscMin(most, total - at);

    PetscCall(SourceRead(source, offset + at * width, (size_t)(n * width), block, &got));
    PetscCheck(got == (size_t)(n * width), PETSC_COMM_WORLD, PETSC_ERR_FILE_READ, "%s has shrunk while it was read. Let the program that writes it finish",
               source->name);
    for (PetscInt64 k = PetscMax(at, first); k < PetscMin(at + n, first + count); k++) {
      const PetscInt64 word = Decode(block + (k - at) * width, width);

      memcpy((char *)share + (k - first) * 8, &word, 8);
    }
  }
  PetscCall(PetscFree(block));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Gives the number of the entries that come before this rank's. */
static PetscErrorCode ReadLengths(const Object *o, Rows *rows, PetscInt64 *before)
{
  const PetscInt n = rows->layout->n;
  PetscInt64    *length, own = 0, sums[2] = {0, 0}; /* of the entries, and of the ranks with a fault */

  PetscFunctionBeginUser;
  PetscCall(PetscMalloc1(n, &length));
  PetscCall(PetscCalloc1(n + 1, &rows->start));
  PetscCall(ReadShare(o->source, o->offset, o->width, o->rows, rows->layout->rstart, n, length));
  for (PetscInt i = 0; i < n && !sums[1]; i++) {
    sums[1] = length[i] < 0 || length[i] > o->entries - own;
    own += sums[1] ? 0 : length[i];
    rows->start[i + 1] = (PetscInt)PetscMin(own, PETSC_MAX_INT);
  }
  PetscCall(PetscFree(length));
  sums[0] = own;
  PetscCallMPI(MPI_Allreduce(MPI_IN_PLACE, sums, 2, MPIU_INT64, MPI_SUM, PETSC_COMM_WORLD));
  PetscCheck(sums[0] == o->entries && !sums[1], PETSC_COMM_WORLD, PETSC_ERR_FILE_READ,
             "%s is damaged: the lengths of its rows do not add up to its %" PetscInt64_FMT " entries. Write it again, from an AIJ matrix", o->source->name,
             o->entries);
  PetscCallMPI(MPI_Scan(&own, before, 1, MPIU_INT64, MPI_SUM, PETSC_COMM_WORLD));
  *before -= own;
  PetscCallMPI(MPI_Allreduce(MPI_IN_PLACE, &own, 1, MPIU_INT64, MPI_MAX, PETSC_COMM_WORLD));
  PetscCheck(own < PETSC_MAX_INT, PETSC_COMM_WORLD, PETSC_ERR_SUP, "%s has too many entries for one rank's indices. Use more ranks", o->source->name);
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode ReadBinaryRows(const Object *o, Rows *rows)
{
  const PetscInt64 columns = o->offset + o->rows * o->width, values = columns + o->entries * o->width;
  PetscInt64       before = 0, *wide;

  PetscFunctionBeginUser;
  PetscCall(ReadLengths(o, rows, &before));

  const PetscInt count = rows->start[rows->layout->n];

  PetscCall(PetscMalloc1(count, &wide));
  PetscCall(PetscMalloc1(count, &rows->column));
  PetscCall(ReadShare(o->source, columns, o->width, o->entries, before, count, wide));
  for (PetscInt k = 0; k < count; k++) rows->column[k] = (PetscInt)PetscClipInterval(wide[k], -1, o->columns);
  PetscCall(PetscFree(wide));
  PetscCall(PetscMalloc1(count, &rows->value));
  PetscCall(ReadShare(o->source, values, 8, o->entries, before, count, rows->value));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode ReadBinaryValues(const Object *o, PetscLayout layout, PetscScalar value[])
{
  return ReadShare(o->source, o->offset, 8, o->rows, layout->rstart, layout->n, value);
}
