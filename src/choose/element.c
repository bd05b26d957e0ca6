#include "choose/element.h"

/*
  The steps and betas were the fastest on the problems of docs/method.md. In 3D, and with discontinuous pressures, the finest level sets the rate.
  A staggered coarse grid is stable by itself. Nodal ones rest on the term that beta multiplies, which is nearly 2 DWG in H.
*/
static const SMGElementTraits traits[] = {
  [SMG_Q2_P1]     = {"quadratic velocities and a discontinuous linear pressure", .quadratic = PETSC_TRUE, .centredPressure = PETSC_TRUE, .steps = {4, 4}},
  [SMG_Q2_P0]     = {"quadratic velocities and a constant pressure", .quadratic = PETSC_TRUE, .centredPressure = PETSC_TRUE, .steps = {3, 3}},
  [SMG_Q2_Q1]     = {"velocities on a grid twice as fine as the pressures'", .quadratic = PETSC_TRUE, .steps = {2, 4}, .beta = 1.8},
  [SMG_Q1_P0]     = {"velocities at nodes and pressures at centres", .centredPressure = PETSC_TRUE, .steps = {2, 3}},
  [SMG_Q1_Q1]     = {"collocated", .steps = {2, 4}, .beta = 1.8},
  [SMG_STAGGERED] = {"staggered", .staggered = PETSC_TRUE, .centredPressure = PETSC_TRUE, .steps = {2, 3}, .beta = 0.65},
};

const SMGElementTraits *SMGTraits(const SMGCell *cell)
{
  return &traits[SMGCellElement(cell)];
}
