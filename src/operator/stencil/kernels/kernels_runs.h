/* The kernels on runs of tiles, which stream coefficients of their own. */
#pragma once

#include "operator/stencil/kernels/kernels_tiles.h"

/* The tiles of each plane whose sums fit in the registers. */
#define GROUP (LANES / 2)

/* A short line is read from end to end, and asked for so far ahead. A long one is read a group of tiles at a time, and asked for so many tiles ahead. */
#define SHORT_LINE  512
#define BYTES_AHEAD 4096
#define TILES_AHEAD 8

/* Some tiles of a run, from point `first` on. */
typedef struct {
  const SMGRun      *run, *next;
  const PetscScalar *source;
  ptrdiff_t          first;
  Vector             sum[SMG_RUN_LINES][GROUP * PARTS];
} Group;

INLINE ptrdiff_t BytesAhead(const Group *g, int r, ptrdiff_t size)
{
  const SMGLine  *line  = &g->run->line[r];
  const ptrdiff_t ahead = (ptrdiff_t)TILES_AHEAD * SMG_TILE, length = (ptrdiff_t)g->run->tiles * SMG_TILE;

  if (line->pitch * size <= SHORT_LINE) return BYTES_AHEAD;
  return g->first + ahead < length ? ahead * size : (ptrdiff_t)((uintptr_t)g->next->line[r].value - (uintptr_t)line->value) + (ahead - length) * size;
}

/* Adds slots lo <= k < hi of `lines` lines from `first` on to the sums from `into` on. The first three arguments are constants. */
INLINE void AddSlotsOfLines(int single, int lines, int tiles, Group *g, int first, int into, ptrdiff_t lo, ptrdiff_t hi)
{
  const ptrdiff_t    size = single ? sizeof(float) : sizeof(PetscScalar);
  const char        *value[SMG_RUN_LINES];
  const int32_t     *offset[SMG_RUN_LINES];
  const PetscScalar *source[SMG_RUN_LINES];
  ptrdiff_t          pitch[SMG_RUN_LINES], ahead[SMG_RUN_LINES];
  Vector             sum[SMG_RUN_LINES][GROUP * PARTS];

  UNROLLED for (int r = 0; r < lines; r++)
  {
    pitch[r]                                                   = g->run->line[first + r].pitch * size;
    value[r]                                                   = (const char *)g->run->line[first + r].value + g->first * size + lo * pitch[r];
    offset[r]                                                  = g->run->line[first + r].slot;
    source[r]                                                  = g->source + g->first + (into + r) * g->run->planeStep;
    ahead[r]                                                   = BytesAhead(g, first + r, size);
    UNROLLED for (int p = 0; p < tiles * PARTS; p++) sum[r][p] = g->sum[into + r][p];
  }
  for (ptrdiff_t k = lo; k < hi; k++) {
    UNROLLED for (int r = 0; r < lines; r++)
    {
      const PetscScalar *column = source[r] + offset[r][k];

      UNROLLED for (ptrdiff_t b = 0; b < SMG_TILE * size * tiles; b += 64) __builtin_prefetch(value[r] + ahead[r] + b, 0, 3);
      UNROLLED for (ptrdiff_t p = 0; p < (ptrdiff_t)tiles * PARTS; p++) sum[r][p] += LoadOfLine(single, value[r], p * LANES) * Load(column + p * LANES);
      value[r] += pitch[r];
    }
  }
  UNROLLED for (int r = 0; r < lines; r++)
  {
    UNROLLED for (int p = 0; p < tiles * PARTS; p++) g->sum[into + r][p] = sum[r][p];
  }
}

INLINE void AddSlotsOfEither(int lines, int tiles, Group *g, int first, int into, ptrdiff_t lo, ptrdiff_t hi)
{
  if (g->run->line[first].single) AddSlotsOfLines(1, lines, tiles, g, first, into, lo, hi);
  else AddSlotsOfLines(0, lines, tiles, g, first, into, lo, hi);
}

/* The planes go side by side for as long as all have slots. */
INLINE void AddLinesOfRun(int tiles, Group *g)
{
  const SMGLine *line   = g->run->line;
  const int      planes = g->run->planes;
  int32_t        shared = planes > 1 ? line[0].count : 0;

  UNROLLED for (int r = 0; r < SMG_RUN_LINES; r++)
  {
    UNROLLED for (int p = 0; p < tiles * PARTS; p++) g->sum[r][p] = (Vector){0};
  }
  for (int r = 1; r < planes; r++) shared = line[r].single == line[0].single ? PetscMin(shared, line[r].count) : 0;
  if (shared && planes == 3) AddSlotsOfEither(3, tiles, g, 0, 0, 0, shared);
  else if (shared) AddSlotsOfEither(2, tiles, g, 0, 0, 0, shared);
  for (int r = 0; r < SMG_RUN_LINES; r++)
    if (line[r].count > shared) AddSlotsOfEither(1, tiles, g, r, r < planes ? r : 0, shared, line[r].count);
}

static TARGET __attribute__((noinline)) void MultiplyGroup(int tiles, Group *g)
{
  if (GROUP > 1 && tiles == 1) AddLinesOfRun(1, g);
  else if (GROUP > 2 && tiles == 2) AddLinesOfRun(PetscMin(2, GROUP), g);
  else AddLinesOfRun(GROUP, g);
}

INLINE void RunRuns(SMGKernel kernel, size_t n, const SMGRun runs[], const PetscScalar scales[], const SMGVectors *vectors, PetscReal weight)
{
  const SMGVectors a = *vectors;
  Group            g;

  for (const SMGRun *run = runs; run < runs + n; run++) {
    const int multiplies = SMGKernelMultiplies(kernel) && (run->line[0].count || run->line[1].count || run->line[2].count);

    g.run  = run;
    g.next = run + (run + 1 < runs + n);
    if (!g.next->line[0].count && g.next + 1 < runs + n) g.next++;
    g.source = SMGKernelSource(kernel, &a) + run->at;
    for (ptrdiff_t t = 0, tiles; t < run->tiles; t += tiles) {
      tiles   = run->tiles - t >= GROUP ? GROUP : PetscMin(run->tiles - t, 2);
      g.first = t * SMG_TILE;
      if (multiplies) MultiplyGroup((int)tiles, &g);
      for (ptrdiff_t r = 0; r < PetscMin(run->planes, SMG_RUN_LINES); r++) {
        for (ptrdiff_t p = 0, at = run->at + r * run->planeStep + g.first; p < tiles * PARTS; p++, at += LANES) {
          if (p % PARTS == 0) PrefetchOperands(kernel, &a, at + OPERANDS_AHEAD);
          Finish(kernel, &a, at, multiplies ? g.sum[r][p] : (Vector){0}, Load(scales + at), weight);
        }
      }
    }
  }
}

static TARGET void Stream(SMGKernel kernel, size_t n, const SMGRun run[], const PetscScalar scales[], const SMGVectors *vectors, PetscReal weight)
{
  SPECIALISE(RunRuns, kernel, n, run, scales, vectors, weight);
}
