/* Receives the splits and coordinates that applications already set for PCFIELDSPLIT and PCGAMG. Set-up checks them, on all ranks together. */
#include "pc/impl.h"
#include "sys/memory.h"

static PetscErrorCode GetHintsToChange(PC pc, SMGHints **hints)
{
  PC_SymbolMG *data;

  PetscFunctionBegin;
  PetscCall(SMGGetData(pc, &data));
  data->matrixId = 0;
  SMGInvalidate(pc);
  *hints = &data->hints;
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode DropSplits(SMGHints *hints)
{
  PetscFunctionBegin;
  for (PetscInt s = 0; s < SMG_MAX_SPLITS; s++) PetscCall(ISDestroy(&hints->split[s].is));
  hints->nsplits    = 0;
  hints->splitsUsed = PETSC_FALSE;
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* The first split after a set-up starts a new list, so that an application can describe a new mesh, or mend a mistake. */
static PetscErrorCode AddSplit(PC pc, const SMGSplit *split)
{
  SMGHints *hints = NULL;

  PetscFunctionBegin;
  PetscCall(GetHintsToChange(pc, &hints));
  if (hints->splitsUsed) PetscCall(DropSplits(hints));
  if (hints->nsplits < SMG_MAX_SPLITS) {
    PetscCall(PetscObjectReference((PetscObject)split->is));
    hints->split[hints->nsplits] = *split;
  }
  hints->nsplits++;
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode PCFieldSplitSetIS_SymbolMG(PC pc, PETSC_UNUSED const char name[], IS is)
{
  PetscFunctionBegin;
  PetscCall(AddSplit(pc, &(SMGSplit){.is = is}));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode PCFieldSplitSetFields_SymbolMG(PC pc, PETSC_UNUSED const char name[], PetscInt n, const PetscInt fields[],
                                                     PETSC_UNUSED const PetscInt columnFields[])
{
  SMGSplit split = {.nfields = PetscMin(n, SMG_STOKES_FIELDS)};

  PetscFunctionBegin;
  PetscCall(PetscArraycpy(split.field, fields, split.nfields));
  PetscCall(AddSplit(pc, &split));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode PCFieldSplitSetBlockSize_SymbolMG(PC pc, PetscInt blockSize)
{
  SMGHints *hints = NULL;

  PetscFunctionBegin;
  PetscCheck(blockSize > 0, PetscObjectComm((PetscObject)pc), PETSC_ERR_ARG_OUTOFRANGE, "The block size is %" PetscInt_FMT "; it must be positive", blockSize);
  PetscCall(GetHintsToChange(pc, &hints));
  if (!hints->blockSizeIsOption) hints->blockSize = blockSize;
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode PCSetCoordinates_SymbolMG(PC pc, PetscInt dim, PetscInt npoints, const PetscReal coordinates[])
{
  const size_t count = coordinates && dim > 0 && npoints > 0 ? (size_t)dim * (size_t)npoints : 0;
  SMGHints    *hints = NULL;

  PetscFunctionBegin;
  PetscCall(GetHintsToChange(pc, &hints));
  PetscCall(PetscFree(hints->coordinates));
  PetscCall(SMGMallocLarge(count, &hints->coordinates));
  PetscCall(PetscArraycpy(hints->coordinates, coordinates, count));
  hints->dim     = dim;
  hints->npoints = count ? npoints : 0;
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode SMGComposeHintMethods(PC pc, PetscBool add)
{
  PetscFunctionBegin;
  PetscCall(PetscObjectComposeFunction((PetscObject)pc, "PCFieldSplitSetIS_C", (add ? PCFieldSplitSetIS_SymbolMG : NULL)));
  PetscCall(PetscObjectComposeFunction((PetscObject)pc, "PCFieldSplitSetFields_C", (add ? PCFieldSplitSetFields_SymbolMG : NULL)));
  PetscCall(PetscObjectComposeFunction((PetscObject)pc, "PCFieldSplitSetBlockSize_C", (add ? PCFieldSplitSetBlockSize_SymbolMG : NULL)));
  PetscCall(PetscObjectComposeFunction((PetscObject)pc, "PCSetCoordinates_C", (add ? PCSetCoordinates_SymbolMG : NULL)));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode SMGHintsDestroy(SMGHints *hints)
{
  PetscFunctionBegin;
  PetscCall(DropSplits(hints));
  PetscCall(PetscFree(hints->coordinates));
  hints->dim = hints->npoints = 0;
  PetscFunctionReturn(PETSC_SUCCESS);
}
