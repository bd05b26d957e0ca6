#include "files.h"
#include "sys/agree.h"

/* Each Fetch() gives the number of bytes that it got, or -1 if the file is damaged. zlib reads plain files too. */
#if defined(SMG_HAVE_ZLIB)
  #include <zlib.h>

static void *Open(const char name[])
{
  return gzopen(name, "rb");
}

/* A stream that is cut off is no error here: it just ends. */
static int Fetch(void *stream, PetscInt64 offset, size_t bytes, unsigned char buffer[])
{
  const int got   = gzseek(stream, (z_off_t)offset, SEEK_SET) < 0 ? 0 : gzread(stream, buffer, (unsigned)bytes);
  int       error = Z_OK;

  (void)gzerror(stream, &error);
  return error == Z_OK || error == Z_BUF_ERROR ? PetscMax(got, 0) : -1;
}

static void Close(void *stream)
{
  (void)gzclose(stream);
}
#else
static void *Open(const char name[])
{
  return fopen(name, "rb");
}

static int Fetch(void *stream, PetscInt64 offset, size_t bytes, unsigned char buffer[])
{
  const size_t got = fseek(stream, (long)offset, SEEK_SET) ? 0 : fread(buffer, 1, bytes, stream);

  return ferror(stream) ? -1 : (int)got;
}

static void Close(void *stream)
{
  (void)fclose(stream);
}
#endif

PetscErrorCode SourceOpen(const char name[], Source *source)
{
  PetscBool   opened = PETSC_FALSE;
  PetscMPIInt rank;

  PetscFunctionBeginUser;
  *source = (Source){.name = name};
  PetscCallMPI(MPI_Comm_rank(PETSC_COMM_WORLD, &rank));
  if (!rank) PetscCall(PetscTestFile(name, 'r', &opened));
  if (opened) source->stream = Open(name);
  opened = (PetscBool)(source->stream != NULL);
  PetscCall(SMGOnAnyRank(PETSC_COMM_WORLD, &opened));
  PetscCheck(opened, PETSC_COMM_WORLD, PETSC_ERR_FILE_OPEN, "Cannot open the file %s. " HOW_TO_WRITE, name);
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode SourceRead(const Source *source, PetscInt64 offset, size_t bytes, unsigned char buffer[], size_t *got)
{
  int count = source->stream ? Fetch(source->stream, offset, bytes, buffer) : 0;

  PetscFunctionBeginUser;
  PetscCallMPI(MPI_Bcast(&count, 1, MPI_INT, 0, PETSC_COMM_WORLD));
  PetscCheck(count >= 0, PETSC_COMM_WORLD, PETSC_ERR_FILE_READ, "%s is damaged: it cannot be read or unpacked. Copy it again", source->name);
  PetscCallMPI(MPI_Bcast(buffer, count, MPI_BYTE, 0, PETSC_COMM_WORLD));
  *got = (size_t)count;
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* The checksum is met on the way past the end. */
PetscErrorCode SourceVerify(const Source *source)
{
  unsigned char byte;
  size_t        got;

  return SourceRead(source, (PetscInt64)1 << 62, 1, &byte, &got);
}

void SourceClose(Source *source)
{
  if (source->stream) Close(source->stream);
  source->stream = NULL;
}
