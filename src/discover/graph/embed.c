/*
  All ranks lay out pieces at once, each with axes of its own. An edge between two pieces and the squares beside it tell how their axes differ, and the
  pieces are joined. What squares leave open is guessed only after that. Every edge is checked at the end.
*/
#include "discover/graph/embed.h"
#include "discover/graph/front.h"
#include "sys/agree.h"
#include "sys/join.h"

/* In thin passages no piece begins. The front follows them from rank to rank for at most so many rounds; whatever is left then begins pieces by guessing. */
#define MOST_ROUNDS 24

static PetscInt CountSquares(const SMGFront *f, PetscInt point)
{
  const SMGNode *node    = SMGFrontNode(f, point);
  PetscInt       squares = 0;

  for (int k = 0; k < node->degree; k++)
    for (int l = 0; l < k; l++) squares += SMGSpansSquare(f, node, point, k, l);
  return squares;
}

/* Whether a point's own squares tell its axes: it has neighbours along each, and only opposite ones span no square. */
static PetscBool ShowsAxes(const SMGFront *f, PetscInt point)
{
  const PetscInt degree = (unsigned char)SMGFrontNode(f, point)->degree, opposite = degree - f->sides / 2;

  return (PetscBool)(opposite >= 0 && CountSquares(f, point) == degree * (degree - 1) / 2 - opposite);
}

/*
  Starts at the first point with the most squares around it: 4 in a plane, and in 3D 12, or at least 5 in a bar two points thick. Further pieces start
  beside other ranks' points. With no two squares anywhere, no point has sides.
*/
static PetscErrorCode Seed(SMGFront *f)
{
  PetscInt most = 0, best = 0, degree = 0, anywhere;

  PetscFunctionBegin;
  for (PetscInt p = 0; p < f->n; p++) degree = PetscMax(degree, f->node[p].degree);
  for (PetscInt p = 0, tried = 0; p < f->n && tried < 64; p++) {
    if (f->node[p].degree < degree) continue;
    if (CountSquares(f, f->points->rstart + p) > most) most = CountSquares(f, best = f->points->rstart + p);
    tried++;
  }
  PetscCallMPI(MPI_Allreduce(&most, &anywhere, 1, MPIU_INT, MPI_MAX, f->points->comm));
  if (anywhere < 2) PetscFunctionReturn(PETSC_SUCCESS);
  f->sides = anywhere > 4 ? 6 : 4;
  if (most == anywhere) PetscCall(SMGFrontGuess(f, best));
  for (const SMGNode *ghost = f->node + f->n; ghost < f->node + f->n + f->nghosts; ghost++)
    for (const PetscInt *point = ghost->next; point < ghost->next + ghost->degree; point++)
      if (SMGFrontOwns(f, *point) && SMGFrontNode(f, *point)->piece < 0 && ShowsAxes(f, *point)) PetscCall(SMGFrontGuess(f, *point));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Has one side become another, unless either is unknown or its axis is spoken for. */
static int Match(int side, int becomes, unsigned *taken, SMGPose *pose)
{
  if (side < 0 || becomes < 0 || pose->side[side / 2] >= 0 || *taken >> becomes / 2 & 1) return 0;
  pose->side[side / 2] = (signed char)(becomes ^ side % 2);
  *taken |= 1U << becomes / 2;
  return 1;
}

/* The pose of neighbour k's piece in the point's. Returns how many axes are certain; the others keep their order and their sense. */
static int Relate(const SMGFront *f, PetscInt point, int k, SMGPose *pose)
{
  const SMGNode *node = SMGFrontNode(f, point), *other = SMGFrontNode(f, node->next[k]);
  unsigned       taken = 0;
  PetscInt       at[3] = {other->at[0], other->at[1], other->at[2]};
  int            axes  = 0;

  *pose = (SMGPose){.scale = 1, .name = node->piece, .side = {-1, -1, -1}};
  for (int l = 0; l < other->degree && node->side[k] >= 0; l++)
    if (other->next[l] == point) axes = Match(other->side[l], node->side[k] ^ 1, &taken, pose);
  for (int l = 0; l < node->degree && axes; l++) {
    const int across = l == k ? -1 : SMGFindShared(other, SMGFrontNode(f, node->next[l]), point);

    if (across >= 0) axes += Match(other->side[across], node->side[l], &taken, pose);
  }
  for (int d = 0; d < 9; d++) (void)Match(2 * (d / 3), 2 * (d % 3), &taken, pose);
  SMGPoseMove(pose, at);
  for (int d = 0; d < 3; d++) pose->shift[d] = node->at[d] + SMGStepTo(node->side[k], d) - at[d];
  return axes;
}

/* The poses are on the ranks whose points the pieces are named after. */
static PetscErrorCode MovePieces(const SMGFront *f, const SMGPose pose[])
{
  PetscInt    *name, count = 0, at;
  SMGPose     *fetched;
  MPI_Datatype type;
  PetscSF      sf;

  PetscFunctionBegin;
  PetscCall(PetscMalloc1(f->n + 1, &name));
  for (const SMGNode *node = f->node; node < f->node + f->n; node++)
    if (node->piece >= 0 && (!count || node->piece != name[count - 1])) name[count++] = node->piece;
  PetscCall(PetscSortRemoveDupsInt(&count, name));
  PetscCall(PetscMalloc1(count + 1, &fetched));
  PetscCall(PetscSFCreate(f->points->comm, &sf));
  PetscCall(PetscSFSetGraphLayout(sf, f->points, count, NULL, PETSC_OWN_POINTER, name));
  PetscCall(SMGRecordTypeCreate(sizeof(SMGPose), &type));
  PetscCall(SMGBroadcast(sf, type, pose, fetched));
  for (SMGNode *node = f->node; node < f->node + f->n; node++) {
    if (node->piece < 0) continue;
    PetscCall(PetscFindInt(node->piece, count, name, &at));
    node->piece = fetched[at].name;
    SMGPoseMove(&fetched[at], node->at);
    for (int k = 0; k < node->degree; k++)
      if (node->side[k] >= 0) node->side[k] = SMGPoseTurn(&fetched[at], node->side[k]);
  }
  PetscCallMPI(MPI_Type_free(&type));
  PetscCall(PetscSFDestroy(&sf));
  PetscCall(PetscFree(fetched));
  PetscCall(PetscFree(name));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Joins the pieces between which so many axes are certain, and leaves the ghosts up to date. */
static PetscErrorCode Join(SMGFront *f, PetscInt axes, PetscBool *joined)
{
  SMGMail links = {0};
  SMGPose to, *whole;

  PetscFunctionBegin;
  PetscCall(SMGFrontExchange(f));
  for (PetscInt p = 0; p < f->n && (f->nghosts || f->pieces > 1); p++) {
    for (int k = 0; k < f->node[p].degree; k++) {
      const PetscInt piece = SMGFrontNode(f, f->node[p].next[k])->piece;

      if (piece <= f->node[p].piece || f->node[p].piece < 0) continue;
      if (Relate(f, f->points->rstart + p, k, &to) >= axes) PetscCall(SMGLinkPieces(&links, piece, to));
    }
  }
  PetscCall(SMGJoinPieces(f->points->comm, f->points, &links, &whole));
  *joined = (PetscBool)(whole != NULL);
  if (whole) PetscCall(MovePieces(f, whole));
  if (whole) PetscCall(SMGFrontExchange(f));
  PetscCall(PetscFree(whole));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Ranks guess only once none can deduce any more. */
static PetscErrorCode Cover(SMGFront *f)
{
  PetscBool joined;

  PetscFunctionBegin;
  PetscCall(Join(f, f->sides / 2, &joined));
  for (int round = 0; round < MOST_ROUNDS; round++) {
    PetscInt any[2]; /* whether some point learnt more, and whether one may be undecided */

    PetscCall(SMGFrontCrossRanks(f));
    PetscCallMPI(MPI_Allreduce(((PetscInt[2]){f->learnt, f->undecided.count}), any, 2, MPIU_INT, MPI_MAX, f->points->comm));
    if (!any[0] && !any[1]) break;
    if (any[0]) continue;
    PetscCall(Join(f, f->sides / 2, &joined));
    if (!joined) PetscCall(SMGFrontDecide(f));
  }
  PetscCall(SMGFrontDecide(f));
  for (PetscInt p = 0; p < f->n; p++) {
    if (f->node[p].piece >= 0) continue;
    PetscCall(SMGFrontGuess(f, f->points->rstart + p));
    PetscCall(SMGFrontDecide(f));
  }
  for (PetscInt axes = f->sides / 2; axes > 0; axes--) PetscCall(Join(f, axes, &joined));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Where the front met itself, an edge is off by a period. */
static PetscInt Mismatch(const SMGFront *f, const SMGNode *node, int k, PetscInt d)
{
  return PetscAbsInt(SMGFrontNode(f, node->next[k])->at[d] - node->at[d] - SMGStepTo(node->side[k], d));
}

static PetscErrorCode Check(const SMGFront *f, SMGEmbedding *embedding)
{
  PetscInt  least[4] = {PETSC_MAX_INT, PETSC_MAX_INT, PETSC_MAX_INT, PETSC_MAX_INT}, *period = embedding->period; /* of the mismatches, and of the pieces */
  PetscBool fits = PETSC_TRUE;

  PetscFunctionBegin;
  if (f->n) least[3] = f->node->piece;
  for (const SMGNode *node = f->node; node < f->node + f->n && fits; node++) {
    unsigned taken = 0;

    for (int k = 0; k < node->degree; k++) {
      taken |= 1U << node->side[k];
      for (PetscInt d = 0; d < 3; d++)
        if (Mismatch(f, node, k, d)) least[d] = PetscMin(least[d], Mismatch(f, node, k, d));
    }
    fits = (PetscBool)(__builtin_popcount(taken) == node->degree && node->piece == least[3]);
  }
  PetscCallMPI(MPI_Allreduce(MPI_IN_PLACE, least, 4, MPIU_INT, MPI_MIN, f->points->comm));
  if (f->n && f->node->piece != least[3]) fits = PETSC_FALSE;
  for (PetscInt d = 0; d < 3; d++) {
    period[d] = least[d] == PETSC_MAX_INT ? 0 : least[d];
    if (least[d] < 5) fits = PETSC_FALSE;
    for (const SMGNode *node = f->node; node < f->node + f->n && period[d] && fits; node++)
      for (int k = 0; k < node->degree; k++)
        if (Mismatch(f, node, k, d) % period[d]) fits = PETSC_FALSE;
  }
  PetscCall(SMGOnAllRanks(f->points->comm, &fits));
  embedding->dim = fits ? f->sides / 2 : 0;
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode SMGEmbedGraph(SMGGraph *graph, SMGEmbedding *embedding)
{
  SMGFront f;

  PetscFunctionBegin;
  *embedding = (SMGEmbedding){0};
  PetscCall(SMGFrontCreate(graph, &f));
  PetscCall(Seed(&f));
  if (f.sides) {
    PetscCall(Cover(&f));
    PetscCall(Check(&f, embedding));
    PetscCall(PetscArraycpy(graph->node, f.node, f.n));
  }
  PetscCall(SMGFrontDestroy(&f));
  PetscFunctionReturn(PETSC_SUCCESS);
}
