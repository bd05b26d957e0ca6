/* Discrete upwinding of a stencil operator's velocity block. */
#include "operator/stencil/storage/stencil.h"
#include "operator/rows.h"

/* For a slot that couples two points of one field: where the other point is, and the slot in which its row points back. */
typedef struct {
  int32_t slot, shift, mirror;
  SMGSite point; /* the offset within one period: around a short periodic direction, several links reach the same point */
} Link;

static SMGSite WrapOffset(const SMGLattice *lattice, const PetscInt half[3])
{
  PetscInt wrapped[3];

  for (PetscInt d = 0; d < 3; d++) wrapped[d] = lattice->along[d].periodic ? SMGModulo(half[d], 2 * lattice->along[d].cells) : half[d];
  return SMGSiteMake(0, wrapped);
}

static int ComparePoints(const void *a, const void *b)
{
  const Link *x = a, *y = b;

  return x->point != y->point ? (x->point > y->point) - (x->point < y->point) : x->slot - y->slot;
}

static PetscInt ListLinks(const SMGStencil *K, PetscInt plane, Link link[], int32_t *diagonal)
{
  const SMGCell     *cell  = &K->lattice->cell;
  const SMGRowTable *table = &K->table[SMG_VELOCITY][plane];
  PetscInt           home[3], count = 0;
  const PetscInt     field = SMGHalfOfPlane(cell, plane, home);

  *diagonal = SMG_MAP_ABSENT;
  for (int32_t s = 0; s < table->nslots; s++) {
    PetscInt half[3];

    if (SMGOffsetSplit(table->offset[s], half) != field) continue;
    if (!half[0] && !half[1] && !half[2]) *diagonal = s;
    else {
      const PetscInt there[3] = {home[0] + half[0], home[1] + half[1], home[2] + half[2]}, back[3] = {-half[0], -half[1], -half[2]};
      const SMGMap  *slotOf = &K->table[SMG_VELOCITY][SMGPlaneOfHalf(cell, field, there)].slotOf;

      link[count++] = (Link){s, SMGStencilShift(cell, &K->layout, plane, table->offset[s]), SMGMapGet(slotOf, (uint64_t)SMGSiteMake(field, back)),
                             WrapOffset(K->lattice, half)};
    }
  }
  if (count) qsort(link, (size_t)count, sizeof(*link), ComparePoints);
  return count;
}

static PetscErrorCode UpwindPlane(SMGStencil *K, PetscInt plane, SMGRowId upwinded[])
{
  SMGRowTable    *tables = K->table[SMG_VELOCITY], *table = &tables[plane];
  const SMGRowId *id = K->id[SMG_VELOCITY];
  Link           *link;
  PetscInt        nlinks;
  int32_t         diagonal;

  PetscFunctionBegin;
  PetscCall(PetscMalloc1(table->nslots, &link));
  nlinks = ListLinks(K, plane, link, &diagonal);
  for (SMGBoxPoint c = SMGBoxStart(&K->layout.box); SMGBoxNext(&c);) {
    const PetscInt  at   = SMGLayoutIndex(&K->layout, plane, c.at);
    const SMGRow   *row  = SMGRowOfId(tables, id[at]);
    const PetscReal sign = PetscSignReal(SMGRowValue(row, diagonal));

    PetscCall(PetscArraycpy(table->pending, row->value, row->width));
    for (const Link *l = link, *next = link; l < link + nlinks && sign != 0; l = next) {
      PetscScalar entry = 0, across = 0, added;

      for (; next < link + nlinks && next->point == l->point; next++) {
        const PetscScalar value = SMGRowValue(row, next->slot);

        entry += value;
        if (value != 0) across += SMGRowValue(SMGRowOfId(tables, id[at + next->shift]), next->mirror);
      }
      added = SMGUpwindDiffusion(entry, across, sign);
      table->pending[l->slot] -= added;
      table->pending[diagonal] += added;
    }
    PetscCall(SMGRowTableCommit(table, &upwinded[at]));
  }
  PetscCall(PetscFree(link));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode SMGStencilUpwind(SMGStencil *K)
{
  SMGRowId *upwinded;

  PetscFunctionBegin;
  PetscCall(PetscMalloc1(K->layout.length, &upwinded));
  PetscCall(PetscArraycpy(upwinded, K->id[SMG_VELOCITY], K->layout.length));
  for (PetscInt plane = 0; plane < K->pressurePlane; plane++) PetscCall(UpwindPlane(K, plane, upwinded));
  PetscCall(PetscFree(K->id[SMG_VELOCITY]));
  K->id[SMG_VELOCITY] = upwinded;
  PetscFunctionReturn(PETSC_SUCCESS);
}
