/* A text file as lines of words, whatever system saved it: with any line ends, a byte-order mark, or in UTF-16. Collective. */
#pragma once

#include "files.h"

#define MOST_WORDS 6
/* Only comments are longer, and their rest is dropped. */
#define LONGEST_LINE 1024

typedef struct {
  int mark, stride, low; /* the bytes of the mark and of a character, and which of the latter holds ASCII */
} Encoding;

typedef struct {
  const Source *source;
  Encoding      encoding;
  PetscInt64    offset, number; /* of the block, and of the line from 1 */
  size_t        at, got;
  PetscBool     afterReturn;
  int           nwords; /* 0 at the end of the file; one more than MOST_WORDS for a line that has more, or is too long */
  char         *word[MOST_WORDS], line[LONGEST_LINE];
  unsigned char block[BLOCK_BYTES];
} Text;

/* From a file's first bytes. Not collective. */
Encoding EncodingOf(size_t n, const unsigned char head[]);
/* PetscFree() ends it. */
PetscErrorCode TextCreate(const Source *source, Text **text);
/* Goes to the next line that is not blank. */
PetscErrorCode TextNextLine(Text *text);
/* Whether a word is a finite number, also as Fortran writes them. Not collective. */
PetscBool ParseNumber(const char word[], double *number);
