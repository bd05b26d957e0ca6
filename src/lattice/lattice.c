#include "lattice/lattice.h"

static PetscErrorCode CreateDirection(PetscInt cells, PetscBool periodic, SMGDirection *along)
{
  PetscFunctionBegin;
  *along = (SMGDirection){.cells = cells, .periodic = periodic, .size = periodic ? cells : cells + 1, .parts = 1};
  PetscCall(PetscMalloc1(2 * cells + 1, &along->position));
  PetscCall(PetscMalloc1(cells + 1, &along->anchor));
  PetscCall(PetscCalloc1(2, &along->start));
  for (PetscInt c = 0; c <= cells; c++) along->anchor[c] = c;
  for (PetscInt h = 0; h <= 2 * cells; h++) along->position[h] = (PetscReal)h;
  along->start[1] = along->size;
  PetscFunctionReturn(PETSC_SUCCESS);
}

static void SetFullRange(SMGLattice *l, PetscInt field, PetscInt d)
{
  l->range[field].lo[d] = 0;
  l->range[field].hi[d] = l->cell.density[field][d] * l->along[d].cells + (l->along[d].periodic || l->cell.centred[field][d] ? 0 : 1);
}

PetscErrorCode SMGLatticeCreate(MPI_Comm comm, const SMGCell *cell, const PetscInt cells[3], const PetscBool periodic[3], SMGLattice **lattice)
{
  SMGLattice *l;

  PetscFunctionBegin;
  PetscCall(PetscNew(&l));
  l->comm = comm;
  l->cell = *cell;
  for (PetscInt d = 0; d < 3; d++) {
    const PetscBool used = (PetscBool)(d < cell->dim);

    PetscCall(CreateDirection(used ? cells[d] : 0, (PetscBool)(used && periodic[d]), &l->along[d]));
    for (PetscInt f = 0; f < SMGCellFields(cell); f++) SetFullRange(l, f, d);
  }
  PetscCall(SMGLatticeUpdateOwned(l));
  *lattice = l;
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode SMGLatticeDuplicate(const SMGLattice *lattice, SMGLattice **copy)
{
  PetscFunctionBegin;
  PetscCall(PetscNew(copy));
  **copy = *lattice;
  for (PetscInt d = 0; d < 3; d++) {
    const SMGDirection *from = &lattice->along[d];
    SMGDirection       *to   = &(*copy)->along[d];

    PetscCall(PetscMalloc1(2 * from->cells + 1, &to->position));
    PetscCall(PetscMalloc1(from->parts + 1, &to->start));
    PetscCall(PetscMalloc1(from->cells + 1, &to->anchor));
    PetscCall(PetscArraycpy(to->anchor, from->anchor, from->cells + 1));
    PetscCall(PetscArraycpy(to->position, from->position, 2 * from->cells + 1));
    PetscCall(PetscArraycpy(to->start, from->start, from->parts + 1));
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode SMGLatticeDestroy(SMGLattice **lattice)
{
  PetscFunctionBegin;
  if (!*lattice) PetscFunctionReturn(PETSC_SUCCESS);
  for (PetscInt d = 0; d < 3; d++) {
    PetscCall(PetscFree((*lattice)->along[d].position));
    PetscCall(PetscFree((*lattice)->along[d].anchor));
    PetscCall(PetscFree((*lattice)->along[d].start));
  }
  PetscCall(PetscFree(*lattice));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Two cells keep an interior node between Dirichlet sides; three keep a periodic stencil's neighbours apart. */
PetscBool SMGLatticeCanHalve(const SMGLattice *lattice, PetscInt d)
{
  return (PetscBool)(lattice->along[d].cells >= (lattice->along[d].periodic ? 6 : 4));
}

PetscBool SMGLatticeIsUnheld(const SMGLattice *lattice, PetscInt field, PetscInt d)
{
  const SMGBox *range = &lattice->range[field];

  return (PetscBool)(!lattice->cell.centred[field][d] && !range->lo[d] && range->hi[d] > lattice->cell.density[field][d] * lattice->along[d].cells);
}

/* A plate with both faces open bends, which constants across it cannot. Linear velocities between two walls would all vanish. */
PetscBool SMGLatticeCanFlatten(const SMGLattice *lattice, PetscInt d)
{
  const SMGCell *cell = &lattice->cell;

  if (d >= cell->dim || lattice->along[d].periodic || SMGLatticeIsUnheld(lattice, d, d)) return PETSC_FALSE;
  for (PetscInt f = 0; f < cell->dim; f++) {
    const PetscBool linear = (PetscBool)(cell->density[f][d] == 1 && !cell->centred[f][d]);

    if (f != d && linear && lattice->range[f].lo[d] > 0 && lattice->range[f].hi[d] <= lattice->along[d].cells) return PETSC_FALSE;
  }
  return PETSC_TRUE;
}

PetscInt SMGDirectionAnchor(const SMGDirection *coarse, PetscInt cell)
{
  const PetscInt wrapped = coarse->periodic ? SMGModulo(cell, coarse->cells) : PetscClipInterval(cell, 0, coarse->cells);

  return coarse->anchor[wrapped] + (coarse->periodic ? (cell - wrapped) / coarse->cells * coarse->anchor[coarse->cells] : cell - wrapped);
}

/* Widths that differ by rounding alone count as equal, and the first of them is taken. */
void SMGDirectionExtremes(const SMGDirection *along, PetscInt extreme[2])
{
  extreme[0] = extreme[1] = 0;
  for (PetscInt c = 1; c < along->cells - 1; c++) {
    if (SMGDirectionWidth(along, c) < (1 - 1e-6) * SMGDirectionWidth(along, extreme[0])) extreme[0] = c;
    if (SMGDirectionWidth(along, c) > (1 + 1e-6) * SMGDirectionWidth(along, extreme[1])) extreme[1] = c;
  }
}

/* A wide coarse cell costs more iterations than a narrow one, so a last cell without a partner stands alone unless it is narrow already. */
static PetscInt CellsToMerge(const SMGDirection *fine, PetscInt first, PetscReal widest)
{
  const PetscInt left = fine->cells - first;

  if (left == 1 || PetscMin(SMGDirectionWidth(fine, first), SMGDirectionWidth(fine, first + 1)) > widest) return 1;
  return left == 3 && SMGDirectionWidth(fine, first + 2) <= PetscMin(widest, 0.9 * SMGDirectionWidth(fine, first + 1)) ? 3 : 2;
}

/* Quadratic velocities have so many points in two cells that they need a level with one first. */
static void CoarsenDirection(const SMGDirection *fine, PetscInt density, PetscReal widest, SMGDirection *coarse)
{
  coarse->flat  = (PetscBool)(fine->flat || (density * fine->cells <= 3 && widest > 0));
  coarse->cells = 0;
  for (PetscInt c = 0; c < fine->cells; c += coarse->flat ? fine->cells : CellsToMerge(fine, c, widest)) coarse->anchor[coarse->cells++] = c;
  coarse->anchor[coarse->cells] = fine->cells;
  coarse->size                  = coarse->periodic ? coarse->cells : coarse->cells + 1;
  for (PetscInt h = 0; h <= 2 * coarse->cells; h++) coarse->position[h] = fine->position[coarse->anchor[h / 2] + coarse->anchor[(h + 1) / 2]];
  for (PetscInt p = 1, c = 0; p <= coarse->parts; p++) {
    while (c < coarse->size && coarse->anchor[c] < fine->start[p]) c++;
    coarse->start[p] = c;
  }
}

/* A coarse node is kept where the fine node at its place is, and a coarse centre where any fine centre in its cell is. */
static void CoarsenRange(const SMGLattice *fine, PetscInt field, PetscInt d, SMGLattice *coarse)
{
  const SMGCell *cell  = &fine->cell;
  const PetscInt count = cell->density[field][d] * coarse->along[d].size;
  SMGBox        *range = &coarse->range[field];

  if (fine->along[d].flat) return;
  range->lo[d] = count;
  range->hi[d] = 0;
  for (PetscInt i = 0; i < count; i++) {
    const PetscInt half   = SMGHalfOfIndex(cell, field, d, i);
    const PetscInt before = SMGDirectionAnchor(&coarse->along[d], half / 2);
    const PetscInt after  = SMGDirectionAnchor(&coarse->along[d], (half + 1) / 2);
    const PetscInt first  = cell->centred[field][d] ? before : SMGIndexOfHalf(cell, field, d, before + after);
    const PetscInt last   = cell->centred[field][d] ? after - 1 : first;

    if (last < fine->range[field].lo[d] || first >= fine->range[field].hi[d]) continue;
    range->lo[d] = PetscMin(range->lo[d], i);
    range->hi[d] = i + 1;
  }
  if (coarse->along[d].flat && SMGLatticeIsUnheld(fine, field, d)) range->hi[d] = 1;
  range->lo[d] = PetscMin(range->lo[d], range->hi[d]);
}

PetscErrorCode SMGLatticeCoarsen(const SMGLattice *fine, const PetscReal widest[3], SMGLattice **coarse)
{
  PetscFunctionBegin;
  PetscCall(SMGLatticeDuplicate(fine, coarse));
  for (PetscInt d = 0; d < fine->cell.dim; d++) {
    CoarsenDirection(&fine->along[d], fine->cell.density[0][d], widest[d], &(*coarse)->along[d]);
    for (PetscInt f = 0; f < SMGCellFields(&fine->cell); f++) CoarsenRange(fine, f, d, *coarse);
  }
  PetscCall(SMGLatticeUpdateOwned(*coarse));
  PetscFunctionReturn(PETSC_SUCCESS);
}

void SMGLatticeMakeComplete(const SMGLattice *fine, PetscInt fields, SMGLattice *coarse)
{
  for (PetscInt f = 0; f < fields; f++) {
    for (PetscInt d = 0; d < coarse->cell.dim; d++) {
      /* The walls of a single cell would add more unknowns than merging took away. */
      if (coarse->along[d].cells == 1) continue;
      if (2 * coarse->along[d].cells <= fine->along[d].cells + 1) coarse->cell.centred[f][d] = PETSC_FALSE;
      SetFullRange(coarse, f, d);
    }
  }
}

void SMGLatticeSetFurtherPressures(SMGLattice *lattice, PetscInt count)
{
  SMGCell *cell = &lattice->cell;

  cell->furtherPressures = count;
  for (PetscInt f = cell->dim + 1; f < SMGCellFields(cell); f++) {
    lattice->range[f] = lattice->range[cell->dim];
    for (PetscInt d = 0; d < 3; d++) {
      cell->density[f][d] = 1;
      cell->centred[f][d] = cell->centred[cell->dim][d];
    }
  }
}

PetscBool SMGLatticeIsEven(const SMGLattice *lattice)
{
  for (const SMGDirection *along = lattice->along; along < lattice->along + 3; along++)
    for (PetscInt h = 0; h <= 2 * along->cells; h++)
      if (along->position[h] != (PetscReal)h) return PETSC_FALSE;
  return PETSC_TRUE;
}

PetscInt64 SMGLatticeUnknowns(const SMGLattice *lattice)
{
  PetscInt64 count = 0;

  for (PetscInt f = 0; f < SMGCellFields(&lattice->cell); f++) count += SMGBoxVolume(&lattice->range[f]);
  return count;
}

SMGBox SMGLatticeFieldBox(const SMGLattice *lattice, PetscInt field, const SMGBox *cells)
{
  SMGBox box;

  for (PetscInt d = 0; d < 3; d++) {
    box.lo[d] = lattice->cell.density[field][d] * cells->lo[d];
    box.hi[d] = lattice->cell.density[field][d] * cells->hi[d];
  }
  return SMGBoxIntersect(&box, &lattice->range[field]);
}

SMGSite SMGLatticeUnwrap(const SMGLattice *lattice, SMGSite offset)
{
  PetscInt       half[3];
  const PetscInt field = SMGOffsetSplit(offset, half);

  for (PetscInt d = 0; d < 3; d++) {
    const PetscInt cells = lattice->along[d].cells;

    if (lattice->along[d].periodic) half[d] = SMGModulo(half[d] + cells, 2 * cells) - cells;
  }
  return SMGSiteMake(field, half);
}

PetscErrorCode SMGLatticeUpdateOwned(SMGLattice *lattice)
{
  PetscMPIInt rank;
  PetscInt    rest;

  PetscFunctionBegin;
  PetscCallMPI(MPI_Comm_rank(lattice->comm, &rank));
  rest = rank;
  for (PetscInt d = 0; d < 3; d++) {
    const SMGDirection *along = &lattice->along[d];
    const PetscInt      parts = along->parts;

    lattice->owned.lo[d] = along->start[rest % parts];
    lattice->owned.hi[d] = along->start[rest % parts + 1];
    rest /= parts;
  }
  if (rest || SMGBoxIsEmpty(&lattice->owned)) lattice->owned = (SMGBox){{0}, {0}};
  PetscFunctionReturn(PETSC_SUCCESS);
}
