/* The state of a PCSYMBOLMG, and the functions that its files share. */
#pragma once

#include "choose/ladder.h"
#include "discover/discover.h"
#include "discover/equations.h"
#include "discover/survey.h"
#include "multigrid/border.h"
#include "multigrid/change.h"
#include "multigrid/constraints.h"
#include "multigrid/cycle.h"
#include "multigrid/further.h"
#include "multigrid/symmetric.h"
#include "pc/krylov.h"
#include <pcsymbolmg.h>
#include <petsc/private/pcimpl.h>

/* The length of a message. */
#define SMG_TEXT 400

#define SMG_DESTABILISED                                                                                                                                       \
  "the stabilisation has the wrong sign: in [A G; D C], C must have the sign of -D A^-1 G. Negate it, or check the sign of the continuity equation"

typedef struct {
  PetscInt  steps;  /* PETSC_DECIDE until given */
  PetscInt  nomega; /* 0 until given */
  PetscReal omega[SMG_MAX_STEPS];
} SMGSweepSettings;

typedef enum {
  SMG_COARSENING_AUTO,
  SMG_COARSENING_LATTICE,
  SMG_COARSENING_HIERARCHY,
  SMG_COARSENING_ALGEBRAIC,
  SMG_COARSENINGS
} SMGCoarsening;

/* What the user has chosen; zeros leave the choice to the solver, or for a single level to `all`. */
typedef struct {
  PetscReal          alpha;
  SMGSweepSettings   pre, post;
  PCSymbolMGBackend  backend;
  const SMGSmoother *smoother;
  SMGCoarsening      coarsening;
} SMGLevelSettings;

typedef struct {
  PetscInt          levels;
  PCMGCycleType     cycleType;
  SMGLevelSettings  all, level[SMG_MAX_LEVELS]; /* by number; 0 is the coarsest, and has none */
  PetscInt          highestWithOwn;             /* the highest such number that has options; 0 with none */
  const SMGKernels *kernels;
  SymbolMGSymbol    interpolation[2]; /* of velocity and pressure */
  SMGLimits         limits;
  PetscBool         manageKSP;
  PetscInt          strength; /* an index into SMGStrengthNames: 0, or one more than a rung */
  PetscViewer       symbolViewer;
  char              pictures[PETSC_MAX_PATH_LEN]; /* the prefix of their files */
} SMGSettings;

/* What set-up builds from the matrix's values. */
typedef struct {
  SMGHierarchy    *hierarchy; /* NULL until it is built */
  SMGFurther      *further;   /* NULL with no such field */
  SMGSurvey        survey;
  SMGSigns         signs;
  SMGChange        change;    /* that the levels were built with */
  Vec              weight[2]; /* of the rows of K and of K' in the equilibrated residual */
  SMGSymmetric     symmetric; /* built on first use, like the next */
  Vec              outside;   /* what that form multiplies fixed rows and the border by */
  SMGConstraints   constraints;
  SMGBorder        border[2];                        /* of K and of K' */
  PetscObjectState matrixState;                      /* when it was read */
  Mat              interpolation[SMG_MAX_LEVELS][2]; /* by depth, for velocity and pressure; built on first use */
  PetscBool        productIsChecked;                 /* the solve under way will be judged by a product with Amat itself */
  PetscBool        productIsStale;                   /* that has belied the stencils' product */
  char             failure[SMG_TEXT];                /* empty unless the set-up failed */
} SMGSolver;

typedef enum {
  SMG_ADVICE_STABILISATION,
  SMG_ADVICE_BASIS,
  SMG_ADVICE_SYMMETRY,
  SMG_ADVICE_PREONLY,
  SMG_ADVICE_LEVELS,
  SMG_ADVICE_MEMORY,
  SMG_ADVICE_NULL_SPACE,
  SMG_ADVICE_UNCONFIRMED,
  SMG_ADVICES
} SMGAdvice;

/* Why a true residual above the tolerance was let pass on the method's word. */
typedef enum {
  SMG_CONFIRMED,
  SMG_EXCUSED_BY_NOISE,     /* in the products of a matrix-free Amat */
  SMG_EXCUSED_BY_NULL_SPACE /* which the method projects out of what it solves */
} SMGExcuse;

/* How the passes of a solve ended. */
typedef struct {
  PetscBool stalled;
  SMGExcuse excuse;
  PetscReal claimed; /* the residual at which the method reported convergence, or negative if it did not */
  PetscReal residual, reference;
} SMGOutcome;

/* What slow solves have made of the cycle. It outlasts the matrix. */
typedef struct {
  SMGStrength strength;
  SMGProgress cause[SMG_RUNGS]; /* by the rung that it last led to; zero for the others */
  PetscReal   tolerated;        /* see SMGStanding */
  PetscBool   offLattice;
  PetscBool   unbuilt; /* a stronger cycle could not be built, and none is tried again */
} SMGAdaptation;

typedef struct {
  SMGSettings      settings;
  SMGHints         hints;
  SMGStructure     structure;
  PetscObjectId    matrixId; /* 0 once the structure is out of date */
  PetscObjectState patternState;
  PetscInt         nghosts;
  SMGArena         vectors[SMG_MAX_LEVELS][2]; /* the hierarchy's storage; kept with the structure */
  SMGTuning        tuning;                     /* likewise */
  SMGSolver        solver;
  SMGAdaptation    adaptation;
  PetscObjectList  lent;          /* interpolations that the user got before the cycle was adapted */
  PetscContainer   sideChosenFor; /* holds the KSP whose side and norm were chosen for it; that KSP has the only other reference */
  PetscBool        symmetric;     /* the latest solve's method needs a positive definite preconditioner */
  PetscBool        warned;        /* of a failure, since the last set-up or good solve */
  PetscBool        advised[SMG_ADVICES];
} PC_SymbolMG;

extern const char *const SMGBackendNames[], *const SMGCoarseningNames[SMG_COARSENINGS], *const SMGStrengthNames[SMG_RUNGS];

/* The files' shared functions, bottom floor first. Each file calls only those before it. */

/* state.c. The state behind a PCSYMBOLMG or a shell that one is attached to; NULL for any other PC. */
PetscErrorCode SMGGetData(PC pc, PC_SymbolMG **data);
/* The same, but an error unless set-up has built levels. */
PetscErrorCode SMGGetBuiltData(PC pc, PC_SymbolMG **data);
/* Makes the next solve set the PC up again. */
void SMGInvalidate(PC pc);
/* The matrix that the levels are built from. */
PetscErrorCode SMGGetMatrix(PC pc, Mat *mat);
PetscErrorCode SMGForgetStructure(PC_SymbolMG *data);

/* solver.c. Records that the solver was built from this matrix as it now stands; and tells whether it was. */
PetscErrorCode SMGSolverNoteMatrix(PC pc, PC_SymbolMG *data, Mat mat);
PetscErrorCode SMGSolverIsOf(const PC_SymbolMG *data, Mat mat, PetscBool *is);
/* Says in the change whether stray signs on the diagonal are mended, for the present adaptation. */
void SMGSolverChooseMending(PC_SymbolMG *data);
/* Whether the stencils now stand in for Amat in the Krylov method's products. */
PetscErrorCode SMGSolverMultiplies(PC pc, const PC_SymbolMG *data, PetscBool *multiplies);
/* The preconditioner for all rows but the border's. */
PetscErrorCode SMGSolverApplyInterior(PC_SymbolMG *data, PetscBool transpose, Vec b, Vec x);
PetscErrorCode SMGSolverCreateBorder(PC_SymbolMG *data, const SMGCsr *csr, PetscBool transpose);
/* The hierarchy and all that was made from it; and the whole solver. */
PetscErrorCode SMGSolverDestroyCycle(SMGSolver *solver);
PetscErrorCode SMGSolverDestroy(SMGSolver *solver);
/* The largest factorisation's package and unknowns, the bytes of all, and the verdict on the flow's coarsest level. */
SMGFactors SMGSolverFactors(const SMGSolver *solver);

/* hints.c. Adds, or takes away, the methods through which PCFieldSplitSetIS() and its kin reach the PC. */
PetscErrorCode SMGComposeHintMethods(PC pc, PetscBool add);
PetscErrorCode SMGHintsDestroy(SMGHints *hints);
/* request.c. Single levels' settings count only if the number of levels is given. */
PetscErrorCode SMGMakeRequest(PC pc, PC_SymbolMG *data, PetscInt levels, SMGRequest *request);
/* Whether the user has left the cycle to the solver. */
PetscBool SMGMayAdapt(const SMGSettings *settings);
/* transpose.c. Does nothing if that is done, or the set-up has failed. */
PetscErrorCode SMGSolverPrepareTransposed(PC pc, PC_SymbolMG *data);
/* definite.c. Whether the KSP's method takes a symmetric indefinite matrix, and the smoothers allow the positive definite form that it needs. */
PetscErrorCode SMGNeedsDefinite(KSP ksp, const PC_SymbolMG *data, PetscBool *needs);
PetscErrorCode SMGApplyDefinite(PC_SymbolMG *data, Vec b, Vec x);
/* view.c. The report and pictures that the options ask for. */
PetscErrorCode SMGViewSymbol(PC pc, const PC_SymbolMG *data);
/* The view up to its levels. */
PetscErrorCode SMGViewFindings(PC pc, PetscViewer ascii);
/* warn.c. To standard error: a failure once until the next set-up or good solve, and each kind of advice once in the PC's life. */
PetscErrorCode SMGWarnOfFailure(PC pc, PC_SymbolMG *data, const char stage[], const char text[]);
PetscErrorCode SMGAdvise(PC pc, PC_SymbolMG *data, SMGAdvice advice, const char text[]);
/* nullspace.c. Whether a null space is attached, and if so whether the matrix plainly belies it. */
PetscErrorCode SMGInspectNullSpace(PC pc, const PC_SymbolMG *data, PetscBool transpose, PetscBool *attached, PetscBool *belied);
PetscErrorCode SMGRemoveNullSpace(KSP ksp, PC pc, PC_SymbolMG *data, const SMGSolveSettings *settings);
/* causes.c. Each leaves the text, of SMG_TEXT characters, empty unless it finds that at fault: the matrix's rows; those or the right-hand side; the cycle. */
PetscErrorCode SMGBlameRows(PC pc, const PC_SymbolMG *data, const PetscScalar b[], char text[]);
PetscErrorCode SMGBlameSystem(KSP ksp, PC pc, PC_SymbolMG *data, PetscBool transpose, char text[]);
PetscErrorCode SMGBlameCycle(KSP ksp, PC pc, PC_SymbolMG *data, char text[]);
/* Whether Amat is symmetric, as far as its products tell. */
PetscErrorCode SMGAmatIsSymmetric(PC pc, const PC_SymbolMG *data, PetscBool *symmetric);
/* explain.c. After a set-up or a solve: names the cause of a failure where it can, and warns of what cannot work. */
PetscErrorCode SMGExplainBasis(PC pc, PC_SymbolMG *data);
PetscErrorCode SMGExplainSetUp(PC pc, PC_SymbolMG *data);
PetscErrorCode SMGExplainSolve(KSP ksp, PC pc, PC_SymbolMG *data, const SMGSolveSettings *settings, const SMGOutcome *outcome);
/* Whether the method, the matrix or the right-hand side would defeat any cycle. */
PetscErrorCode SMGIsHopeless(KSP ksp, PC pc, PC_SymbolMG *data, PetscBool transpose, PetscBool *hopeless);
/* build.c. The levels for the present adaptation, from the changed matrix; the plain ones if those cannot be built. */
PetscErrorCode SMGBuildCycle(PC pc, PC_SymbolMG *data, Mat K);
/* In the middle of a solve, and without a word on failure. The working cycle and its adaptation stay unless the wanted one can be built. */
PetscErrorCode SMGReplaceCycle(PC pc, PC_SymbolMG *data, const SMGAdaptation *wanted, PetscBool *replaced);
/* passes.c. Runs the KSP's method, checks its claim, and goes on from its iterate for as long as that helps. */
PetscErrorCode SMGSolveInPasses(KSP ksp, PC pc, PC_SymbolMG *data, const SMGSolveSettings *settings, SMGOutcome *outcome);

/* The PC's operations, which symbolmg.c installs: from setup.c, apply.c, solve.c, options.c and view.c. */
PetscErrorCode PCSetUp_SymbolMG(PC pc);
PetscErrorCode PCApply_SymbolMG(PC pc, Vec b, Vec x);
PetscErrorCode PCApplyBA_SymbolMG(PC pc, PCSide side, Vec b, Vec y, Vec work);
PetscErrorCode PCApplyTranspose_SymbolMG(PC pc, Vec b, Vec x);
PetscErrorCode PCPreSolve_SymbolMG(PC pc, KSP ksp, Vec b, Vec x);
PetscErrorCode PCPostSolve_SymbolMG(PC pc, KSP ksp, Vec b, Vec x);
PetscErrorCode PCSetFromOptions_SymbolMG(PC pc, SMGOptionItems PetscOptionsObject);
PetscErrorCode PCView_SymbolMG(PC pc, PetscViewer viewer);
