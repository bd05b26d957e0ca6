/*
  No pressure acts on such a field, and its own block nearly annihilates a constant. Some velocities of quadratic elements feel no pressure
  either, but A couples them to the others symmetrically, whereas buoyancy and advection have nothing in common.
*/
#include "discover/fields/further.h"
#include "discover/subset.h"
#include "sys/agree.h"

#define LEAST_SHARE 0.02
/* Of the diagonal: what the row's entries in its own field take back, in the interior and at a wall. */
#define INTERIOR_PULL 0.5
#define WALL_PULL     0.15
#define NEARLY_ALL    0.9
#define WALL_LAYERS   3
#define UNSYMMETRIC   0.5

/* While the rows are sorted: one that no pressure acts on. */
#define UNMOVED SMG_LABEL_NONE

/* UNMOVED, SMG_LABEL_FIXED for a row that holds only its diagonal, or the label that it has. */
static SMGLabel Classify(const SMGCsr *csr, const SMGLabel label[], PetscInt row)
{
  SMGLabel kind = SMG_LABEL_FIXED;

  for (SMGCsrEntry e = SMGCsrRow(csr, row); SMGCsrNext(&e);) {
    if (SMGLabelIsPressure(label[e.column])) return label[row];
    if (e.column != row) kind = UNMOVED;
  }
  return kind;
}

static PetscErrorCode SampleUnmoved(const SMGCsr *csr, const SMGLabel label[], PetscBool *many)
{
  PetscReal count[2] = {0, 0};
  SMGSubset subset;

  PetscFunctionBegin;
  for (SMGLabel component = 0; component < SMG_LABEL_PRESSURE; component++) {
    SMGDrawSubset(csr->n, label, component, &subset);
    for (PetscInt k = 0; k < subset.count; k++) count[Classify(csr, label, subset.row[k]) == UNMOVED]++;
  }
  PetscCallMPI(MPI_Allreduce(MPI_IN_PLACE, count, 2, MPIU_REAL, MPI_SUM, csr->comm));
  *many = (PetscBool)(count[1] > LEAST_SHARE * count[0]);
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Of a row's other entries: minus the sum of those in the further field and in columns with another label, over its diagonal; and their share of all free ones. */
typedef struct {
  PetscReal pull, share;
} Part;

static Part MeasurePart(const SMGCsr *csr, const SMGLabel label[], PetscInt row, SMGLabel also)
{
  PetscReal sum = 0, size = 0, all = 0, diagonal = 0;

  for (SMGCsrEntry e = SMGCsrRow(csr, row); SMGCsrNext(&e);) {
    if (e.column == row) diagonal = e.value;
    else if (label[e.column] != SMG_LABEL_FIXED) all += PetscAbsScalar(e.value);
    if (e.column == row || (label[e.column] != SMG_LABEL_FURTHER && label[e.column] != also)) continue;
    sum -= e.value;
    size += PetscAbsScalar(e.value);
  }
  return (Part){diagonal == 0 ? 0 : sum / diagonal, all > 0 ? size / all : 1};
}

/* The pull does not depend on the fields' units, but a mass term hides it. */
static PetscBool Belongs(const SMGCsr *csr, const SMGLabel label[], PetscInt row, PetscBool interior)
{
  const Part part = MeasurePart(csr, label, row, interior ? UNMOVED : SMG_LABEL_FURTHER);

  return (PetscBool)(part.share > NEARLY_ALL || (interior ? part.pull > INTERIOR_PULL : PetscAbsReal(part.pull) > WALL_PULL));
}

/* Counts the rows that it marks, on all ranks. */
static PetscErrorCode MarkRows(const SMGCsr *csr, SMGLabel label[], PetscInt *count)
{
  PetscInt unmoved;

  PetscFunctionBegin;
  for (PetscInt i = 0; i < csr->n; i++)
    if (!SMGLabelIsPressure(label[i])) label[i] = Classify(csr, label, i);
  *count = 0;
  for (int layer = 0; layer <= WALL_LAYERS; layer++) {
    PetscCall(SMGCsrFillGhosts(csr, MPI_UNSIGNED_CHAR, label));
    for (PetscInt i = 0; i < csr->n; i++)
      if (label[i] == UNMOVED && Belongs(csr, label, i, (PetscBool)!layer)) label[i] = SMG_LABEL_FURTHER;
    *count = SMGCountLabel(csr->n, label, SMG_LABEL_FURTHER);
    PetscCallMPI(MPI_Allreduce(MPI_IN_PLACE, count, 1, MPIU_INT, MPI_SUM, csr->comm));
    if (!*count) break;
  }
  unmoved = SMGCountLabel(csr->n, label, UNMOVED);
  PetscCallMPI(MPI_Allreduce(MPI_IN_PLACE, &unmoved, 1, MPIU_INT, MPI_SUM, csr->comm));
  /* A few that are left are its boundary conditions, and many are velocities. */
  for (PetscInt i = 0; i < csr->n && (PetscReal)unmoved < LEAST_SHARE * (PetscReal)*count; i++)
    if (label[i] == UNMOVED) label[i] = SMG_LABEL_FURTHER;
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Compares the field's columns with its rows, in the velocities that pressures act on. */
static PetscErrorCode IsCoupledUnsymmetrically(const SMGCsr *csr, const SMGLabel label[], PetscBool *unsymmetric)
{
  PetscReal          square[2] = {0, 0}; /* of the difference, and of the sum */
  const PetscScalar *column, *row;
  PetscScalar       *value;
  Vec                noise, image[2];

  PetscFunctionBegin;
  PetscCall(MatCreateVecs(csr->mat, &noise, &image[0]));
  PetscCall(VecDuplicate(noise, &image[1]));
  PetscCall(VecGetArrayWrite(noise, &value));
  for (PetscInt i = 0; i < csr->n; i++) value[i] = label[i] == SMG_LABEL_FURTHER ? SMGNoise((uint64_t)csr->first + (uint64_t)i) : 0;
  PetscCall(VecRestoreArrayWrite(noise, &value));
  PetscCall(MatMult(csr->mat, noise, image[0]));
  PetscCall(MatMultTranspose(csr->mat, noise, image[1]));
  PetscCall(VecGetArrayRead(image[0], &column));
  PetscCall(VecGetArrayRead(image[1], &row));
  for (PetscInt i = 0; i < csr->n; i++) {
    if (!SMGLabelIsFreeVelocity(label[i]) || (column[i] == 0 && row[i] == 0)) continue;
    square[0] += PetscSqr(column[i] - row[i]);
    square[1] += PetscSqr(column[i] + row[i]);
  }
  PetscCall(VecRestoreArrayRead(image[0], &column));
  PetscCall(VecRestoreArrayRead(image[1], &row));
  PetscCall(VecDestroy(&noise));
  for (int k = 0; k < 2; k++) PetscCall(VecDestroy(&image[k]));
  PetscCallMPI(MPI_Allreduce(MPI_IN_PLACE, square, 2, MPIU_REAL, MPI_SUM, csr->comm));
  *unsymmetric = (PetscBool)(square[0] >= PetscSqr(UNSYMMETRIC) * square[1]);
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode SMGFindFurtherField(const SMGCsr *csr, SMGLabel rowLabel[], PetscBool *found)
{
  PetscInt  count = 0, rows;
  SMGLabel *label;

  PetscFunctionBegin;
  PetscCall(MatGetSize(csr->mat, &rows, NULL));
  PetscCall(SMGCsrCreateColumnData(csr, MPI_UNSIGNED_CHAR, rowLabel, &label));
  PetscCall(SampleUnmoved(csr, label, found));
  if (*found) PetscCall(MarkRows(csr, label, &count));
  *found = (PetscBool)((PetscReal)count > LEAST_SHARE * (PetscReal)rows);
  if (*found) PetscCall(IsCoupledUnsymmetrically(csr, label, found));
  for (PetscInt i = 0; i < csr->n && *found; i++)
    if (label[i] == SMG_LABEL_FURTHER) rowLabel[i] = SMG_LABEL_FURTHER;
  PetscCall(PetscFree(label));
  PetscFunctionReturn(PETSC_SUCCESS);
}
