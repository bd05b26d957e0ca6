#include "text.h"

/* With which DOS ended a file. */
#define CONTROL_Z 26

Encoding EncodingOf(size_t n, const unsigned char head[])
{
  if (n >= 3 && !memcmp(head, "\xEF\xBB\xBF", 3)) return (Encoding){3, 1, 0};
  if (n >= 2 && !memcmp(head, "\xFF\xFE", 2)) return (Encoding){2, 2, 0};
  if (n >= 2 && !memcmp(head, "\xFE\xFF", 2)) return (Encoding){2, 2, 1};
  if (n >= 2 && !head[0] != !head[1]) return (Encoding){0, 2, !head[0]};
  return (Encoding){0, 1, 0};
}

PetscErrorCode TextCreate(const Source *source, Text **text)
{
  Text *t;

  PetscFunctionBeginUser;
  PetscCall(PetscNew(&t));
  *text     = t;
  t->source = source;
  PetscCall(SourceRead(source, 0, BLOCK_BYTES, t->block, &t->got));
  t->encoding = EncodingOf(t->got, t->block);
  t->at       = (size_t)t->encoding.mark;
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* EOF at the end. What is not ASCII becomes a question mark. */
static inline PetscErrorCode NextCharacter(Text *t, int *c)
{
  const Encoding e = t->encoding;

  if (t->at == BLOCK_BYTES) {
    t->offset += (PetscInt64)BLOCK_BYTES;
    t->at = 0;

    const PetscErrorCode error = SourceRead(t->source, t->offset, BLOCK_BYTES, t->block, &t->got);

    if (error) return error;
  }
  *c = EOF;
  if (t->at + (size_t)e.stride > t->got) return PETSC_SUCCESS;
  *c = t->block[t->at + (size_t)e.low];
  if (!*c || *c > 127 || (e.stride == 2 && t->block[t->at + 1 - (size_t)e.low])) *c = '?';
  t->at += (size_t)e.stride;
  return PETSC_SUCCESS;
}

static PetscErrorCode ReadLine(Text *t, PetscBool *last)
{
  size_t length = 0;
  int    c      = EOF;

  PetscFunctionBeginUser;
  t->nwords = 0;
  t->number++;
  PetscCall(NextCharacter(t, &c));
  if (c == '\n' && t->afterReturn) PetscCall(NextCharacter(t, &c));
  for (PetscBool within = PETSC_FALSE; c != EOF && c != '\n' && c != '\r';) {
    const PetscBool blank = (PetscBool)(c == ' ' || c == '\t' || c == '\f' || c == CONTROL_Z);

    if (!blank && (length + 2 >= LONGEST_LINE || (!within && t->nwords == MOST_WORDS))) t->nwords = MOST_WORDS + 1;
    if (t->nwords <= MOST_WORDS && !blank && !within) t->word[t->nwords++] = t->line + length;
    if (t->nwords <= MOST_WORDS && (!blank || within)) t->line[length++] = (char)(blank ? 0 : c);
    within = (PetscBool)!blank;
    PetscCall(NextCharacter(t, &c));
  }
  t->line[length] = 0;
  t->afterReturn  = (PetscBool)(c == '\r');
  *last           = (PetscBool)(c == EOF);
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode TextNextLine(Text *t)
{
  PetscBool last = PETSC_FALSE;

  PetscFunctionBeginUser;
  do PetscCall(ReadLine(t, &last));
  while (!t->nwords && !last);
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Fortran has a D for the E, and neither before an exponent of three digits. */
PetscBool ParseNumber(const char word[], double *number)
{
  char usual[LONGEST_LINE + 1], *end;

  *number = strtod(word, &end);
  if (end != word && (*end == 'D' || *end == 'd' || ((*end == '+' || *end == '-') && strlen(end) == 4 && strchr(word, '.')))) {
    (void)snprintf(usual, sizeof(usual), "%.*se%s", (int)(end - word), word, end + (*end == 'D' || *end == 'd'));
    *number = strtod(usual, &end);
  }
  return (PetscBool)(!*end && isfinite(*number));
}
