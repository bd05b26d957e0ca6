/*
  Reads a system from files. The first rank reads them block by block; every rank sees each block and keeps its own rows, so none holds the whole, and all
  find the same faults. Everything is collective on PETSC_COMM_WORLD.
*/
#pragma once

#include "sys/memory.h"
#include <petscmat.h>

#define BLOCK_BYTES  ((size_t)1 << 18)
#define HOW_TO_WRITE "Write it with -ksp_view_mat binary -ksp_view_rhs binary, behind the solver's options prefix"

typedef enum {
  FORMAT_UNKNOWN,
  FORMAT_BINARY,
  FORMAT_MARKET,
  FORMAT_GZIP
} Format;

typedef struct {
  const char *name;
  void       *stream; /* on the first rank */
} Source;

/* A matrix or a vector in a file. */
typedef struct {
  Source    *source;
  Format     format;
  PetscBool  matrix, dense;
  PetscInt64 rows, columns, entries;
  PetscInt64 offset; /* behind a binary one's header */
  int        width;  /* of its integers */
} Object;

typedef struct {
  Object *object;
  size_t  count, capacity;
} Objects;

/* This rank's rows, with their entries in any order. Repeated ones add up. */
typedef struct {
  PetscLayout  layout;
  PetscInt    *start, *column;
  PetscScalar *value;
} Rows;

/* source.c. A file's bytes, unpacked if it is gzipped. Fewer are got at its end. */
PetscErrorCode SourceOpen(const char name[], Source *source);
PetscErrorCode SourceRead(const Source *source, PetscInt64 offset, size_t bytes, unsigned char buffer[], size_t *got);
/* Fails if a gzipped file does not match its checksum. */
PetscErrorCode SourceVerify(const Source *source);
void           SourceClose(Source *source);

/* binary.c and market.c: whether a file begins with these bytes, its objects, and this rank's share of one. */
PetscBool      IsBinary(size_t n, const unsigned char head[]);
PetscErrorCode ListBinary(Source *source, Objects *objects);
PetscErrorCode ReadBinaryRows(const Object *o, Rows *rows);
PetscErrorCode ReadBinaryValues(const Object *o, PetscLayout layout, PetscScalar value[]);
PetscBool      IsMarket(size_t n, const unsigned char head[]);
PetscErrorCode ListMarket(Source *source, Objects *objects);
PetscErrorCode ReadMarketRows(const Object *o, Rows *rows);
PetscErrorCode ReadMarketValues(const Object *o, PetscLayout layout, PetscScalar value[]);

/* rows.c. Checks the rows, and completes them if they are one triangle of a symmetric matrix. */
PetscErrorCode AssembleRows(const char name[], Rows *rows, Mat *K);

/* order.c. Whether b seems to be numbered for another layout of a DMDA than K is. */
PetscErrorCode DiffersInOrder(Mat K, Vec b, PetscBool *differs);

/* load.c. By a file's first bytes. Not collective. */
Format FormatOf(size_t n, const unsigned char head[]);
/* The system of this number, from 1. *b is NULL if the files have no right-hand side for it. */
PetscErrorCode LoadSystem(PetscInt nfiles, const char *const file[], PetscInt number, Mat *K, Vec *b);
