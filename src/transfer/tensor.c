#include "transfer/tensor.h"
#include "lattice/partition.h"
#include "symbol/symbol.h"
#include "sys/builder.h"

/* The pressure field whose wave is like h along the given directions, or -1. */
static PetscInt FieldOfWave(const SMGCell *cell, PetscInt fields, unsigned h, unsigned directions)
{
  for (PetscInt f = cell->dim; f < fields; f++)
    if (!((cell->wave[f] ^ h) & directions)) return f;
  return -1;
}

/* A checkerboard gets a coarse field of its own once a direction is halved that tells it from the others. Until then it lives in one of theirs. */
static void AddCheckerboards(unsigned checkerboards, SMGTensorTransfer *transfer)
{
  const SMGCell *fine   = &transfer->fine->cell;
  SMGCell       *coarse = &transfer->aligned->cell;
  PetscInt       fields = SMGCellFields(coarse);

  for (PetscInt f = 0; f < fields; f++) transfer->into[f] = f;
  for (PetscInt d = 0; d < 3; d++) coarse->halved |= (unsigned char)((transfer->aligned->along[d].cells < transfer->fine->along[d].cells) << d);
  for (unsigned h = 1; h < 8 && fields < SMG_MAX_FIELDS; h++) {
    if (!(checkerboards >> h & 1) || FieldOfWave(coarse, fields, h, coarse->halved) >= 0) continue;
    transfer->into[fields] = FieldOfWave(fine, SMGCellFields(fine), h, fine->halved);
    coarse->wave[fields++] = (unsigned char)h;
  }
  SMGLatticeSetFurtherPressures(transfer->aligned, fields - 1 - fine->dim);
}

PetscErrorCode SMGTensorTransferCreate(const SMGLattice *fine, const PetscReal widest[3], PetscBool linearPressure, unsigned checkerboards,
                                       PetscInt completeFields, SMGTensorTransfer *transfer)
{
  const PetscInt dim = fine->cell.dim;
  PetscBool      halved[3];

  PetscFunctionBegin;
  *transfer = (SMGTensorTransfer){.fine = fine};
  PetscCall(SMGLatticeCoarsen(fine, widest, &transfer->aligned));
  for (PetscInt d = 0; d < 3; d++) halved[d] = (PetscBool)(2 * transfer->aligned->along[d].cells <= fine->along[d].cells + 1);
  transfer->aligned->cell = SMGCellCoarsen(&fine->cell, halved);
  SMGLatticeMakeComplete(fine, completeFields, transfer->aligned);
  AddCheckerboards(checkerboards, transfer);
  PetscCall(SMGLatticeDuplicate(transfer->aligned, &transfer->coarse));
  PetscCall(SMGPartitionAgglomerate(transfer->coarse));
  for (PetscInt f = 0; f < SMGCellFields(&transfer->coarse->cell); f++) {
    const unsigned alternating = transfer->coarse->cell.wave[f] ^ fine->cell.wave[transfer->into[f]];

    for (PetscInt d = 0; d < 3; d++) {
      const SMGAxisKind kind = alternating >> d & 1 ? SMG_AXIS_ALTERNATING : f == dim && !linearPressure ? SMG_AXIS_CONSTANT : SMG_AXIS_LINEAR;

      PetscCall(SMGAxisCreate(fine, transfer->coarse, transfer->into[f], d, kind, &transfer->axis[f][d]));
    }
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode SMGTensorTransferDestroy(SMGTensorTransfer *transfer)
{
  PetscFunctionBegin;
  for (PetscInt f = 0; f < SMG_MAX_FIELDS; f++)
    for (PetscInt d = 0; d < 3; d++) PetscCall(SMGAxisDestroy(&transfer->axis[f][d]));
  PetscCall(SMGLatticeDestroy(&transfer->aligned));
  PetscCall(SMGLatticeDestroy(&transfer->coarse));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static void ListParents(const SMGTensorTransfer *transfer, PetscLayout numbering, PetscInt field, SMGSite site, SMGRows *rows)
{
  const SMGBox corners = {{0, 0, 0}, {2, 2, 2}};
  SMGParents   parents[3];

  for (PetscInt d = 0; d < 3; d++)
    parents[d] = SMGAxisParents(&transfer->axis[field][d], SMGIndexOfHalf(&transfer->fine->cell, transfer->into[field], d, SMGSiteHalf(site, d)));
  for (SMGBoxPoint p = SMGBoxStart(&corners); SMGBoxNext(&p);) {
    const PetscReal weight   = parents[0].weight[p.at[0]] * parents[1].weight[p.at[1]] * parents[2].weight[p.at[2]];
    const PetscInt  index[3] = {parents[0].first + p.at[0], parents[1].first + p.at[1], parents[2].first + p.at[2]};

    if (weight != 0) SMGRowsAdd(rows, SMGPartitionNumber(transfer->coarse, numbering, field, index), weight);
  }
}

PetscErrorCode SMGTensorTransferSetSymbols(SMGTensorTransfer *transfer, const SymbolMGSymbol symbol[2])
{
  const SMGCell *cell = &transfer->fine->cell;
  PetscBool      even = PETSC_TRUE;

  PetscFunctionBegin;
  for (PetscInt d = 0; d < cell->dim; d++)
    if (transfer->fine->along[d].cells != 2 * transfer->coarse->along[d].cells) even = PETSC_FALSE;
  for (int kind = 0; kind < 2; kind++) {
    const PetscInt one = kind ? 1 : SMGCellFirstPlane(cell, 1), all = kind ? 1 : cell->dim * one;
    SymbolMGSymbol p = symbol[kind];

    PetscCheck(!p || (p->dim == cell->dim && p->rows == p->cols && (p->rows == one || p->rows == all)), transfer->fine->comm, PETSC_ERR_ARG_SIZ,
               "The %s interpolation's symbol does not fit the grid. Give it %" PetscInt_FMT " variables, and %" PetscInt_FMT " rows and columns",
               kind ? "pressure" : "velocity", cell->dim, one);
    transfer->symbol[kind] = even ? p : NULL;
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* A row of T(p)(K x I), cut off where the coarse unknowns end. */
static void ListSymbolRow(const SMGTensorTransfer *transfer, SymbolMGSymbol p, PetscLayout numbering, SMGSite site, SMGRows *rows)
{
  const SMGCell *cell    = &transfer->fine->cell;
  const PetscInt half[3] = {SMGSiteHalf(site, 0), SMGSiteHalf(site, 1), SMGSiteHalf(site, 2)};
  const PetscInt plane = SMGPlaneOfHalf(cell, SMGSiteField(site), half), row = SMGSiteField(site) == cell->dim ? 0 : plane % p->rows;

  for (const SMGTerm *term = p->row[row].terms; term < p->row[row].terms + p->row[row].n; term++) {
    PetscInt       index[3];
    const PetscInt field = SMGCellLocatePlane(cell, plane - row + term->col, index);
    PetscBool      cut   = (PetscBool)(term->value == 0);

    for (PetscInt d = 0; d < cell->dim; d++) {
      const PetscInt twice = half[d] / 2 - term->k[d];

      if (twice & 1) cut = PETSC_TRUE;
      index[d] += cell->density[field][d] * (twice / 2);
      if (transfer->coarse->along[d].periodic) index[d] = SMGModulo(index[d], transfer->axis[field][d].ncoarse);
    }
    if (!cut && SMGBoxContains(&transfer->coarse->range[field], index))
      SMGRowsAdd(rows, SMGPartitionNumber(transfer->coarse, numbering, field, index), term->value);
  }
}

static size_t LongestRow(const SMGTensorTransfer *transfer)
{
  PetscInt longest = (1 + transfer->coarse->cell.furtherPressures) << transfer->fine->cell.dim;

  for (int kind = 0; kind < 2; kind++)
    for (PetscInt i = 0; transfer->symbol[kind] && i < transfer->symbol[kind]->rows; i++) longest = PetscMax(longest, transfer->symbol[kind]->row[i].n);
  return (size_t)longest;
}

PetscErrorCode SMGTensorTransferCreateMat(const SMGTensorTransfer *transfer, PetscInt n, const SMGSite site[], Mat *P)
{
  PetscLayout numbering;
  SMGRows     rows;

  PetscFunctionBegin;
  PetscCall(SMGPartitionCreateNumbering(transfer->coarse, &numbering));
  PetscCall(SMGRowsBegin(n, (size_t)n * LongestRow(transfer), &rows));
  for (PetscInt i = 0; i < n; i++) {
    const PetscInt field = SMGSiteField(site[i]), dim = transfer->fine->cell.dim;
    SymbolMGSymbol symbol = field < 0 || field > dim ? NULL : transfer->symbol[field == dim];

    if (symbol) ListSymbolRow(transfer, symbol, numbering, site[i], &rows);
    for (PetscInt f = 0; f < SMGCellFields(&transfer->coarse->cell) && !symbol; f++)
      if (transfer->into[f] == field) ListParents(transfer, numbering, f, site[i], &rows);
    SMGRowsEndRow(&rows);
  }
  PetscCall(SMGRowsFinish(&rows, transfer->fine->comm, numbering->n, P));
  PetscCall(PetscLayoutDestroy(&numbering));
  PetscFunctionReturn(PETSC_SUCCESS);
}
