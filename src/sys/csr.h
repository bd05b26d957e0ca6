/* Direct, read-only access to a rank's rows of an AIJ matrix. The functions for per-column data need a square one. */
#pragma once

#include "sys/compat.h"
#include <petscmat.h>
#include <petscsf.h>

/* Add `shift` to a column to index per-column data: the rank's own columns come first, then its ghost columns. */
typedef struct {
  Mat                mat;
  const PetscInt    *start, *column;
  const PetscScalar *value;
  PetscInt           shift;
} SMGCsrPart;

typedef struct {
  Mat             mat;
  MPI_Comm        comm;
  PetscInt        n, nghosts, first; /* `first` is the global number of local row 0 */
  PetscInt        nparts;            /* own columns, then ghost columns in parallel */
  SMGCsrPart      part[2];
  const PetscInt *ghosts;
  PetscSF         halo;     /* from the owners to the ghost columns; NULL on one rank */
  PetscInt        products; /* that it took to get the entries of an operator that stores none */
} SMGCsr;

/* Collective. A matrix of another type is converted; csr->mat is the AIJ one. */
PetscErrorCode SMGCsrOpen(Mat mat, SMGCsr *csr);
/* Does nothing to a zeroed or closed view. */
PetscErrorCode SMGCsrClose(SMGCsr *csr);
/* Collective. Fills data[n..n + nghosts) from the owners' data[0..n). */
PetscErrorCode SMGCsrFillGhosts(const SMGCsr *csr, MPI_Datatype type, void *data);
/* Collective. A copy of per-row data with the ghosts filled in, to be freed with PetscFree(). `columnData` is the address of a pointer. */
PetscErrorCode SMGCsrCreateColumnData(const SMGCsr *csr, MPI_Datatype type, const void *rowData, void *columnData);
/* Collective. The root of the diagonal's magnitude for every column, to be freed likewise. */
PetscErrorCode SMGCsrCreateRootDiagonal(const SMGCsr *csr, PetscReal **root);

typedef struct {
  const SMGCsr *csr;
  PetscInt      row, part, next;
  PetscInt      column; /* indexes per-column data */
  PetscScalar   value;
} SMGCsrEntry;

/* Visits a row's nonzero entries: for (SMGCsrEntry e = SMGCsrRow(csr, row); SMGCsrNext(&e);) */
static inline SMGCsrEntry SMGCsrRow(const SMGCsr *csr, PetscInt row)
{
  return (SMGCsrEntry){.csr = csr, .row = row, .next = csr->part[0].start[row]};
}

static inline PetscBool SMGCsrNext(SMGCsrEntry *e)
{
  for (;;) {
    const SMGCsrPart *part = &e->csr->part[e->part];

    while (e->next < part->start[e->row + 1]) {
      e->value  = part->value[e->next];
      e->column = part->column[e->next++] + part->shift;
      if (e->value != 0) return PETSC_TRUE;
    }
    if (++e->part == e->csr->nparts) return PETSC_FALSE;
    e->next = part[1].start[e->row];
  }
}

static inline PetscInt SMGCsrLength(const SMGCsrPart *part, PetscInt row)
{
  return part->start[row + 1] - part->start[row];
}

/* A loop that reads little of each row misses the cache at every one, unless it asks for the row this far ahead. That one is usually of the same kind. */
#define SMG_ROWS_AHEAD 48

static inline void SMGCsrPrefetch(const SMGCsr *csr, PetscInt row)
{
  const PetscInt first = csr->part[0].start[PetscMin(row, csr->n)];

  __builtin_prefetch(csr->part[0].column + first);
  __builtin_prefetch(csr->part[0].value + first);
}

/* For a loop that reads all of a few rows. A compiler drops the call to a function that does nothing else. */
static inline __attribute__((always_inline)) void SMGCsrPrefetchRow(const SMGCsr *csr, PetscInt row)
{
  const SMGCsrPart *own = &csr->part[0];

  for (PetscInt k = own->start[row]; k < own->start[row + 1]; k += 8) {
    __builtin_prefetch(own->column + k);
    __builtin_prefetch(own->value + k);
  }
}

/* Where the first part stores a row's diagonal, or -1. */
static inline PetscInt SMGCsrFindDiagonal(const SMGCsr *csr, PetscInt row)
{
  const SMGCsrPart *own   = &csr->part[0];
  const PetscInt    first = own->start[row], end = own->start[row + 1], ahead = own->start[PetscMin(row + SMG_ROWS_AHEAD, csr->n)];
  PetscInt          k = first;

  while (k + 8 < end && own->column[k + 8] <= row) k += 8;
  while (k < end && own->column[k] < row) k++;
  for (PetscInt line = 0; line < k - first + 16; line += 16) __builtin_prefetch(own->column + ahead + line);
  __builtin_prefetch(own->value + ahead + PetscMax(k - first - 2, 0));
  __builtin_prefetch(own->value + ahead + (k - first));
  return k < end && own->column[k] == row ? k : -1;
}

static inline PetscScalar SMGCsrDiagonal(const SMGCsr *csr, PetscInt row)
{
  const PetscInt at = SMGCsrFindDiagonal(csr, row);

  return at < 0 ? 0 : csr->part[0].value[at];
}

static inline PetscInt SMGCsrGlobalColumn(const SMGCsr *csr, PetscInt column)
{
  return column < csr->n ? csr->first + column : csr->ghosts[column - csr->n];
}

static inline PetscInt SMGCsrRowEntries(const SMGCsr *csr, PetscInt row)
{
  return SMGCsrLength(&csr->part[0], row) + (csr->nparts > 1 ? SMGCsrLength(&csr->part[1], row) : 0);
}

static inline size_t SMGCsrEntries(const SMGCsr *csr)
{
  return (size_t)csr->part[0].start[csr->n] + (csr->nparts > 1 ? (size_t)csr->part[1].start[csr->n] : 0);
}
