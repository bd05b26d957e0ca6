#include "inspect.h"
#include "pc/impl.h"

PetscErrorCode TrialForgetHints(Trial *trial)
{
  PetscFunctionBeginUser;
  PetscCall(TrialResetSolver(trial));
  PetscCall(PCSetType(trial->pc, PCSYMBOLMG));
  PetscCall(KSPSetFromOptions(trial->ksp));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode ExpectStencils(PC pc)
{
  PCSymbolMGBackend backend;

  PetscFunctionBeginUser;
  PetscCall(PCSymbolMGGetBackend(pc, &backend));
  PetscCall(Expect(backend == PC_SYMBOLMG_BACKEND_STENCIL, "The stencil back end was not used"));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode ExpectInView(PC pc, const char text[])
{
  char        line[1024];
  PetscBool   found = (PetscBool)(PetscGlobalRank > 0);
  PetscViewer viewer;
  FILE       *file;

  PetscFunctionBeginUser;
  PetscCall(PetscViewerASCIIOpen(PETSC_COMM_WORLD, "view.txt", &viewer));
  PetscCall(PCView(pc, viewer));
  PetscCall(PetscViewerDestroy(&viewer));
  PetscCall(PetscFOpen(PETSC_COMM_WORLD, "view.txt", "r", &file));
  while (!found && fgets(line, sizeof(line), file)) found = (PetscBool)(strstr(line, text) != NULL);
  PetscCall(PetscFClose(PETSC_COMM_WORLD, file));
  PetscCall(Expect(found, "The view lacks '%s'", text));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode ExpectFieldsFrom(PC pc, const char source[])
{
  PC_SymbolMG *data;

  PetscFunctionBeginUser;
  PetscCall(SMGGetBuiltData(pc, &data));
  PetscCall(Expect(strstr(data->structure.fieldsFrom, source) != NULL, "The fields came from %s, not %s", data->structure.fieldsFrom, source));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode TrialExpectStencilSolves(Trial *trial)
{
  PetscFunctionBeginUser;
  PetscCall(TrialExpectSolves(trial, TrialIterationLimit(trial)));
  PetscCall(ExpectStencils(trial->pc));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode TrialImageOf(const Trial *trial, Vec b, Vec *image)
{
  PetscFunctionBeginUser;
  PetscCall(VecDuplicate(trial->x, image));
  PetscCall(PCApply(trial->pc, b, trial->x));
  PetscCall(MatMult(trial->problem.K, trial->x, *image));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode TrialExpectCycle(Trial *trial, Vec wanted)
{
  Vec image;

  PetscFunctionBeginUser;
  PetscCall(TrialCycleImage(trial, &image));
  PetscCall(ExpectClose(&image, wanted, 1e-9, "The cycle against the reference"));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode KeepErrorMessage(PETSC_UNUSED MPI_Comm comm, PETSC_UNUSED int line, PETSC_UNUSED const char *function, PETSC_UNUSED const char *file,
                                PetscErrorCode code, PetscErrorType type, const char *message, void *kept)
{
  if (type == PETSC_ERROR_INITIAL) snprintf(kept, PETSC_MAX_PATH_LEN, "%s", message);
  return code;
}

PetscErrorCode TrialExpectError(Trial *trial, PetscErrorCode (*action)(Trial *), const char text[])
{
  char           message[PETSC_MAX_PATH_LEN] = "";
  PetscErrorCode error;

  PetscFunctionBeginUser;
  PetscCall(PetscPushErrorHandler(KeepErrorMessage, message));
  error = action(trial);
  PetscCall(PetscPopErrorHandler());
  PetscCall(Expect(error && strstr(message, text), "Expected an error about '%s', and got '%s'", text, message));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode SetUp(Trial *trial)
{
  return PCSetUp(trial->pc);
}

PetscErrorCode ExpectRefusal(PC pc, const char text[])
{
  return TrialExpectError(&(Trial){.pc = pc}, SetUp, text);
}

PetscErrorCode TrialKeepCoordinates(Trial *trial)
{
  PetscFunctionBeginUser;
  PetscCall(TrialForgetHints(trial));
  PetscCall(StokesProblemDescribeCoordinates(&trial->problem, trial->pc));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode TrialReplaceMatrix(Trial *trial, Mat K)
{
  PetscFunctionBeginUser;
  PetscCall(MatDestroy(&trial->problem.K));
  trial->problem.K = K;
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode TrialCreateBlocks(const Trial *trial, Mat block[4])
{
  const IS rows[2] = {trial->problem.velocity, trial->problem.pressure};

  PetscFunctionBeginUser;
  for (int b = 0; b < 4; b++) PetscCall(MatCreateSubMatrix(trial->problem.K, rows[b / 2], rows[b % 2], MAT_INITIAL_MATRIX, &block[b]));
  PetscFunctionReturn(PETSC_SUCCESS);
}
