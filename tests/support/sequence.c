#include "sequence.h"
#include "assemble.h"

static PetscReal Drift(PetscInt step)
{
  return PetscPowRealInt(1.05, step) - 1;
}

PetscErrorCode SequenceCreate(const StokesProblem *problem, Mat schur, PetscInt steps, Sequence *s)
{
  StokesSettings settings = problem->grid.settings;
  StokesProblem  last;
  Mat            final[2];

  PetscFunctionBeginUser;
  *s = (Sequence){.steps = steps, .present = {problem->K, schur}};
  if (steps == 1) PetscFunctionReturn(PETSC_SUCCESS);
  settings.drift = Drift(steps - 1);
  PetscCall(StokesProblemCreate(problem->comm, &settings, &last));
  PetscCall(StokesAssembleSchurApproximation(&last, &final[1]));
  final[0] = last.K;
  for (int k = 0; k < 2 && s->present[k]; k++) {
    /* Entries that cancel at first need their places too. */
    PetscCall(MatAXPY(s->present[k], PETSC_MACHINE_EPSILON * PETSC_MACHINE_EPSILON, final[k], DIFFERENT_NONZERO_PATTERN));
    PetscCall(MatDuplicate(s->present[k], MAT_COPY_VALUES, &s->first[k]));
    PetscCall(MatDuplicate(s->present[k], MAT_COPY_VALUES, &s->change[k]));
    PetscCall(MatAYPX(s->change[k], -1, final[k], SUBSET_NONZERO_PATTERN));
  }
  PetscCall(MatDestroy(&final[1]));
  PetscCall(StokesProblemDestroy(&last));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode SequenceDestroy(Sequence *s)
{
  PetscFunctionBeginUser;
  for (int k = 0; k < 2; k++) {
    PetscCall(MatDestroy(&s->first[k]));
    PetscCall(MatDestroy(&s->change[k]));
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode SequenceGoTo(const Sequence *s, PetscInt step)
{
  PetscFunctionBeginUser;
  for (int k = 0; k < 2 && s->first[k]; k++) {
    PetscCall(MatCopy(s->first[k], s->present[k], SAME_NONZERO_PATTERN));
    PetscCall(MatAXPY(s->present[k], Drift(step) / Drift(s->steps - 1), s->change[k], SAME_NONZERO_PATTERN));
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}
