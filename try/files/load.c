/* Picks a matrix and its right-hand side among the objects of the files. */
#include "files.h"
#include "sys/agree.h"

/* Where a tar archive names its format. */
#define TAR_MARK 257

typedef struct {
  Object   object; /* that was asked for, if there are so many */
  PetscInt count;
} Pick;

Format FormatOf(size_t n, const unsigned char head[])
{
  if (IsBinary(n, head)) return FORMAT_BINARY;
  if (IsMarket(n, head)) return FORMAT_MARKET;
  return n >= 2 && head[0] == 0x1f && head[1] == 0x8b ? FORMAT_GZIP : FORMAT_UNKNOWN;
}

static PetscErrorCode List(Source *source, Objects *objects)
{
  const MPI_Comm    comm = PETSC_COMM_WORLD;
  const char *const name = source->name;
  unsigned char     head[TAR_MARK + 5];
  size_t            n;

  PetscFunctionBeginUser;
  PetscCall(SourceRead(source, 0, sizeof(head), head, &n));

  const Format format = FormatOf(n, head);

  PetscCheck(n, comm, PETSC_ERR_FILE_READ, "%s is empty. PETSc writes nothing for a MatNest or a VecNest: convert the matrix with MatConvert() to MATAIJ",
             name);
  PetscCheck(format != FORMAT_GZIP, comm, PETSC_ERR_FILE_READ, "%s is gzipped twice, or this program was built without zlib. Unpack it with gunzip", name);
  PetscCheck(format != FORMAT_UNKNOWN || n < sizeof(head) || memcmp(head + TAR_MARK, "ustar", 5) != 0, comm, PETSC_ERR_FILE_READ,
             "%s is an archive. Unpack it with tar xf, and give the matrix's file", name);
  PetscCheck(format != FORMAT_UNKNOWN, comm, PETSC_ERR_FILE_READ,
             "%s is not a matrix or vector in PETSc's binary format, and has no Matrix Market banner. " HOW_TO_WRITE, name);
  PetscCall(format == FORMAT_BINARY ? ListBinary(source, objects) : ListMarket(source, objects));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* In a file that has both kinds, what follows one of its own kind is a preconditioning matrix or a solution. */
static Pick PickObject(const Objects *objects, PetscBool matrix, PetscInt number)
{
  PetscBool mixed = PETSC_FALSE;
  Pick      pick  = {0};

  for (size_t k = 0; k < objects->count; k++)
    if (objects->object[k].matrix != matrix) mixed = PETSC_TRUE;
  for (size_t k = 0; k < objects->count; k++) {
    if (objects->object[k].matrix != matrix || (mixed && k && objects->object[k - 1].matrix == matrix)) continue;
    if (++pick.count == number) pick.object = objects->object[k];
  }
  return pick;
}

static PetscErrorCode CheckPicks(PetscInt number, const Pick *matrix, const Pick *vector)
{
  const MPI_Comm comm = PETSC_COMM_WORLD;
  const Object  *K = &matrix->object, *b = &vector->object;

  PetscFunctionBeginUser;
  PetscCheck(matrix->count, comm, PETSC_ERR_FILE_READ,
             "The files hold no matrix. PETSc writes nothing for a MatNest or a shell: convert a nest with MatConvert() to MATAIJ. "
             "If the matrix has a file of its own, give that too, and do not give both viewers the same file name");
  PetscCheck(K->source, comm, PETSC_ERR_ARG_OUTOFRANGE, "-system is %" PetscInt_FMT "; give a number from 1 to %" PetscInt_FMT, number, matrix->count);
  PetscCheck(!K->dense && K->rows, comm, PETSC_ERR_FILE_READ, "The matrix is dense or has no rows. Write the assembled sparse one");
  PetscCheck(K->rows == K->columns, comm, PETSC_ERR_ARG_SIZ,
             "The matrix is %" PetscInt64_FMT " by %" PetscInt64_FMT ", not square. Write the whole system, not one block", K->rows, K->columns);
  PetscCheck(!b->source || b->rows == K->rows, comm, PETSC_ERR_ARG_SIZ,
             "The matrix has %" PetscInt64_FMT " rows and the right-hand side %" PetscInt64_FMT ". Write both from the solver of the whole system", K->rows,
             b->rows);
  PetscCheck(K->rows <= 2 * K->entries, comm, PETSC_ERR_FILE_READ, "Most rows of the matrix are empty. Write it after its assembly");
  PetscCheck(K->rows < PETSC_MAX_INT - 2, comm, PETSC_ERR_SUP, "The matrix has %" PetscInt64_FMT " rows. Build symbolmg with a PETSc that has 64-bit indices",
             K->rows);
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* From the options that PETSc writes beside an object's file. */
static PetscErrorCode ReadBlockSize(const Object *object, const char option[], PetscInt *blockSize)
{
  const char *const name   = object->source->name;
  const size_t      length = strlen(name), stem = length > 3 && !strcmp(name + length - 3, ".gz") ? length - 3 : length;
  char              info[PETSC_MAX_PATH_LEN];
  PetscInt          size[2] = {1, 1}, count = 2;
  PetscOptions      options;

  PetscFunctionBeginUser;
  (void)snprintf(info, sizeof(info), "%.*s.info", (int)stem, name);
  PetscCall(PetscOptionsCreate(&options));
  PetscCall(PetscOptionsInsertFile(PETSC_COMM_WORLD, options, info, PETSC_FALSE));
  PetscCall(PetscOptionsGetIntArray(options, NULL, option, size, &count, NULL));
  PetscCall(PetscOptionsDestroy(&options));
  *blockSize = size[0];
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* A DMDA's matrix loses its block size when it is reordered for writing, as it is on several ranks. A vector never does. */
static PetscErrorCode GetBlockSize(const Object *matrix, const Object *vector, PetscInt *blockSize, PetscBool *reordered)
{
  PetscInt ofVector = 1;

  PetscFunctionBeginUser;
  PetscCall(ReadBlockSize(matrix, "-matload_block_size", blockSize));
  if (vector->source) PetscCall(ReadBlockSize(vector, "-vecload_block_size", &ofVector));
  *reordered = (PetscBool)(*blockSize == 1 && ofVector > 1);
  if (*reordered) *blockSize = ofVector;
  PetscCall(PetscOptionsGetInt(NULL, NULL, "-matload_block_size", blockSize, NULL));
  PetscCall(PetscOptionsGetInt(NULL, NULL, "-pc_symbolmg_block_size", blockSize, NULL));
  if (*blockSize < 1 || matrix->rows % *blockSize) *blockSize = 1;
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode LoadMatrix(const Object *matrix, PetscInt blockSize, Mat *K)
{
  Rows rows = {0};

  PetscFunctionBeginUser;
  PetscCall(PetscLayoutCreateFromSizes(PETSC_COMM_WORLD, PETSC_DECIDE, (PetscInt)matrix->rows, blockSize, &rows.layout));
  PetscCall(matrix->format == FORMAT_BINARY ? ReadBinaryRows(matrix, &rows) : ReadMarketRows(matrix, &rows));
  PetscCall(AssembleRows(matrix->source->name, &rows, K));
  PetscCall(PetscLayoutDestroy(&rows.layout));
  PetscCall(PetscFree(rows.start));
  PetscCall(PetscFree(rows.column));
  PetscCall(PetscFree(rows.value));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode LoadVector(const Object *vector, Mat K, Vec *b)
{
  PetscScalar *value;
  PetscLayout  layout;

  PetscFunctionBeginUser;
  PetscCall(MatCreateVecs(K, NULL, b));
  PetscCall(VecGetLayout(*b, &layout));
  PetscCall(VecGetArrayWrite(*b, &value));
  PetscCall(vector->format == FORMAT_BINARY ? ReadBinaryValues(vector, layout, value) : ReadMarketValues(vector, layout, value));
  PetscCall(VecRestoreArrayWrite(*b, &value));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode DropIfMisordered(Mat K, Vec *b)
{
  PetscBool differs;

  PetscFunctionBeginUser;
  PetscCall(DiffersInOrder(K, *b, &differs));
  if (!differs) PetscFunctionReturn(PETSC_SUCCESS);
  PetscCall(PetscPrintf(PETSC_COMM_WORLD,
                        "  the right-hand side is set aside: it seems to be in a DMDA's parallel order, and the matrix in its natural order.\n"
                        "  Write them from one rank, or take the vector from DMCreateGlobalVector()\n"));
  PetscCall(VecDestroy(b));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* The matrix is from the first file that has any, and the right-hand side from the last. */
static PetscErrorCode Load(PetscInt nfiles, const char *const file[], Source source[], PetscInt number, Mat *K, Vec *b)
{
  Pick      matrix = {0}, vector = {0};
  PetscInt  blockSize = 1;
  PetscBool reordered = PETSC_FALSE;

  PetscFunctionBeginUser;
  for (PetscInt f = 0; f < nfiles; f++) {
    Objects objects = {0};

    PetscCall(SourceOpen(file[f], &source[f]));
    PetscCall(List(&source[f], &objects));
    if (!matrix.count) matrix = PickObject(&objects, PETSC_TRUE, number);

    const Pick later = PickObject(&objects, PETSC_FALSE, number);

    if (later.count) vector = later;
    PetscCall(PetscFree(objects.object));
  }
  PetscCall(CheckPicks(number, &matrix, &vector));
  if (matrix.count > 1)
    PetscCall(PetscPrintf(PETSC_COMM_WORLD, "  taking system %" PetscInt_FMT " of %" PetscInt_FMT "; -system chooses another\n", number, matrix.count));
  PetscCall(GetBlockSize(&matrix.object, &vector.object, &blockSize, &reordered));
  PetscCall(LoadMatrix(&matrix.object, blockSize, K));
  if (vector.object.source) PetscCall(LoadVector(&vector.object, *K, b));
  if (reordered) PetscCall(DropIfMisordered(*K, b));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode LoadSystem(PetscInt nfiles, const char *const file[], PetscInt number, Mat *K, Vec *b)
{
  Source        *source;
  PetscErrorCode error;

  PetscFunctionBeginUser;
  *K = NULL;
  *b = NULL;
  PetscCall(PetscCalloc1(nfiles, &source));
  error = Load(nfiles, file, source, number, K, b);
  for (PetscInt f = 0; f < nfiles; f++) SourceClose(&source[f]);
  PetscCall(PetscFree(source));
  PetscCall(error);
  PetscFunctionReturn(PETSC_SUCCESS);
}
