#include "coarsen/coarsener.h"

extern const SMGCoarsener SMGBodyCoarsener, SMGLatticeCoarsener, SMGVertexCoarsener, SMGClassicalCoarsener;

const SMGCoarsener *const SMGCoarseners[] = {&SMGBodyCoarsener, &SMGLatticeCoarsener, &SMGMeshCoarsener, &SMGVertexCoarsener, &SMGClassicalCoarsener, NULL};
