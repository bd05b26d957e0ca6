#include "discover/fields/fields.h"
#include "discover/rows/border.h"
#include "discover/fields/diagonal.h"
#include "discover/dm/dm.h"
#include "discover/fields/further.h"
#include "discover/fields/roles.h"
#include "discover/fields/skew.h"
#include "sys/agree.h"
#include "sys/memory.h"
#include <petscsf.h>

#define HOW_TO_SPLIT "Call PCFieldSplitSetIS() for the velocity and the pressure, or KSPSetDM(); for interlaced rows, pass -pc_symbolmg_block_size"

const char *const SMGFieldSourceNames[SMG_FIELD_SOURCES] = {"auto", "splits", "dm", "nest", "diagonal"};

typedef enum {
  SPLITS_GOOD,
  SPLITS_LEAVE_OUT,
  SPLITS_OVERLAP,
  SPLITS_OUT_OF_RANGE
} SplitFault;

/* Places in a split are counted up to this, which two components divide as well as three. */
#define PLACES 6

/* Splits may name rows of other ranks. Each naming adds 256, so that a sum shows rows named twice, plus a code for the split and the place in it. */
static PetscErrorCode TallySplit(const SMGCsr *csr, IS is, PetscInt split, PetscInt tally[], PetscMPIInt *fault)
{
  const PetscInt *row;
  PetscInt        n, rows, nremote = 0, *remote, *mark;
  PetscLayout     layout;
  PetscBool       anyRemote;
  PetscSF         sf;

  PetscFunctionBegin;
  PetscCall(MatGetLayouts(csr->mat, &layout, NULL));
  PetscCall(MatGetSize(csr->mat, &rows, NULL));
  PetscCall(ISGetLocalSize(is, &n));
  PetscCall(ISGetIndices(is, &row));
  PetscCall(PetscMalloc2(n, &remote, n, &mark));
  for (PetscInt i = 0, place = 0; i < n; i++, place = place + 1 == PLACES ? 0 : place + 1) {
    const PetscInt label = 256 + PLACES * split + place;

    if (row[i] >= csr->first && row[i] < csr->first + csr->n) tally[row[i] - csr->first] += label;
    else if (row[i] < 0 || row[i] >= rows) *fault = SPLITS_OUT_OF_RANGE;
    else {
      remote[nremote] = row[i];
      mark[nremote++] = label;
    }
  }
  PetscCall(ISRestoreIndices(is, &row));
  anyRemote = (PetscBool)(nremote > 0);
  PetscCall(SMGOnAnyRank(csr->comm, &anyRemote));
  if (anyRemote) {
    PetscCall(PetscSFCreate(csr->comm, &sf));
    PetscCall(PetscSFSetGraphLayout(sf, layout, nremote, NULL, PETSC_OWN_POINTER, remote));
    PetscCall(PetscSFReduceBegin(sf, MPIU_INT, mark, tally, MPI_SUM));
    PetscCall(PetscSFReduceEnd(sf, MPIU_INT, mark, tally, MPI_SUM));
    PetscCall(PetscSFDestroy(&sf));
  }
  PetscCall(PetscFree2(remote, mark));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Gives each row its split, and its place in that. */
static PetscErrorCode ReadSplits(const SMGCsr *csr, PetscInt nsplits, const IS is[], SMGLabel split[], SMGLabel place[])
{
  PetscInt   *tally;
  PetscMPIInt fault = SPLITS_GOOD;

  PetscFunctionBegin;
  PetscCall(SMGMallocLarge(csr->n, &tally));
  PetscCall(PetscArrayzero(tally, csr->n));
  for (PetscInt s = 0; s < nsplits; s++) PetscCall(TallySplit(csr, is[s], s, tally, &fault));
  for (PetscInt i = 0; i < csr->n; i++) {
    if (tally[i] / 256 != 1) fault = PetscMax(fault, tally[i] ? SPLITS_OVERLAP : SPLITS_LEAVE_OUT);
    split[i] = (SMGLabel)tally[i] / PLACES;
    place[i] = (SMGLabel)tally[i] % PLACES;
  }
  PetscCall(PetscFree(tally));
  PetscCallMPI(MPI_Allreduce(MPI_IN_PLACE, &fault, 1, MPI_INT, MPI_MAX, csr->comm));
  PetscCheck(fault != SPLITS_OUT_OF_RANGE, csr->comm, PETSC_ERR_ARG_OUTOFRANGE,
             "A split names a row that the matrix does not have. Give global row numbers to PCFieldSplitSetIS()");
  PetscCheck(fault != SPLITS_OVERLAP, csr->comm, PETSC_ERR_ARG_WRONG,
             "The splits overlap. Give each row to exactly one split, by its global number, on one rank");
  PetscCheck(fault != SPLITS_LEAVE_OUT, csr->comm, PETSC_ERR_ARG_WRONG, "The splits leave rows out. Give each row, boundary rows too, to exactly one split");
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Gives each group its label, with the components in the groups' order. Returns how many there are. */
static PetscInt LabelGroups(const SMGGroups *groups, SMGLabel label[SMG_STOKES_FIELDS], SMGStructure *structure)
{
  PetscInt ncomponents = 0;

  for (PetscInt g = 0; g < groups->count; g++) {
    const PetscBool further = (PetscBool)(groups->role[g] == SMG_ROLE_FURTHER && groups->count > 2 && groups->rows[g] > SMG_MAX_BORDER);

    label[g] = (SMGLabel)(groups->role[g] == SMG_ROLE_PRESSURE ? SMG_LABEL_PRESSURE : further ? SMG_LABEL_FURTHER : ncomponents++);
    if (further) structure->furtherField = PETSC_TRUE;
  }
  return ncomponents;
}

/* The split that holds several of the velocity's components, or -1 if each has its own. */
static PetscInt FindVectorSplit(const SMGGroups *groups, PetscInt dim)
{
  PetscInt  largest = 0, velocities = 0;
  PetscReal least = PETSC_MAX_REAL;

  while (groups->role[largest] == SMG_ROLE_PRESSURE) largest++;
  for (PetscInt g = 0; g < groups->count; g++) {
    if (groups->role[g] != SMG_ROLE_VELOCITY) continue;
    if (!velocities++ || groups->rows[g] > groups->rows[largest]) largest = g;
    least = PetscMin(least, groups->rows[g]);
  }
  return velocities < 2 || (velocities == 2 && dim != 2 && groups->rows[largest] > 1.6 * least) ? largest : -1;
}

static PetscErrorCode LabelSplits(const SMGCsr *csr, PetscInt nsplits, const IS is[], const SMGLabel place[], PetscInt dim, SMGStructure *structure)
{
  SMGUnknowns *u = &structure->unknowns;
  SMGLabel     ofSplit[SMG_STOKES_FIELDS], label[SMG_STOKES_FIELDS][PLACES];
  SMGGroups    groups;
  PetscInt     vector, blockSize;

  PetscFunctionBegin;
  PetscCall(SMGFindRoles(csr, u->label, nsplits, nsplits - 1, &groups));
  u->ncomponents = LabelGroups(&groups, ofSplit, structure);
  vector         = FindVectorSplit(&groups, dim);
  if (vector >= 0) {
    PetscCall(ISGetBlockSize(is[vector], &blockSize));
    PetscCallMPI(MPI_Allreduce(MPI_IN_PLACE, &blockSize, 1, MPIU_INT, MPI_MAX, csr->comm));
    u->ncomponents     = !dim && (blockSize == 2 || blockSize == 3) ? blockSize : dim;
    structure->guessed = PETSC_TRUE;
  }
  for (PetscInt s = 0; s < nsplits; s++)
    for (PetscInt k = 0; k < PLACES; k++)
      label[s][k] = vector < 0 || !SMGLabelIsFreeVelocity(ofSplit[s]) ? ofSplit[s] : (SMGLabel)(k % PetscMax(u->ncomponents, 1));
  for (PetscInt i = 0; i < u->n; i++) u->label[i] = label[u->label[i]][place[i]];
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode FromIndexSets(const SMGCsr *csr, PetscInt nsplits, const IS is[], PetscInt dim, SMGStructure *structure)
{
  SMGLabel      *place;
  PetscErrorCode error;

  PetscFunctionBegin;
  PetscCall(PetscMalloc1(csr->n, &place));
  error = ReadSplits(csr, nsplits, is, structure->unknowns.label, place);
  if (!error) PetscCall(LabelSplits(csr, nsplits, is, place, dim, structure));
  PetscCall(PetscFree(place));
  PetscCall(error);
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* A block or a DM tells which rows belong together, but that the last of them are pressures is only a custom. */
static PetscErrorCode CheckPressure(const SMGCsr *csr, SMGStructure *structure)
{
  SMGUnknowns   *u    = &structure->unknowns;
  const SMGLabel last = (SMGLabel)u->ncomponents;
  SMGLabel       label[SMG_STOKES_FIELDS];
  SMGGroups      groups;

  PetscFunctionBegin;
  for (PetscInt i = 0; i < u->n; i++) u->label[i] = PetscMin(u->label[i], last);
  PetscCall(SMGFindRoles(csr, u->label, last + 1, last, &groups));
  u->ncomponents = LabelGroups(&groups, label, structure);
  for (PetscInt i = 0; i < u->n; i++) u->label[i] = label[u->label[i]];
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode GetBlockSize(Mat mat, const SMGCsr *csr, const SMGHints *hints, PetscInt *blockSize)
{
  PetscBool whole;

  PetscFunctionBegin;
  *blockSize = hints->blockSize;
  if (!*blockSize) PetscCall(MatGetBlockSize(mat, blockSize));
  whole = (PetscBool)((*blockSize == 3 || *blockSize == 4) && csr->n % *blockSize == 0);
  PetscCall(SMGOnAllRanks(csr->comm, &whole));
  PetscCheck(whole, csr->comm, PETSC_ERR_ARG_WRONG,
             "Interlaced fields need whole blocks of 3 or 4 rows on each rank, and the block size is %" PetscInt_FMT
             ". Set it with -pc_symbolmg_block_size, or use PCFieldSplitSetIS()",
             *blockSize);
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* The other places of a block are the velocity components, in order. */
static void Interlace(PetscInt blockSize, PetscInt pressure, SMGUnknowns *u)
{
  u->ncomponents = blockSize - 1;
  for (PetscInt c = 0; c < blockSize; c++)
    for (PetscInt i = c; i < u->n; i += blockSize) u->label[i] = (SMGLabel)(c == pressure ? SMG_LABEL_PRESSURE : c - (c > pressure));
}

static PetscErrorCode FromBlocks(Mat mat, const SMGCsr *csr, const SMGHints *hints, SMGStructure *structure)
{
  PetscInt blockSize;

  PetscFunctionBegin;
  PetscCall(GetBlockSize(mat, csr, hints, &blockSize));
  PetscCheck(hints->pressureField < blockSize, csr->comm, PETSC_ERR_ARG_OUTOFRANGE,
             "-pc_symbolmg_pressure_field is %" PetscInt_FMT "; it must be below the block size, %" PetscInt_FMT, hints->pressureField, blockSize);
  Interlace(blockSize, hints->pressureField < 0 ? blockSize - 1 : hints->pressureField, &structure->unknowns);
  if (hints->pressureField < 0) PetscCall(CheckPressure(csr, structure));
  structure->fieldsFrom = hints->pressureField >= 0 ? "-pc_symbolmg_pressure_field" : "the block size";
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode FromFieldLists(Mat mat, const SMGCsr *csr, const SMGHints *hints, SMGStructure *structure)
{
  const SMGSplit *pressure = &hints->split[hints->nsplits - 1];
  PetscInt        blockSize, named = 0, count = 0;

  PetscFunctionBegin;
  PetscCall(GetBlockSize(mat, csr, hints, &blockSize));
  while (pressure > hints->split && pressure->nfields != 1) pressure--;
  for (PetscInt s = 0; s < hints->nsplits; s++)
    for (PetscInt k = 0; k < hints->split[s].nfields; k++, count++) named |= 1 << PetscClipInterval(hints->split[s].field[k], 0, SMG_STOKES_FIELDS);
  PetscCheck(pressure->nfields == 1 && count == blockSize && named == (1 << blockSize) - 1, csr->comm, PETSC_ERR_ARG_WRONG,
             "The splits overlap or leave rows out. PCFieldSplitSetFields() must name each of the %" PetscInt_FMT
             " fields once, with the pressure in a split of its own",
             blockSize);
  Interlace(blockSize, pressure->field[0], &structure->unknowns);
  PetscCall(CheckPressure(csr, structure));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode FromSplits(Mat mat, const SMGCsr *csr, const SMGHints *hints, PetscInt dim, SMGStructure *structure)
{
  IS       is[SMG_MAX_SPLITS];
  PetscInt nsets = 0;

  PetscFunctionBegin;
  PetscCheck(hints->nsplits >= 2 && hints->nsplits <= SMG_MAX_SPLITS, csr->comm, PETSC_ERR_ARG_WRONG,
             "symbolmg was given %" PetscInt_FMT " splits. Give the pressure, and the velocity or each of its components", hints->nsplits);
  for (PetscInt s = 0; s < hints->nsplits; s++)
    if (hints->split[s].is) is[nsets++] = hints->split[s].is;
  PetscCheck(!nsets || nsets == hints->nsplits, csr->comm, PETSC_ERR_ARG_WRONG,
             "The splits mix PCFieldSplitSetIS() and PCFieldSplitSetFields(). Use one of them for all splits");
  structure->fieldsFrom = nsets ? "PCFieldSplitSetIS()" : "PCFieldSplitSetFields()";
  if (nsets) PetscCall(FromIndexSets(csr, nsets, is, dim, structure));
  else PetscCall(FromFieldLists(mat, csr, hints, structure));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode FromNest(Mat mat, const SMGCsr *csr, PetscInt dim, SMGStructure *structure)
{
  IS        is[SMG_MAX_SPLITS];
  PetscInt  nblocks = 0;
  PetscBool nest;

  PetscFunctionBegin;
  PetscCall(PetscObjectTypeCompare((PetscObject)mat, MATNEST, &nest));
  if (nest) PetscCall(MatNestGetSize(mat, &nblocks, NULL));
  if (nblocks < 2 || nblocks > SMG_MAX_SPLITS) PetscFunctionReturn(PETSC_SUCCESS);
  PetscCall(MatNestGetISs(mat, is, NULL));
  PetscCall(FromIndexSets(csr, nblocks, is, dim, structure));
  structure->fieldsFrom = "the blocks of the MatNest";
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Pressures have zero diagonals, or if stabilised the sign that fewer rows have. Both together are ambiguous, unless one is a few constraints' or a further field's. */
static PetscErrorCode FromDiagonal(const SMGCsr *csr, PetscInt dim, SMGStructure *structure)
{
  SMGUnknowns *u = &structure->unknowns;
  PetscInt     count[SMG_DIAGONAL_KINDS], velocities = 0;

  PetscFunctionBegin;
  PetscCall(SMGClassifyDiagonal(csr, u->label, count));

  const PetscInt  zeros = count[SMG_DIAGONAL_ZERO], rarer = count[SMG_DIAGONAL_RARER];
  const PetscBool ambiguous = (PetscBool)(zeros && rarer && (zeros > SMG_MAX_BORDER) == (rarer > SMG_MAX_BORDER));

  if (!count[SMG_DIAGONAL_COMMON] || zeros + rarer == 0) PetscFunctionReturn(PETSC_SUCCESS);
  for (PetscInt i = 0; i < u->n; i++) {
    const PetscBool pressure = (PetscBool)(u->label[i] == SMG_DIAGONAL_ZERO || (u->label[i] == SMG_DIAGONAL_RARER && !ambiguous));

    u->label[i] = (SMGLabel)(pressure ? SMG_LABEL_PRESSURE : velocities++ % PetscMax(dim, 1));
  }
  if (ambiguous) PetscCall(SMGFindFurtherField(csr, u->label, &structure->furtherField));
  if (ambiguous && !structure->furtherField) PetscFunctionReturn(PETSC_SUCCESS);
  u->ncomponents        = dim;
  structure->guessed    = PETSC_TRUE;
  structure->fieldsFrom = ambiguous || zeros > rarer ? "the zeros on the diagonal" : "the signs on the diagonal";
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode FromSkewness(const SMGCsr *csr, PetscInt dim, SMGStructure *structure)
{
  SMGUnknowns *u = &structure->unknowns;
  PetscInt     count, velocities = 0;
  SMGGroups    groups;

  PetscFunctionBegin;
  PetscCall(SMGFindSkewParts(csr, u->label, &count));
  if (!count) PetscFunctionReturn(PETSC_SUCCESS);
  PetscCall(SMGFindRoles(csr, u->label, count, count - 1, &groups));
  for (PetscInt i = 0; i < u->n; i++) {
    const PetscBool pressure = (PetscBool)(!SMGLabelIsFixed(u->label[i]) && groups.role[u->label[i]] == SMG_ROLE_PRESSURE);

    u->label[i] = (SMGLabel)(pressure ? SMG_LABEL_PRESSURE : velocities++ % PetscMax(dim, 1));
  }
  u->ncomponents        = dim;
  structure->guessed    = PETSC_TRUE;
  structure->fieldsFrom = "the opposite signs of G and D";
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode FromDM(const SMGCsr *csr, DM dm, const char *dmName, PetscInt dim, SMGStructure *structure)
{
  SMGDMQuery query = {.n = structure->unknowns.n, .dim = dim, .label = structure->unknowns.label};

  PetscFunctionBegin;
  PetscCall(SMGDMDescribe(dm, &query));
  structure->unknowns.ncomponents = dim;
  if (query.found) PetscCall(CheckPressure(csr, structure));
  if (query.found) structure->fieldsFrom = dmName;
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscBool IsToldInterlaced(const SMGHints *hints)
{
  if (hints->pressureField >= 0) return PETSC_TRUE;
  if (hints->fieldSource != SMG_FIELDS_AUTO || !hints->blockSize) return PETSC_FALSE;
  return (PetscBool)(!hints->nsplits || (hints->blockSizeIsOption && hints->split[0].is));
}

static PetscBool ShouldTry(SMGFieldSource source, const SMGHints *hints, const SMGStructure *structure)
{
  return (PetscBool)(!structure->fieldsFrom && (hints->fieldSource == SMG_FIELDS_AUTO || hints->fieldSource == source));
}

static PetscErrorCode CheckFound(MPI_Comm comm, SMGFieldSource source, const SMGStructure *structure)
{
  static const char *const remedy[SMG_FIELD_SOURCES] = {
    [SMG_FIELDS_SPLITS]   = "Call PCFieldSplitSetIS() or PCFieldSplitSetFields() after setting the PC's type",
    [SMG_FIELDS_DM]       = "Call KSPSetDM() with a DM that holds one velocity and one pressure in the matrix's rows",
    [SMG_FIELDS_NEST]     = "Pass a MatNest with blocks for the velocity, or for each of its components, and for the pressure",
    [SMG_FIELDS_DIAGONAL] = "Give all pressures zero diagonals, or all the opposite sign to the velocities'",
  };

  PetscFunctionBegin;
  if (structure->fieldsFrom) PetscFunctionReturn(PETSC_SUCCESS);
  PetscCheck(source == SMG_FIELDS_AUTO, comm, PETSC_ERR_ARG_WRONG, "-pc_symbolmg_fields_from %s finds no fields there. %s, or leave the option out",
             SMGFieldSourceNames[source], remedy[source]);
  SETERRQ(comm, PETSC_ERR_ARG_WRONG,
          "symbolmg cannot tell which rows are pressures: the matrix may be no saddle point, or its stabilisation may have the wrong sign. " HOW_TO_SPLIT);
}

PetscErrorCode SMGFindFields(Mat mat, const SMGCsr *csr, const SMGHints *hints, const char *dmName, PetscInt dim, SMGStructure *structure)
{
  PetscInt nsplits[2] = {hints->nsplits, -hints->nsplits}, blockSize;

  PetscFunctionBegin;
  PetscCallMPI(MPI_Allreduce(MPI_IN_PLACE, nsplits, 2, MPIU_INT, MPI_MAX, csr->comm));
  PetscCheck(nsplits[0] == -nsplits[1], csr->comm, PETSC_ERR_ARG_WRONG,
             "The ranks have set different numbers of splits. Set every split on every rank, empty where it has no rows");
  if (IsToldInterlaced(hints)) PetscCall(FromBlocks(mat, csr, hints, structure));
  if (ShouldTry(SMG_FIELDS_SPLITS, hints, structure) && hints->nsplits) PetscCall(FromSplits(mat, csr, hints, dim, structure));
  if (ShouldTry(SMG_FIELDS_DM, hints, structure) && dmName) PetscCall(FromDM(csr, hints->dm, dmName, dim, structure));
  if (ShouldTry(SMG_FIELDS_NEST, hints, structure)) PetscCall(FromNest(mat, csr, dim, structure));
  if (ShouldTry(SMG_FIELDS_DIAGONAL, hints, structure)) PetscCall(FromDiagonal(csr, dim, structure));
  PetscCall(MatGetBlockSize(mat, &blockSize));
  if (ShouldTry(SMG_FIELDS_AUTO, hints, structure) && dim && blockSize == dim + 1) PetscCall(FromBlocks(mat, csr, hints, structure));
  if (ShouldTry(SMG_FIELDS_AUTO, hints, structure)) PetscCall(FromSkewness(csr, dim, structure));
  PetscCall(CheckFound(csr->comm, hints->fieldSource, structure));
  if (structure->guessed && !structure->furtherField) PetscCall(SMGFindFurtherField(csr, structure->unknowns.label, &structure->furtherField));
  PetscFunctionReturn(PETSC_SUCCESS);
}
