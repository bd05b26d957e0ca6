#include "smooth/islands.h"
#include "smooth/schwarz.h"
#include "sys/parts.h"

/* A body smaller than a cell lies under at most three functions along each direction, so two links reach across it. */
#define REACH 2
/* An inverse costs the cube of its size. Such a body has 81 velocities in 3D, and two may touch. */
#define MOST_MEMBERS 162

/* In each round, every row that has a name takes the lowest among its neighbours. The names cover the ghosts. */
static PetscErrorCode SpreadLowest(const SMGCsr *graph, PetscInt rounds, PetscInt name[])
{
  PetscInt *next;

  PetscFunctionBegin;
  PetscCall(PetscMalloc1(graph->n + 1, &next));
  for (PetscInt round = 0; round < rounds; round++) {
    PetscCall(SMGCsrFillGhosts(graph, MPIU_INT, name));
    for (PetscInt i = 0; i < graph->n; i++) {
      next[i] = name[i];
      for (SMGCsrEntry e = SMGCsrRow(graph, i); name[i] != SMG_NO_PART && name[i] >= 0 && SMGCsrNext(&e);) next[i] = PetscMin(next[i], name[e.column]);
    }
    PetscCall(PetscArraycpy(name, next, graph->n));
  }
  PetscCall(PetscFree(next));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/*
  Among the rows that have a name, finds the connected parts that lie within `reach` of their lowest row, and names their rows after that one.
  The others lose their names: a part is larger if neighbours still disagree, and -1 spreads the news.
*/
static PetscErrorCode NameSmallParts(Mat mat, PetscInt reach, PetscInt rowName[])
{
  PetscInt *name;
  SMGCsr    graph;

  PetscFunctionBegin;
  PetscCall(SMGCsrOpen(mat, &graph));
  for (PetscInt i = 0; i < graph.n; i++) rowName[i] = rowName[i] == SMG_NO_PART ? SMG_NO_PART : graph.first + i;
  PetscCall(SMGCsrCreateColumnData(&graph, MPIU_INT, rowName, &name));
  PetscCall(SpreadLowest(&graph, reach, name));
  PetscCall(SMGCsrFillGhosts(&graph, MPIU_INT, name));
  for (PetscInt i = 0; i < graph.n; i++) {
    rowName[i] = name[i];
    for (SMGCsrEntry e = SMGCsrRow(&graph, i); rowName[i] != SMG_NO_PART && rowName[i] >= 0 && SMGCsrNext(&e);)
      if (name[e.column] != SMG_NO_PART && name[e.column] != name[i]) rowName[i] = -1;
  }
  PetscCall(PetscArraycpy(name, rowName, graph.n));
  PetscCall(SpreadLowest(&graph, 2 * reach, name));
  for (PetscInt i = 0; i < graph.n; i++) rowName[i] = name[i] < 0 ? SMG_NO_PART : name[i];
  PetscCall(PetscFree(name));
  PetscCall(SMGCsrClose(&graph));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Links join like components only. The block then joins a body's components, whose extents may differ by one, and bodies that touch. */
PetscErrorCode SMGInvertIslands(Mat block, Mat links, SMGInverse *islands)
{
  PetscInt   *name, count;
  PetscReal   share, outside = 0;
  PetscLayout layout;
  Mat         members;

  PetscFunctionBegin;
  *islands = (SMGInverse){0};
  PetscCall(MatGetLayouts(block, &layout, NULL));
  PetscCall(PetscCalloc1(layout->n + 1, &name));
  PetscCall(NameSmallParts(links, REACH, name));
  PetscCall(NameSmallParts(block, REACH + 1, name));
  PetscCall(SMGListParts(PetscObjectComm((PetscObject)block), layout, name, 1, MOST_MEMBERS, &members));
  PetscCall(PetscFree(name));
  PetscCall(MatGetSize(members, &count, NULL));
  if (count) {
    PetscCall(MatCreateVecs(block, &islands->diagonal, NULL));
    PetscCall(VecSet(islands->diagonal, 1));
    PetscCall(SMGAddSchwarz(block, members, SMG_TAKE_EXACT, islands, &share));
    PetscCall(VecSum(islands->diagonal, &outside));
  }
  /* On a small level everything is within reach, and something must be left to interpolate from. */
  if (outside == 0) PetscCall(SMGInverseDestroy(islands));
  PetscCall(MatDestroy(&members));
  PetscFunctionReturn(PETSC_SUCCESS);
}
