/*
  In each round, every piece takes the name that comes first, in a random order, within a few links of it. Those with the same name are one piece of the next
  round, whose outcome goes back along the same links. So a rank hears only from pieces near its own; with pointer jumping, all would ask one root.
*/
#include "sys/join.h"
#include "sys/agree.h"
#include "sys/map.h"

/* A hop needs no collective. So many leave about a fifth of a chain of pieces, and less of a plane. */
#define HOPS 4

#define UNKNOWN (-1)

typedef struct {
  PetscInt from;
  SMGPose  to, lowest; /* the latter of the original pieces that `from` stands for */
} Link;

typedef struct {
  MPI_Comm     comm;
  PetscLayout  indices;
  MPI_Datatype type;
  SMGPose     *pose; /* by index; its name may be UNKNOWN */
  uint64_t     depth;
  PetscInt     count;
  Link        *link; /* from this rank's pieces */
  SMGPose     *far;  /* the pose at the other end of each */
  PetscSF      sf;
} Round;

static SMGPose Compose(SMGPose first, const SMGPose *then)
{
  first.name = then->name;
  first.scale *= then->scale;
  SMGPoseMove(then, first.shift);
  for (int d = 0; d < 3; d++) first.side[d] = SMGPoseTurn(then, first.side[d]);
  return first;
}

static SMGPose Invert(const SMGPose *pose, PetscInt name)
{
  SMGPose back = {.scale = 1 / pose->scale, .name = name};

  for (int d = 0; d < 3; d++) {
    const int axis = pose->side[d] / 2, flipped = pose->side[d] % 2;

    back.side[axis] = (signed char)(2 * d + flipped);
    back.shift[d]   = flipped ? pose->shift[axis] : -pose->shift[axis];
  }
  return back;
}

PetscErrorCode SMGLinkPieces(SMGMail *links, PetscInt from, SMGPose to)
{
  const Link both[2] = {{to.name, Invert(&to, from), SMGSamePose(to.name)}, {from, to, SMGSamePose(from)}};

  PetscFunctionBeginHot;
  links->size = sizeof(Link);

  const Link *latest = links->count ? SMGMailRecord(links, links->count - 1) : NULL;

  if (latest && latest->from == from && latest->to.name == to.name) PetscFunctionReturn(PETSC_SUCCESS);
  for (int k = 0; k < 2; k++) PetscCall(SMGMailAdd(links, &both[k]));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static int CompareLinks(const void *first, const void *second)
{
  const Link    *a = first, *b = second;
  const PetscInt difference = a->from != b->from ? a->from - b->from : a->to.name != b->to.name ? a->to.name - b->to.name : a->lowest.name - b->lowest.name;

  return (difference > 0) - (difference < 0);
}

static void DropRepeats(SMGMail *links)
{
  Link    *link = (Link *)links->records;
  PetscInt kept = 0;

  if (links->count) qsort(link, (size_t)links->count, sizeof(Link), CompareLinks);
  for (PetscInt k = 0; k < links->count; k++)
    if (!kept || link[k].from != link[kept - 1].from || link[k].to.name != link[kept - 1].to.name) link[kept++] = link[k];
  links->count = kept;
}

static SMGPose *PoseOf(const Round *r, const Link *link)
{
  return &r->pose[link->from - r->indices->rstart];
}

/* Keeps the links between different pieces. A piece that has none is a whole, and is left with its outcome. */
static PetscErrorCode Collect(SMGMail *links, Round *r)
{
  PetscFunctionBegin;
  DropRepeats(links);
  PetscCall(SMGMailDeliver(r->comm, links, r->indices));
  DropRepeats(links);
  r->link  = (Link *)links->records;
  r->count = 0;
  for (PetscInt k = 0; k < links->count; k++) {
    const Link link = r->link[k];

    if (PoseOf(r, &link)->name == UNKNOWN || link.lowest.name < PoseOf(r, &link)->name) *PoseOf(r, &link) = link.lowest;
    if (link.to.name != link.from) r->link[r->count++] = link;
  }
  for (PetscInt k = 0; k < r->count; k++) r->link[k].lowest = *PoseOf(r, &r->link[k]);
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode ReachFarEnds(Round *r)
{
  PetscInt *name;

  PetscFunctionBegin;
  PetscCall(PetscMalloc1(r->count, &name));
  for (PetscInt k = 0; k < r->count; k++) name[k] = r->link[k].to.name;
  PetscCall(PetscSFCreate(r->comm, &r->sf));
  PetscCall(PetscSFSetGraphLayout(r->sf, r->indices, r->count, NULL, PETSC_OWN_POINTER, name));
  PetscCall(PetscFree(name));
  PetscCall(PetscMalloc1(r->count, &r->far));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* In this round's order of the names. */
static uint64_t Place(const Round *r, const SMGPose *pose)
{
  return pose->name == UNKNOWN ? UINT64_MAX : SMGHashMix(SMGHashMix(r->depth) + (uint64_t)pose->name) >> 1;
}

static PetscErrorCode Spread(const Round *r)
{
  PetscFunctionBegin;
  for (int hop = 0; hop < HOPS; hop++) {
    PetscCall(SMGBroadcast(r->sf, r->type, r->pose, r->far));
    for (PetscInt k = 0; k < r->count; k++)
      if (Place(r, &r->far[k]) < Place(r, PoseOf(r, &r->link[k]))) *PoseOf(r, &r->link[k]) = Compose(r->link[k].to, &r->far[k]);
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Lists the next round's links. */
static PetscErrorCode Merge(const Round *r, SMGMail *next)
{
  PetscFunctionBegin;
  for (const Link *link = r->link; link < r->link + r->count; link++) *PoseOf(r, link) = SMGSamePose(link->from);
  PetscCall(Spread(r));
  PetscCall(SMGBroadcast(r->sf, r->type, r->pose, r->far));
  for (PetscInt k = 0; k < r->count; k++) {
    const Link   *link = &r->link[k];
    const SMGPose back = Invert(PoseOf(r, link), link->from);

    PetscCall(SMGMailAdd(next, &(Link){PoseOf(r, link)->name, Compose(Compose(back, &link->to), &r->far[k]), Compose(back, &link->lowest)}));
  }
  for (const Link *link = r->link; link < r->link + r->count; link++) PoseOf(r, link)->name = UNKNOWN;
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode RunRounds(Round r, SMGMail *links)
{
  SMGMail   next = {.size = sizeof(Link)};
  PetscBool apart;

  PetscFunctionBegin;
  r.depth++;
  PetscCall(Collect(links, &r));
  apart = (PetscBool)(r.count > 0);
  PetscCall(SMGOnAnyRank(r.comm, &apart));
  if (apart) {
    PetscCall(ReachFarEnds(&r));
    PetscCall(Merge(&r, &next));
    PetscCall(RunRounds(r, &next));
    PetscCall(Spread(&r));
    PetscCall(PetscSFDestroy(&r.sf));
    PetscCall(PetscFree(r.far));
  }
  PetscCall(PetscFree(links->records));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode SMGJoinPieces(MPI_Comm comm, PetscLayout indices, SMGMail *links, SMGPose **pose)
{
  PetscBool linked = (PetscBool)(links->count > 0);
  Round     first  = {.comm = comm, .indices = indices};

  PetscFunctionBegin;
  *pose = NULL;
  PetscCall(SMGOnAnyRank(comm, &linked));
  if (!linked) PetscFunctionReturn(PETSC_SUCCESS);
  links->size = sizeof(Link);
  PetscCall(PetscMalloc1(indices->n + 1, pose));
  for (PetscInt i = 0; i < indices->n; i++) (*pose)[i].name = UNKNOWN;
  first.pose = *pose;
  PetscCall(SMGRecordTypeCreate(sizeof(SMGPose), &first.type));
  PetscCall(RunRounds(first, links));
  PetscCallMPI(MPI_Type_free(&first.type));
  for (PetscInt i = 0; i < indices->n; i++)
    if ((*pose)[i].name == UNKNOWN) (*pose)[i] = SMGSamePose(indices->rstart + i);
  PetscFunctionReturn(PETSC_SUCCESS);
}
