/* Checks on what a trial's preconditioner made of its problem. Everything is collective on PETSC_COMM_WORLD. */
#pragma once

#include "trial.h"

/* The most GMRES iterations at constant viscosity */
static inline PetscInt TrialIterationLimit(const Trial *trial)
{
  return Held(trial->problem.grid.settings.dim == 3 ? 8 : 11);
}

/* Replaces the solver by a symbolmg that is set from the options and knows only the matrix. */
PetscErrorCode TrialForgetHints(Trial *trial);

PetscErrorCode ExpectStencils(PC pc);

/* Expects what -ksp_view prints of the preconditioner to contain this text. */
PetscErrorCode ExpectInView(PC pc, const char text[]);

/* Expects -ksp_view to name a source of the fields that contains this text. */
PetscErrorCode ExpectFieldsFrom(PC pc, const char source[]);

/* TrialExpectSolves() within TrialIterationLimit(), on the stencil back end */
PetscErrorCode TrialExpectStencilSolves(Trial *trial);

/* A new vector K B b for the preconditioner B. Unlike B b, it is free of the arbitrary constant pressure. */
PetscErrorCode TrialImageOf(const Trial *trial, Vec b, Vec *image);
#define TrialCycleImage(trial, image) TrialImageOf(trial, (trial)->problem.b, image)

/* Expects the preconditioner's TrialCycleImage() to be this one. */
PetscErrorCode TrialExpectCycle(Trial *trial, Vec wanted);

/* An error handler that prints nothing, and keeps the message in a buffer of PETSC_MAX_PATH_LEN characters */
PetscErrorCode KeepErrorMessage(MPI_Comm comm, int line, const char *function, const char *file, PetscErrorCode code, PetscErrorType type, const char *message,
                                void *kept);

/* Runs the action, and expects an error that contains this text on every rank. */
PetscErrorCode TrialExpectError(Trial *trial, PetscErrorCode (*action)(Trial *), const char text[]);

/* Expects the preconditioner to fail in its set-up, on every rank, with a message that contains this text. */
PetscErrorCode ExpectRefusal(PC pc, const char text[]);

/* TrialForgetHints(), and then gives the solver the coordinates of the rows, but no splits. */
PetscErrorCode TrialKeepCoordinates(Trial *trial);

/* Takes over the matrix as the problem's operator. The solver still has the former one. */
PetscErrorCode TrialReplaceMatrix(Trial *trial, Mat K);

/* The blocks A, G, D and C of the problem's operator */
PetscErrorCode TrialCreateBlocks(const Trial *trial, Mat block[4]);
