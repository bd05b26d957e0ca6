/* Discrete upwinding of a stencil operator's velocity block. */
#include "stencil/stencil.h"
#include "symbol/smoothing.h"

/* For a slot that couples two points of one field: where the other point is, and the slot in which its row points back. */
typedef struct {
  int32_t slot, shift, mirror;
} Link;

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

      link[count++] = (Link){s, SMGStencilShift(cell, &K->layout, plane, table->offset[s]), SMGMapGet(slotOf, (uint64_t)SMGSiteMake(field, back))};
    }
  }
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
    for (const Link *l = link; l < link + nlinks && sign != 0; l++) {
      const PetscScalar entry = SMGRowValue(row, l->slot);
      const PetscScalar added = entry == 0 ? 0 : SMGUpwindDiffusion(entry, SMGRowValue(SMGRowOfId(tables, id[at + l->shift]), l->mirror), sign);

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
