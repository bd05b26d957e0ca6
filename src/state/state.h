/* The state of a PCSYMBOLMG: what the user chose, what set-up built, and what solves have shown. */
#pragma once

#include "choose/rule.h"
#include "discover/discover.h"
#include "discover/rows/equations.h"
#include "discover/rows/survey.h"
#include "multigrid/border.h"
#include "multigrid/change.h"
#include "multigrid/constraints.h"
#include "multigrid/cycle.h"
#include "multigrid/deflation.h"
#include "multigrid/drift.h"
#include "multigrid/further.h"
#include "multigrid/symmetric.h"
#include <pcsymbolmg.h>
#include <petsc/private/pcimpl.h>
#include <petscksp.h>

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
  PetscInt           levels;
  PCMGCycleType      cycleType;
  SMGLevelSettings   all, level[SMG_MAX_LEVELS]; /* by number; 0 is the coarsest, and has none */
  PetscInt           highestWithOwn;             /* the highest such number that has options; 0 with none */
  const SMGKernels  *kernels;
  SMGPrecisionChoice precision;
  SymbolMGSymbol     interpolation[2]; /* of velocity and pressure */
  SMGLimits          limits;
  PetscBool          manageKSP, lag;
  PetscInt           strength; /* an index into SMGStrengthNames: 0, or one more than a strength */
  PetscViewer        symbolViewer;
  char               pictures[PETSC_MAX_PATH_LEN]; /* the prefix of their files */
} SMGSettings;

/* What set-up builds from the matrix's values. */
typedef struct {
  SMGHierarchy    *hierarchy; /* NULL until it is built */
  SMGFurther      *further;   /* NULL with no such field */
  SMGSurvey        survey;
  SMGSigns         signs;
  SMGChange        change;    /* that the levels were built with */
  SMGDrift         drift;     /* of the matrix since then */
  Vec              weight[2]; /* of the rows of K and of K' in the equilibrated residual */
  SMGSymmetric     symmetric; /* built on first use, like the next */
  Vec              outside;   /* what that form multiplies fixed rows and the border by */
  SMGConstraints   constraints;
  SMGDeflation     deflation;                        /* of solves with K, not its transpose */
  SMGBorder        border[2];                        /* of K and of K' */
  PetscObjectState matrixState;                      /* when it was read */
  Mat              interpolation[SMG_MAX_LEVELS][2]; /* by depth, for velocity and pressure; built on first use */
  PetscBool        productIsChecked;                 /* the solve under way will be checked by a product with Amat itself */
  PetscBool        productIsStale;                   /* that has belied the stencils' product */
  SMGRounding     *rounding;                         /* of the application under way; NULL if that is to be linear */
  PetscBool        needsDoubles;                     /* a pass in single precision has failed */
  PetscBool        settled;                          /* a solve watches the recipe, or the first application has seen to it */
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
  SMGRecord        record;
  Vec              fingerprint;                                /* of the matrix, once the record has more than the plain recipe */
  PetscInt         applications, formerApplications, probedAt; /* of cycles that no solve watched: with this matrix, the one before, and at the last probe */
  PetscObjectList  lent;                                       /* interpolations that the user got before the cycle was adapted */
  PetscContainer   sideChosenFor;                              /* holds the KSP whose side and norm were chosen for it; that KSP has the only other reference */
  PetscBool        symmetric;                                  /* the latest solve's method needs a positive definite preconditioner */
  PetscBool        warned;                                     /* of a failure, since the last set-up or good solve */
  PetscBool        advised[SMG_ADVICES];
} PC_SymbolMG;

extern const char *const SMGBackendNames[], *const SMGCoarseningNames[SMG_COARSENINGS], *const SMGStrengthNames[SMG_STRENGTHS + 1],
                                                                                          *const SMGPrecisionNames[SMG_PRECISION_CHOICES];

/* The functions of this folder's files, bottom floor first. Each file calls only those before it. */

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
/* Gives the solver its weights, and tells whether that changed the labels. */
PetscErrorCode SMGSolverWeigh(PC_SymbolMG *data, const SMGCsr *csr, PetscBool *changed);
/* Whether the pattern and the fixed rows are those of the structure. If so, the solver has its weights. */
PetscErrorCode SMGKeepsStructure(PC_SymbolMG *data, Mat mat, const SMGCsr *csr, PetscBool *same);
/* Says in the change whether stray signs on the diagonal are mended, for the present recipe. */
void SMGSolverChooseMending(PC_SymbolMG *data);
/* Opens the matrix that the levels are built from, and gives its ghost columns their sites. */
PetscErrorCode SMGSolverOpenChanged(PC_SymbolMG *data, const SMGCsr *csr, SMGCsr *changed);
/* Whether the stencils now stand in for Amat in the Krylov method's products. */
PetscErrorCode SMGSolverMultiplies(PC pc, const PC_SymbolMG *data, PetscBool *multiplies);
/* Then they do so with what the latest application made of b. */
PetscErrorCode SMGSolverMultiplyLatest(PC_SymbolMG *data, Vec b, Vec product);
/* The preconditioner for all rows but the border's. Where the stencils multiply, x may be NULL. */
PetscErrorCode SMGSolverApplyInterior(PC_SymbolMG *data, PetscBool transpose, Vec b, Vec x);
PetscErrorCode SMGSolverCreateBorder(PC_SymbolMG *data, const SMGCsr *csr, PetscBool transpose);
PetscErrorCode SMGSolverCreateDeflation(PC pc, PC_SymbolMG *data, const SMGCsr *csr);
/* The hierarchy and all that was made from it; and the whole solver. */
PetscErrorCode SMGSolverDestroyCycle(SMGSolver *solver);
PetscErrorCode SMGSolverDestroy(SMGSolver *solver);
/* However it came about, one level that is factored is a direct solve, and nothing else is. */
PCSymbolMGStrength SMGSolverStrength(const SMGSolver *solver);
void               SMGSolverListOffers(const PC_SymbolMG *data, SMGMenu *menu);
/* The largest factorisation's package and unknowns, the bytes of all, and the verdict on the flow's coarsest level. */
SMGFactors SMGSolverFactors(const SMGSolver *solver);

/* request.c. Single levels' settings count only if the number of levels is given. */
PetscErrorCode SMGMakeRequest(PC pc, PC_SymbolMG *data, Mat K, PetscInt levels, SMGRequest *request);
/* Whether the user has left the cycle to the solver. */
PetscBool SMGMayAdapt(const SMGSettings *settings);
/* lag.c. Begins a set-up, which is complete if the levels are kept. */
PetscErrorCode SMGTryToLag(PC pc, PC_SymbolMG *data, PetscBool *kept);
/* Sets the PC up in full, if its levels lag. */
PetscErrorCode SMGCatchUp(PC pc, PC_SymbolMG *data);
/* transpose.c. Does nothing if that is done, or the set-up has failed. */
PetscErrorCode SMGSolverPrepareTransposed(PC pc, PC_SymbolMG *data);
/* definite.c. Whether the KSP's method takes a symmetric indefinite matrix, and the smoothers allow the positive definite form that it needs. */
PetscErrorCode SMGNeedsDefinite(KSP ksp, const PC_SymbolMG *data, PetscBool *needs);
PetscErrorCode SMGApplyDefinite(PC_SymbolMG *data, Vec b, Vec x);
/* fingerprint.c. How far the matrix differs from the one that this was last asked of, where 1 is wholly; infinite the first time. */
PetscErrorCode SMGMeasureChange(PC_SymbolMG *data, Mat mat, PetscReal *change);
/* Starts on that, once the record has more than the plain recipe. */
PetscErrorCode SMGKeepFingerprint(PC_SymbolMG *data, Mat mat);
/* build.c. The levels for the present recipe, from the changed matrix; the plain ones if those cannot be built. */
PetscErrorCode SMGBuildCycle(PC pc, PC_SymbolMG *data, Mat K);
/* In the middle of a solve, and without a word on failure. The working cycle stays unless the wanted one can be built. */
PetscErrorCode SMGReplaceCycle(PC pc, PC_SymbolMG *data, const SMGRecipe *wanted, PetscBool *replaced);
