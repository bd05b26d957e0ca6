/* Finds the objects in PETSc's binary files, which say nothing of the build that wrote them. PETSc's loaders would misread those of another build. */
#include "try.h"
#include <stdio.h>

#define TEXT 1024
#define HOW  "Write it with -ksp_view_mat binary -ksp_view_rhs binary, behind the solver's options prefix"

/* A matrix or a vector. Its values follow its integers. */
typedef struct {
  PetscInt64 class, rows, columns, integers, values;
} Object;

typedef struct {
  PetscInt64 file, offset, count; /* where the first lies, and how many there are */
  Object     first;
} Found;

typedef struct {
  Found found[2]; /* matrices and vectors */
  char  fault[TEXT];
} Contents;

typedef struct {
  FILE       *stream;
  const char *name;
  PetscInt64  size;
} File;

/* Big-endian, of 4 or 8 bytes; -2 beyond the end. */
static PetscInt64 ReadInteger(const File *file, PetscInt64 offset, int width)
{
  unsigned char byte[8];
  uint64_t      value = 0;

  if (fseek(file->stream, (long)offset, SEEK_SET) || fread(byte, 1, (size_t)width, file->stream) != (size_t)width) return -2;
  for (int k = 0; k < width; k++) value = value << 8 | byte[k];
  return width == 4 ? (int32_t)value : (PetscInt64)value;
}

static PetscBool StartsObject(const File *file, PetscInt64 offset, int width)
{
  const PetscInt64 class = ReadInteger(file, offset, width);

  return (PetscBool)(class == MAT_FILE_CLASSID || class == VEC_FILE_CLASSID);
}

/* A dense matrix has -1 for its number of entries, and no indices. Sizes are capped, so that a damaged header cannot overflow. */
static Object ReadHeader(const File *file, PetscInt64 offset)
{
  const PetscInt64 width = sizeof(PetscInt);
  PetscInt64       word[4];

  for (int k = 0; k < 4; k++) word[k] = ReadInteger(file, offset + k * width, (int)width);
  for (int k = 1; k < 4; k++) word[k] = word[k] < (k < 3 ? 0 : -1) ? file->size : PetscMin(word[k], file->size);
  if (word[0] == VEC_FILE_CLASSID) return (Object){word[0], word[1], 1, 2, word[1]};
  if (word[3] < 0) return (Object){word[0], word[1], word[2], 4, (PetscInt64)PetscMin((double)word[1] * (double)word[2], (double)file->size)};
  return (Object){word[0], word[1], word[2], 4 + word[1] + word[3], word[3]};
}

static PetscInt64 End(const Object *object, PetscInt64 offset, int scalar)
{
  return offset + object->integers * (PetscInt64)sizeof(PetscInt) + object->values * scalar;
}

static PetscBool IsBoundary(const File *file, PetscInt64 offset)
{
  return (PetscBool)(offset == file->size || StartsObject(file, offset, sizeof(PetscInt)));
}

/* For an object that does not end where its header says. */
static PetscErrorCode ExplainLength(const File *file, const Object *object, PetscInt64 offset, char fault[TEXT])
{
  const char *const what = object->class == MAT_FILE_CLASSID ? "matrix" : "vector";

  PetscFunctionBeginUser;
  if (IsBoundary(file, End(object, offset, 16)))
    PetscCall(
      PetscSNPrintf(fault, TEXT, "%s holds complex numbers, or quadruple precision. symbolmg needs a PETSc with real double-precision scalars", file->name));
  else if (IsBoundary(file, End(object, offset, 4)))
    PetscCall(PetscSNPrintf(fault, TEXT, "%s is in single precision, or truncated. Write it again, with a double-precision PETSc", file->name));
  else if (End(object, offset, 8) + (PetscInt64)sizeof(PetscInt) > file->size)
    PetscCall(PetscSNPrintf(
      fault, TEXT, "%s is truncated: it ends after %" PetscInt64_FMT " bytes, in or just behind a %s. Write or copy it again, and let the program finish",
      file->name, file->size, what));
  else PetscCall(PetscSNPrintf(fault, TEXT, "%s is damaged, or holds more than matrices and vectors: neither follows its %s. " HOW, file->name, what));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode ExplainStart(const File *file, char fault[TEXT])
{
  const int other = 12 - (int)sizeof(PetscInt);

  PetscFunctionBeginUser;
  if (StartsObject(file, 0, other))
    PetscCall(PetscSNPrintf(fault, TEXT, "%s has %d-bit indices, and this program's PETSc has %d-bit ones. Build symbolmg with the PETSc that wrote the file",
                            file->name, 8 * other, 8 * (int)sizeof(PetscInt)));
  else if (file->size < 8) PetscCall(PetscSNPrintf(fault, TEXT, "%s is empty or truncated. " HOW, file->name));
  else PetscCall(PetscSNPrintf(fault, TEXT, "%s is not a matrix or vector in PETSc's binary format; if it is compressed, unpack it. " HOW, file->name));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode ListObjects(const File *file, PetscInt number, Contents *contents)
{
  PetscFunctionBeginUser;
  if (!StartsObject(file, 0, sizeof(PetscInt))) PetscCall(ExplainStart(file, contents->fault));
  for (PetscInt64 offset = 0; offset < file->size && !contents->fault[0];) {
    const Object object = ReadHeader(file, offset);
    Found       *found  = &contents->found[object.class == VEC_FILE_CLASSID];

    if (!IsBoundary(file, End(&object, offset, sizeof(PetscScalar)))) PetscCall(ExplainLength(file, &object, offset, contents->fault));
    if (!found->count++) *found = (Found){number, offset, 1, object};
    offset = End(&object, offset, sizeof(PetscScalar));
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode Scan(const char name[], PetscInt number, Contents *contents)
{
  File      file = {.name = name};
  PetscBool readable;

  PetscFunctionBeginUser;
  PetscCall(PetscTestFile(name, 'r', &readable));
  if (readable) file.stream = fopen(name, "rb");
  if (!file.stream) {
    PetscCall(PetscSNPrintf(contents->fault, TEXT, "Cannot open the file %s. " HOW, name));
    PetscFunctionReturn(PETSC_SUCCESS);
  }
  file.size = fseek(file.stream, 0, SEEK_END) ? 0 : ftell(file.stream);

  const PetscErrorCode error = ListObjects(&file, number, contents);

  (void)fclose(file.stream);
  PetscCall(error);
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode Check(const Contents *contents)
{
  const MPI_Comm comm = PETSC_COMM_WORLD;
  const Object  *mat = &contents->found[0].first, *vec = &contents->found[1].first;

  PetscFunctionBeginUser;
  PetscCheck(!contents->fault[0], comm, PETSC_ERR_FILE_READ, "%s", contents->fault);
  PetscCheck(contents->found[0].count, comm, PETSC_ERR_FILE_READ, "The files hold no matrix. " HOW ", and if you name a file for each, give both");
  PetscCheck(contents->found[1].count, comm, PETSC_ERR_FILE_READ, "The files hold no right-hand side. " HOW ", and if you name a file for each, give both");
  PetscCheck(mat->integers > 4, comm, PETSC_ERR_FILE_READ, "The matrix is dense or has no rows. Write the assembled sparse one");
  PetscCheck(mat->rows == mat->columns && mat->rows == vec->rows, comm, PETSC_ERR_ARG_SIZ,
             "The matrix is %" PetscInt64_FMT " by %" PetscInt64_FMT " and the right-hand side has %" PetscInt64_FMT
             " rows. Write both from the solver of the whole system",
             mat->rows, mat->columns, vec->rows);
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode OpenAt(const char name[], PetscInt64 offset, PetscViewer *viewer)
{
  off_t reached;
  int   descriptor;

  PetscFunctionBeginUser;
  PetscCall(PetscViewerBinaryOpen(PETSC_COMM_WORLD, name, FILE_MODE_READ, viewer));
  PetscCall(PetscViewerBinaryGetDescriptor(*viewer, &descriptor));
  PetscCall(PetscBinarySynchronizedSeek(PETSC_COMM_WORLD, descriptor, (off_t)offset, PETSC_BINARY_SEEK_SET, &reached));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode LoadSystem(PetscInt nfiles, const char *const file[], Mat *K, Vec *b)
{
  Contents     contents = {0};
  const Found *found    = contents.found;
  PetscViewer  viewer;
  PetscMPIInt  rank;

  PetscFunctionBeginUser;
  PetscCallMPI(MPI_Comm_rank(PETSC_COMM_WORLD, &rank));
  for (PetscInt f = 0; f < nfiles && !rank && !contents.fault[0]; f++) PetscCall(Scan(file[f], f, &contents));
  PetscCallMPI(MPI_Bcast(&contents, sizeof(contents), MPI_BYTE, 0, PETSC_COMM_WORLD));
  PetscCall(Check(&contents));
  if (found[0].count > 1) PetscCall(PetscPrintf(PETSC_COMM_WORLD, "Taking the first of %" PetscInt64_FMT " matrices\n", found[0].count));
  PetscCall(OpenAt(file[found[0].file], found[0].offset, &viewer));
  PetscCall(MatCreate(PETSC_COMM_WORLD, K));
  PetscCall(MatSetType(*K, MATAIJ));
  PetscCall(MatLoad(*K, viewer));
  PetscCall(PetscViewerDestroy(&viewer));
  PetscCall(OpenAt(file[found[1].file], found[1].offset, &viewer));
  PetscCall(MatCreateVecs(*K, NULL, b));
  /* The vector takes the matrix's layout, whatever block size it was written with. */
  PetscCall(PetscOptionsClearValue(NULL, "-vecload_block_size"));
  PetscCall(VecLoad(*b, viewer));
  PetscCall(PetscViewerDestroy(&viewer));
  PetscFunctionReturn(PETSC_SUCCESS);
}
