/* The state of a PCSYMBOLMG, and the functions that its files share. */
#pragma once

#include "discover/discover.h"
#include "choose/profile.h"
#include "discover/survey.h"
#include "multigrid/border.h"
#include "multigrid/constraints.h"
#include "multigrid/hierarchy.h"
#include "multigrid/stages.h"
#include "pc/krylov.h"
#include <pcsymbolmg.h>
#include <petsc/private/pcimpl.h>

typedef struct {
  PetscInt  steps;  /* PETSC_DECIDE until given */
  PetscInt  nomega; /* 0 until given */
  PetscReal omega[SMG_MAX_STEPS];
} SMGSweepSettings;

typedef enum {
  SMG_SMOOTHER_JACOBI,
  SMG_SMOOTHER_VANKA
} SMGSmoother;

typedef enum {
  SMG_COARSENING_AUTO,
  SMG_COARSENING_LATTICE,
  SMG_COARSENING_HIERARCHY,
  SMG_COARSENING_ALGEBRAIC,
  SMG_COARSENINGS
} SMGCoarsening;

/* What the user has chosen; zeros leave the choice to the solver. */
typedef struct {
  PetscInt          levels;
  PCMGCycleType     cycleType;
  PetscReal         alpha;
  SMGSweepSettings  pre, post;
  PCSymbolMGBackend backend;
  const SMGKernels *kernels;
  SMGSmoother       smoother;
  SMGCoarsening     coarsening;
  SymbolMGSymbol    interpolation[2]; /* of velocity and pressure */
  PetscBool         manageKSP;
  PetscViewer       symbolViewer;
  char              pictures[PETSC_MAX_PATH_LEN]; /* the prefix of their files */
} SMGSettings;

/* What set-up builds from the matrix's values. */
typedef struct {
  SMGCoarsening     route;
  SMGStages         stages; /* off the lattice; unless there are two or more, the plan holds one direct level */
  SMGProfile        profile;
  SMGPlan           plan;
  SMGSurvey         survey;
  Vec               scale[2], scaled; /* the factors of rows and columns that the levels were built with, and a work vector; NULL with none */
  Vec               weight[2];        /* of the rows of K and of K' in the equilibrated residual */
  SMGConstraints    constraints;
  SMGBorder         border[2]; /* of K and of K' */
  PCSymbolMGBackend backend;
  PetscObjectState  matrixState; /* when it was read */
  SMGLevel         *finest;
  SMGLevel         *transposed;                       /* built on first use */
  Mat               interpolation[SMG_MAX_LEVELS][2]; /* by depth, for velocity and pressure; built on first use */
  PetscBool         productIsChecked;                 /* the solve under way will be judged by a product with Amat itself */
  PetscBool         productIsStale;                   /* that has belied the stencils' product */
  char              failure[300];                     /* empty unless the set-up failed */
} SMGSolver;

typedef enum {
  SMG_ADVICE_STABILISATION,
  SMG_ADVICE_SYMMETRY,
  SMG_ADVICE_PREONLY,
  SMG_ADVICES
} SMGAdvice;

/* How a solve ended whose passes brought no more progress. */
typedef struct {
  PetscBool happened;
  PetscReal claimed; /* the residual at which the method reported convergence, or negative if it broke down */
  PetscReal residual, reference;
} SMGStall;

typedef struct {
  SMGSettings      settings;
  SMGHints         hints;
  SMGStructure     structure;
  PetscObjectId    matrixId; /* 0 once the structure is out of date */
  PetscObjectState patternState;
  PetscInt         nghosts;
  SMGArena         vectors[2]; /* of the stencil levels and the transposed ones; kept with the structure */
  SMGSolver        solver;
  PetscContainer   sideChosenFor; /* holds the KSP whose side and norm were chosen for it; that KSP has the only other reference */
  PetscBool        warned;        /* of a failure, since the last set-up or good solve */
  PetscBool        advised[SMG_ADVICES];
} PC_SymbolMG;

extern const char *const SMGBackendNames[], *const SMGSmootherNames[], *const SMGCoarseningNames[SMG_COARSENINGS];

/* The state behind a PCSYMBOLMG or a shell that one is attached to; NULL for any other PC. */
PetscErrorCode SMGGetData(PC pc, PC_SymbolMG **data);
/* The same, but an error unless set-up has built levels. */
PetscErrorCode SMGGetBuiltData(PC pc, PC_SymbolMG **data);
/* Makes the next solve set the PC up again. */
void SMGInvalidate(PC pc);
/* The matrix that the levels are built from. */
PetscErrorCode SMGGetMatrix(PC pc, Mat *mat);

PetscErrorCode PCCreate_SymbolMG(PC pc);
PetscErrorCode PCSetUp_SymbolMG(PC pc);
PetscErrorCode PCApply_SymbolMG(PC pc, Vec b, Vec x);
PetscErrorCode PCApplyBA_SymbolMG(PC pc, PCSide side, Vec b, Vec y, Vec work);
PetscErrorCode PCApplyTranspose_SymbolMG(PC pc, Vec b, Vec x);
PetscErrorCode PCPreSolve_SymbolMG(PC pc, KSP ksp, Vec b, Vec x);
PetscErrorCode PCPostSolve_SymbolMG(PC pc, KSP ksp, Vec b, Vec x);
PetscErrorCode PCSetFromOptions_SymbolMG(PC pc, SMGOptionItems PetscOptionsObject);
PetscErrorCode PCView_SymbolMG(PC pc, PetscViewer viewer);

/* PCSetUp_SymbolMG(), which then says why it failed, and leaves no log event open after an error. */
PetscErrorCode SMGSetUpAndReport(PC pc);
/* After a solve: names the cause of a failure where it can, and warns of a method that cannot work. */
PetscErrorCode SMGExplainSolve(KSP ksp, PC pc, PC_SymbolMG *data, const SMGSolveSettings *settings, const SMGStall *stall);
/* Runs the KSP's method, checks its claim, and goes on from its iterate for as long as that helps. */
PetscErrorCode SMGSolveInPasses(KSP ksp, PC pc, PC_SymbolMG *data, const SMGSolveSettings *settings, SMGStall *stall);

/* Records that the solver was built from this matrix as it now stands; and tells whether it was. */
PetscErrorCode SMGSolverNoteMatrix(PC pc, PC_SymbolMG *data, Mat mat);
PetscErrorCode SMGSolverIsOf(const PC_SymbolMG *data, Mat mat, PetscBool *is);
/* Whether the stencils now stand in for Amat in the Krylov method's products. */
PetscErrorCode SMGSolverMultiplies(PC pc, const PC_SymbolMG *data, PetscBool *multiplies);
/* The preconditioner for all rows but the border's. */
PetscErrorCode SMGSolverApplyInterior(const PC_SymbolMG *data, PetscBool transpose, Vec b, Vec x);
/* The rows that the levels are built from: those of `csr` itself, or a scaled copy. Close them afterwards. */
PetscErrorCode SMGSolverOpenScaled(const SMGSolver *solver, const SMGCsr *csr, SMGCsr *scaled);
PetscErrorCode SMGSolverCreateBorder(PC_SymbolMG *data, const SMGCsr *csr, PetscBool transpose);

PetscErrorCode SMGViewStructure(const SMGStructure *s, PetscViewer viewer);
/* The report and pictures that the options ask for. */
PetscErrorCode SMGViewSymbol(PC pc, const PC_SymbolMG *data);

PetscErrorCode SMGChooseRoute(PC pc, PC_SymbolMG *data);
/* Does nothing on a lattice, or where one level will do. */
PetscErrorCode SMGBuildStages(PC pc, PC_SymbolMG *data, const SMGCsr *csr);
PetscErrorCode SMGViewRoute(const PC_SymbolMG *data, PetscViewer viewer);

PetscErrorCode SMGSolverDestroy(SMGSolver *solver);
PetscErrorCode SMGForgetStructure(PC_SymbolMG *data);
/* Builds what transposed solves need, unless it is there or the set-up has failed. */
PetscErrorCode SMGSolverPrepareTransposed(PC pc, PC_SymbolMG *data);
/* The settings as a request to the tuner. */
PetscErrorCode SMGSettingsRequest(PC pc, const SMGSettings *settings, SMGSmoothing *request);
/* Adds, or takes away, the methods through which PCFieldSplitSetIS() and its kin reach the PC. */
PetscErrorCode SMGComposeHintMethods(PC pc, PetscBool add);
PetscErrorCode SMGHintsDestroy(SMGHints *hints);
