#include "multigrid/stages.h"
#include "operator/assembled/operator.h"
#include "choose/spectrum.h"
#include "choose/plan.h"
#include "sys/builder.h"
#include "coarsen/classical.h"
#include "coarsen/stretch.h"
#include "coarsen/vertices.h"

/* A pressure that is coarser than the velocity loses modes that no smoother reaches. It waits until the velocity's nodes are fewer by this. */
#define MATCHING_RATIO 0.85
/* A handful of pressures is not coarsened: a single one would hide the constant's singularity in rounding. */
#define FEWEST_PRESSURES 32
/* A coarsening that keeps more of the unknowns than this is not worth a level. */
#define STALLED 0.9
/*
  Vertices and meshes coarsen in all directions, which point smoothing cannot make up for once this fraction of the cells is stretched.
  Meshes do so on every level, and bear less.
*/
#define MOST_STRETCHED 0.01
#define VERTEX_ASPECT  4
#define MESH_ASPECT    3

typedef struct {
  const SMGCsr       *csr;
  const SMGUnknowns  *u;
  const SMGMeshes    *meshes;
  const SMGSmoothing *request;
  PetscInt            nmeshes; /* that are used */
} Input;

static PetscErrorCode InterpolateFromMesh(const Input *in, PetscInt depth, SMGStage *stage, SMGLabel **component)
{
  const SMGLabel *label[2] = {depth ? in->meshes->label[depth - 1] : in->u->label, in->meshes->label[depth]};
  PetscInt        ncoarse;

  PetscFunctionBegin;
  stage->source = "the DM's next mesh";
  PetscCall(SMGSplitByField(in->meshes->P[depth], label[0], label[1], PETSC_FALSE, stage->P));
  PetscCall(MatGetLocalSize(in->meshes->P[depth], NULL, &ncoarse));
  PetscCall(PetscMalloc1(ncoarse + 1, component));
  for (PetscInt j = 0, count = 0; j < ncoarse; j++)
    if (SMGLabelIsFreeVelocity(label[1][j])) (*component)[count++] = label[1][j];
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Leaves P NULL unless the elements are Taylor-Hood's and their cells within the aspect. */
static PetscErrorCode TryVertices(const Input *in, const SMGBlocks *K, PetscReal aspect, Mat *P, SMGLabel **component, PetscBool *stretched)
{
  PetscReal fraction = 0;

  PetscFunctionBegin;
  PetscCall(SMGVertexInterpolation(in->csr, in->u, P, component));
  if (*P) PetscCall(SMGMeasureStretch(K->D, *P, in->u->ncomponents, aspect, &fraction));
  *stretched = (PetscBool)(fraction > MOST_STRETCHED);
  if (!*stretched) PetscFunctionReturn(PETSC_SUCCESS);
  PetscCall(MatDestroy(P));
  PetscCall(PetscFree(*component));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode IsTooStretchedForMeshes(const Input *in, const SMGBlocks *K, PetscBool *stretched)
{
  SMGLabel *component = NULL;
  Mat       P         = NULL;

  PetscFunctionBegin;
  PetscCall(TryVertices(in, K, MESH_ASPECT, &P, &component, stretched));
  PetscCall(MatDestroy(&P));
  PetscCall(PetscFree(component));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode InterpolateAlgebraically(const Input *in, PetscInt depth, Mat S, SMGStage *stage, SMGLabel **component)
{
  const SMGBlocks *K = &stage->K;
  PetscInt         velocities;

  PetscFunctionBegin;
  stage->source = "linear velocities at the pressure's vertices";
  if (!depth) PetscCall(TryVertices(in, K, VERTEX_ASPECT, &stage->P[0], component, &stage->stretched));
  if (stage->P[0]) PetscFunctionReturn(PETSC_SUCCESS);
  stage->source = "strong couplings of the velocity, with the pressure kept";
  PetscCall(SMGClassicalInterpolation(K->A, K->component, &stage->P[0], component));
  PetscCall(MatGetSize(stage->P[0], NULL, &velocities));
  if (K->N[1] <= FEWEST_PRESSURES || velocities > MATCHING_RATIO * (PetscReal)K->N[1] * PetscMax(in->u->ncomponents, 2)) PetscFunctionReturn(PETSC_SUCCESS);
  stage->source = "strong couplings of velocity and pressure";
  PetscCall(SMGClassicalInterpolation(S, NULL, &stage->P[1], NULL));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode CountCoarse(const SMGStage *stage, PetscInt *unknowns)
{
  PetscInt count[2] = {0, stage->K.N[1]};

  PetscFunctionBegin;
  for (int f = 0; f < 2 && stage->P[f]; f++) PetscCall(MatGetSize(stage->P[f], NULL, &count[f]));
  *unknowns = count[0] + count[1];
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Steps are cheaper on each level. A mesh coarsens both fields by the full factor at once, which leaves more to the smoother. */
static PetscInt DefaultSteps(const Input *in, PetscInt depth)
{
  return PetscMin((depth < in->nmeshes ? 4 : 2) + depth, 5);
}

/*
  Adds a level below the last, unless coarsening has stalled. Its operator is the Galerkin product of H without the terms in W A,
  which are small on the coarse space and would treble the fill.
*/
static PetscErrorCode Coarsen(const Input *in, SMGStages *stages)
{
  const PetscInt depth     = stages->count - 1;
  SMGStage      *stage     = &stages->stage[depth];
  SMGLabel      *component = NULL;
  PetscInt       unknowns  = 0;
  SMGEstimates   estimates;
  Mat            S;

  PetscFunctionBegin;
  PetscCall(SMGEstimateVelocity(&stage->K, in->request, &stage->W, &estimates));
  PetscCall(SMGBlocksCreateSchur(&stage->K, stage->W, &S));
  PetscCall(SMGEstimatePressure(&stage->K, stage->W, S, &stage->pressureInverse, &estimates));
  SMGChooseSmoothing(&estimates, in->request, DefaultSteps(in, depth), &stage->smoothing);
  if (PetscIsInfOrNanReal(estimates.largest.velocity + estimates.largest.pressure)) stages->failed = PETSC_TRUE;
  if (depth < in->nmeshes) PetscCall(InterpolateFromMesh(in, depth, stage, &component));
  else PetscCall(InterpolateAlgebraically(in, depth, S, stage, &component));
  PetscCall(CountCoarse(stage, &unknowns));
  if (unknowns < STALLED * (PetscReal)(stage->K.N[0] + stage->K.N[1])) {
    SMGStage *next = &stages->stage[stages->count++];

    PetscCall(SMGBlocksCoarsen(&stage->K, S, stage->P, &component, &next->K));
    next->smoothing.upwind = SMGNeedsUpwinding(&estimates);
    if (next->smoothing.upwind) PetscCall(SMGAssembledUpwind(&next->K.A, next->K.component));
  }
  PetscCall(PetscFree(component));
  PetscCall(MatDestroy(&S));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode SMGStagesCreate(const SMGCsr *csr, const SMGUnknowns *u, const SMGMeshes *meshes, PetscBool insist, const SMGSmoothing *request, PetscInt levels,
                               SMGStages *stages)
{
  Input in = {csr, u, meshes, request, meshes->count};

  PetscFunctionBegin;
  *stages = (SMGStages){.count = 1};
  PetscCall(SMGBlocksSplit(csr, u->label, &stages->stage[0].K));
  if (in.nmeshes && !insist) PetscCall(IsTooStretchedForMeshes(&in, &stages->stage[0].K, &stages->declinedMeshes));
  if (stages->declinedMeshes) in.nmeshes = 0;
  for (PetscInt depth = 0; depth < stages->count && depth + 1 < (levels ? PetscMin(levels, SMG_MAX_LEVELS) : SMG_MAX_LEVELS); depth++) {
    const SMGBlocks *K = &stages->stage[depth].K;

    if (levels || !SMGIsCoarseEnough(K->N[0] + K->N[1])) PetscCall(Coarsen(&in, stages));
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode SMGStagesDestroy(SMGStages *stages)
{
  PetscFunctionBegin;
  for (SMGStage *stage = stages->stage; stage < stages->stage + stages->count; stage++) {
    PetscCall(SMGBlocksDestroy(&stage->K));
    PetscCall(VecDestroy(&stage->W));
    PetscCall(VecDestroy(&stage->pressureInverse));
    for (int f = 0; f < 2; f++) PetscCall(MatDestroy(&stage->P[f]));
  }
  *stages = (SMGStages){0};
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* The identity from a field's free unknowns to all of them. With no labels, all are free. */
static PetscErrorCode CreateEmbedding(PetscLayout layout, PetscInt n, const SMGLabel label[], PetscBool pressure, Mat *embedding)
{
  PetscInt next = layout->rstart;
  SMGRows  rows;

  PetscFunctionBegin;
  PetscCall(SMGRowsBegin(n, (size_t)n, &rows));
  for (PetscInt i = 0; i < n; i++) {
    if (label && SMGLabelIsPressure(label[i]) != pressure) continue;
    if (!label || !SMGLabelIsFixed(label[i])) SMGRowsAdd(&rows, next++, 1);
    SMGRowsEndRow(&rows);
  }
  PetscCall(SMGRowsFinish(&rows, layout->comm, layout->n, embedding));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode SMGStagesCreateInterpolation(const SMGStages *stages, const SMGUnknowns *u, PetscInt depth, PetscBool pressure, Mat *P)
{
  const SMGStage *stage = &stages->stage[depth];
  PetscLayout     layout[2];
  Mat             embedding;

  PetscFunctionBegin;
  PetscCall(MatGetLayouts(stage->K.G, &layout[0], &layout[1]));
  PetscCall(CreateEmbedding(layout[pressure], depth ? stage->K.n[pressure] : u->n, depth ? NULL : u->label, pressure, &embedding));
  if (stage->P[pressure]) PetscCall(MatMatMult(embedding, stage->P[pressure], MAT_INITIAL_MATRIX, PETSC_DEFAULT, P));
  else PetscCall(MatDuplicate(embedding, MAT_COPY_VALUES, P));
  PetscCall(MatDestroy(&embedding));
  PetscFunctionReturn(PETSC_SUCCESS);
}
