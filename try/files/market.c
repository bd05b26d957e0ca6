/* Matrix Market: a banner, comments, a line of sizes, and a line for each entry. One column is a vector, and so is the first of a few. */
#include "text.h"
#include "discover/rows/found.h"
#include "sys/agree.h"

#define BANNER "%matrixmarket"

typedef struct {
  Text      *text;
  Object     object;
  double     mirror; /* the factor with which an entry also stands across the diagonal */
  PetscInt64 read;   /* entries */
  int        side;   /* of the diagonal, on which those of a symmetric matrix have lain */
} Market;

#define Require(condition, m, format, ...)                                                                                                                     \
  PetscCheck(condition, PETSC_COMM_WORLD, PETSC_ERR_FILE_READ, "%s, line %" PetscInt64_FMT ": " format, (m)->text->source->name, (m)->text->number, __VA_ARGS__)

static int Lower(int c)
{
  return c >= 'A' && c <= 'Z' ? c - 'A' + 'a' : c;
}

/* Some writers lose one of the two percent signs. */
PetscBool IsMarket(size_t n, const unsigned char head[])
{
  const Encoding e       = EncodingOf(n, head);
  size_t         matched = 0;

  for (size_t at = (size_t)e.mark + (size_t)e.low; at < n && BANNER[matched]; at += (size_t)e.stride) {
    if (Lower(head[at]) == BANNER[matched]) matched++;
    else if (matched > 1 || !head[at] || !strchr("% \t\r\n", head[at])) return PETSC_FALSE;
  }
  return (PetscBool)!BANNER[matched];
}

/* Of the banner. */
static PetscBool Says(const Text *t, const char keyword[])
{
  for (int k = 1; k < PetscMin(t->nwords, MOST_WORDS) && t->word[k]; k++) {
    for (char *c = t->word[k]; *c; c++) *c = (char)Lower(*c);
    if (!strcmp(t->word[k], keyword)) return PETSC_TRUE;
  }
  return PETSC_FALSE;
}

static PetscErrorCode NextData(Market *m)
{
  PetscFunctionBeginUser;
  do PetscCall(TextNextLine(m->text));
  while (m->text->nwords && m->text->line[0] == '%');
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Some programs write indices as reals. */
static PetscErrorCode GetInteger(const Market *m, int k, const char what[], PetscInt64 least, PetscInt64 most, PetscInt64 *integer)
{
  const char *const word = m->text->word[k];
  double            number;

  PetscFunctionBeginUser;
  Require(ParseNumber(word, &number) && number == floor(number) && number >= (double)least && number <= (double)most, m,
          "the %s is %.40s, and must be a whole number from %" PetscInt64_FMT " to %" PetscInt64_FMT, what, word, least, most);
  *integer = (PetscInt64)number;
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode ReadBanner(Market *m)
{
  const Text *t = m->text;

  PetscFunctionBeginUser;
  PetscCall(TextNextLine(m->text));
  m->object.dense = Says(t, "array");
  m->mirror       = Says(t, "symmetric") || Says(t, "hermitian") ? 1 : Says(t, "skew-symmetric") ? -1 : 0;
  Require(!Says(t, "complex") && !Says(t, "pattern"), m, "it holds %s. symbolmg needs real values", Says(t, "complex") ? "complex numbers" : "a pattern alone");
  Require((m->object.dense || Says(t, "coordinate")) && (Says(t, "real") || Says(t, "double") || Says(t, "integer")) && (m->mirror != 0 || Says(t, "general")),
          m, "the banner is incomplete. It should be like %s", "%%MatrixMarket matrix coordinate real general");
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode Begin(Source *source, Market *m)
{
  const PetscInt64 most = (PetscInt64)1 << 48;
  Object *const    o    = &m->object;

  PetscFunctionBeginUser;
  *m = (Market){.object = {.source = source, .format = FORMAT_MARKET}};
  PetscCall(TextCreate(source, &m->text));
  PetscCall(ReadBanner(m));
  PetscCall(NextData(m));
  Require(m->text->nwords == (o->dense ? 2 : 3), m, "this should give the numbers of %s", o->dense ? "rows and columns" : "rows, columns and entries");
  PetscCall(GetInteger(m, 0, "number of rows", 1, most, &o->rows));
  PetscCall(GetInteger(m, 1, "number of columns", 1, o->dense ? most / o->rows : most, &o->columns));
  if (o->dense) o->entries = o->rows * o->columns;
  else PetscCall(GetInteger(m, 2, "number of entries", 0, most, &o->entries));
  o->matrix = (PetscBool)(o->columns > 1 && (!o->dense || o->columns == o->rows));
  if (o->dense && o->rows == 1) {
    o->rows    = o->columns;
    o->columns = 1;
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode NextEntry(Market *m, SMGFoundEntry *entry)
{
  const Object *o = &m->object;
  const Text   *t = m->text;
  PetscInt64    i = m->read % o->rows + 1, j = m->read / o->rows + 1;

  PetscFunctionBeginUser;
  PetscCall(NextData(m));
  Require(t->nwords, m, "the file is truncated, after %" PetscInt64_FMT " of its %" PetscInt64_FMT " entries. Copy it again", m->read, o->entries);
  Require(t->nwords == (o->dense ? 1 : 3), m, "this should hold %s", o->dense ? "one value" : "a row, a column and a value, with blanks between them");
  if (!o->dense) PetscCall(GetInteger(m, 0, "row", 1, o->rows, &i));
  if (!o->dense) PetscCall(GetInteger(m, 1, "column", 1, o->columns, &j));
  Require(ParseNumber(t->word[t->nwords - 1], &entry->value), m, "%.40s is no finite number. Write numbers like -1.5e3", t->word[t->nwords - 1]);
  if (!m->side && i != j) m->side = i > j ? 1 : -1;
  Require(m->mirror == 0 || m->side * (i - j) >= 0, m, "a symmetric matrix lists one triangle, and this lists both. Call it %s in the banner", "general");
  entry->row    = (PetscInt)(i - 1);
  entry->column = (PetscInt)PetscMin(j - 1, PETSC_MAX_INT);
  m->read++;
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode End(Market *m)
{
  PetscFunctionBeginUser;
  PetscCall(NextData(m));
  Require(!m->text->nwords, m, "there are more than the %" PetscInt64_FMT " entries that the sizes announce. Correct those", m->object.entries);
  PetscCall(PetscFree(m->text));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode ListMarket(Source *source, Objects *objects)
{
  Market m;

  PetscFunctionBeginUser;
  PetscCall(Begin(source, &m));
  PetscCall(SMGReserve(objects->count + 1, &objects->capacity, &objects->object));
  objects->object[objects->count++] = m.object;
  PetscCall(PetscFree(m.text));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscBool Owns(PetscLayout layout, PetscInt row)
{
  return (PetscBool)(row >= layout->rstart && row < layout->rend);
}

static PetscErrorCode ReadOwnEntries(const Object *o, PetscLayout layout, SMGFound *own)
{
  SMGFoundEntry e;
  Market        m;
  PetscBool     fits;

  PetscFunctionBeginUser;
  PetscCall(Begin(o->source, &m));
  while (m.read < o->entries) {
    PetscCall(NextEntry(&m, &e));
    if (Owns(layout, e.row)) PetscCall(SMGFoundAdd(own, (SMGFoundEntry){e.row - layout->rstart, e.column, e.value}));
    if (m.mirror != 0 && e.row != e.column && Owns(layout, e.column))
      PetscCall(SMGFoundAdd(own, (SMGFoundEntry){e.column - layout->rstart, e.row, m.mirror * e.value}));
  }
  PetscCall(End(&m));
  fits = (PetscBool)(own->count < PETSC_MAX_INT);
  PetscCall(SMGOnAllRanks(PETSC_COMM_WORLD, &fits));
  PetscCheck(fits, PETSC_COMM_WORLD, PETSC_ERR_SUP, "%s has too many entries for one rank's indices. Use more ranks", o->source->name);
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode ReadMarketRows(const Object *o, Rows *rows)
{
  SMGFound       own    = {0};
  SMGRows        sorted = {0};
  PetscErrorCode error;

  PetscFunctionBeginUser;
  error = ReadOwnEntries(o, rows->layout, &own);
  if (!error) error = SMGFoundToRows(&own, rows->layout->n, &sorted);
  PetscCall(SMGFoundDestroy(&own));
  PetscCall(error);
  *rows = (Rows){rows->layout, sorted.start, sorted.column, sorted.value};
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode ReadMarketValues(const Object *o, PetscLayout layout, PetscScalar value[])
{
  SMGFoundEntry e;
  Market        m;

  PetscFunctionBeginUser;
  PetscCall(PetscArrayzero(value, layout->n));
  PetscCall(Begin(o->source, &m));
  while (m.read < o->entries) {
    PetscCall(NextEntry(&m, &e));
    if (e.column == 0 && Owns(layout, e.row)) value[e.row - layout->rstart] += e.value;
  }
  PetscCall(End(&m));
  PetscFunctionReturn(PETSC_SUCCESS);
}
