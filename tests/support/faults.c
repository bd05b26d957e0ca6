#include "faults.h"
#include "sys/csr.h"
#include "sys/map.h"

const char *const routes[4] = {"-pc_symbolmg_levels 2", "-pc_symbolmg_levels 2 -pc_symbolmg_backend assembled",
                               "-pc_symbolmg_levels 2 -pc_symbolmg_coarsening algebraic", "-pc_symbolmg_levels 1"};

/* Of the bits of K and b, as a NaN equals nothing */
static PetscErrorCode Fingerprint(const StokesProblem *problem, uint64_t *hash)
{
  const PetscScalar *b;
  SMGCsr             csr;

  PetscFunctionBeginUser;
  *hash = 0;
  PetscCall(SMGCsrOpen(problem->K, &csr));
  PetscCall(VecGetArrayRead(problem->b, &b));
  for (PetscInt i = 0; i < csr.n; i++) {
    *hash = SMGHashMix(*hash + SMGRealBits(b[i]));
    for (SMGCsrEntry e = SMGCsrRow(&csr, i); SMGCsrNext(&e);) *hash = SMGHashMix(*hash + SMGRealBits(e.value)) + (uint64_t)e.column;
  }
  PetscCall(VecRestoreArrayRead(problem->b, &b));
  PetscCall(SMGCsrClose(&csr));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode TrialSolveKeepingWarnings(Trial *trial, char warnings[], size_t size)
{
  FILE *const console = PETSC_STDERR, *kept = tmpfile();

  PetscFunctionBeginUser;
  PetscCheck(kept, PETSC_COMM_SELF, PETSC_ERR_FILE_OPEN, "Cannot create a temporary file");
  PETSC_STDERR = kept;
  PetscCall(TrialSolve(trial));
  PETSC_STDERR = console;
  rewind(kept);
  warnings[fread(warnings, 1, size - 1, kept)] = 0;
  fclose(kept);
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode TrialExpectFailure(Trial *trial, PetscBool may_solve, const char text[])
{
  const StokesOutcome *outcome = &trial->outcome;
  char                 warnings[400];
  uint64_t             before, after;

  PetscFunctionBeginUser;
  PetscCall(Fingerprint(&trial->problem, &before));
  PetscCall(TrialSolveKeepingWarnings(trial, warnings, sizeof(warnings)));
  PetscCall(Fingerprint(&trial->problem, &after));
  PetscCall(Expect(before == after, "The solve changed K or b"));
  if (may_solve && outcome->reason > 0 && outcome->residual <= STOKES_TOLERANCE) PetscFunctionReturn(PETSC_SUCCESS);
  PetscCall(Expect(outcome->reason < 0 && (PetscGlobalRank > 0 || strstr(warnings, text)), "Expected a failure about '%s', and got %s at %.1e and '%s'", text,
                   KSPConvergedReasons[outcome->reason], (double)outcome->residual, warnings));
  PetscFunctionReturn(PETSC_SUCCESS);
}
