#include "try.h"

#define SECONDS_TO_MEET 5

static char latest[1024];

PetscErrorCode KeepMessage(PETSC_UNUSED MPI_Comm comm, PETSC_UNUSED int line, PETSC_UNUSED const char *function, PETSC_UNUSED const char *file,
                           PetscErrorCode code, PetscErrorType type, const char *message, PETSC_UNUSED void *context)
{
  if (type == PETSC_ERROR_INITIAL && message) (void)snprintf(latest, sizeof(latest), "%s", message);
  return code;
}

const char *MeetOrAbort(void)
{
  const double start = MPI_Wtime();
  MPI_Request  request;
  int          met = 0;

  (void)MPI_Ibarrier(PETSC_COMM_WORLD, &request);
  while (!met && MPI_Wtime() < start + SECONDS_TO_MEET) (void)MPI_Test(&request, &met, MPI_STATUS_IGNORE);
  if (met) return latest;
  (void)fprintf(stderr, "symbolmg-try: %s\n", latest);
  (void)MPI_Abort(PETSC_COMM_WORLD, 2);
  return latest;
}
