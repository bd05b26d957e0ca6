#include "try.h"
#include "files/files.h"
#include <ctype.h>
#include <sys/stat.h>

static PetscBool HoldsSystem(const char name[])
{
  unsigned char head[64];
  struct stat   status;
  FILE         *file = stat(name, &status) == 0 && S_ISREG(status.st_mode) ? fopen(name, "rb") : NULL;
  const size_t  n    = file ? fread(head, 1, sizeof(head), file) : 0;

  if (file) (void)fclose(file);
  return (PetscBool)(FormatOf(n, head) != FORMAT_UNKNOWN);
}

static PetscBool IsOption(const char word[], const char name[])
{
  return (PetscBool)(word[0] == '-' && !strcmp(word + (word[1] == '-' ? 2 : 1), name));
}

/* A word behind an option is its value, unless it names a system's file. PETSc would overwrite that with the output of an option like -ksp_monitor. */
void TakeArguments(int *argc, char **argv, Arguments *arguments)
{
  PetscBool afterOption = PETSC_FALSE;
  int       kept        = 1;

  *arguments = (Arguments){0};
  for (int k = 1; k < *argc; k++) {
    char *const     word   = argv[k];
    const PetscBool option = (PetscBool)(word[0] == '-' && !isdigit((unsigned char)word[1]));

    if (IsOption(word, "h") || IsOption(word, "help")) arguments->help = PETSC_TRUE;
    else if (IsOption(word, "version")) arguments->version = PETSC_TRUE;
    else if (option || (afterOption && !HoldsSystem(word))) argv[kept++] = word;
    else if (arguments->nfiles++ < MOST_FILES) arguments->file[arguments->nfiles - 1] = word;
    afterOption = option;
  }
  argv[kept] = NULL;
  *argc      = kept;
}
