#include "coarsen/coarsener.h"

extern const SMGCoarsener SMGLatticeCoarsener, SMGVertexCoarsener, SMGClassicalCoarsener;

const SMGCoarsener *const SMGCoarseners[] = {&SMGLatticeCoarsener, &SMGMeshCoarsener, &SMGVertexCoarsener, &SMGClassicalCoarsener, NULL};
