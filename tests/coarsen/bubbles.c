/* The MINI element on tetrahedra, whose bubbles go before the pressure is coarsened: the iterations do not grow with the mesh.
   RUN: ranks 1 2 */
#include "lattice/box.h"
#include "support/bare.h"

/* For the bubble b = l0 l1 l2 l3, over the volume: its integral, and that of its gradient's square over the sum of those of the l. */
#define BUBBLE_MEAN   (1.0 / 840)
#define BUBBLE_ENERGY (1.0 / 15120)

/* Nodes are the vertices and then the bubbles; the pressures follow all velocities. */
static PetscErrorCode AddTetrahedron(Mat K, PetscReal h, const PetscInt axis[3], const PetscInt node[5], PetscInt velocities)
{
  const PetscReal volume         = h * h * h / 6;
  PetscReal       gradient[4][3] = {{0}};
  PetscScalar     value[19][19]  = {{0}};
  PetscInt        row[19];

  PetscFunctionBeginUser;
  for (PetscInt k = 0; k < 3; k++) {
    gradient[k][axis[k]]     = -1 / h;
    gradient[k + 1][axis[k]] = 1 / h;
  }
  for (PetscInt k = 0; k < 19; k++) row[k] = k < 15 ? 3 * node[k / 3] + k % 3 : velocities + node[k - 15];
  for (PetscInt k = 0; k < 4 * 3; k++) {
    const PetscInt a = k / 3, c = k % 3;

    for (PetscInt b = 0; b < 4; b++) {
      for (PetscInt d = 0; d < 3; d++) value[k][3 * b + c] += volume * gradient[a][d] * gradient[b][d];
      value[k][15 + b] = value[15 + b][k] = -volume / 4 * gradient[a][c];
    }
    for (PetscInt d = 0; d < 3; d++) value[12 + d][12 + d] += volume * BUBBLE_ENERGY * PetscSqr(gradient[a][c]);
    value[12 + c][15 + a] = value[15 + a][12 + c] = volume * BUBBLE_MEAN * gradient[a][c];
  }
  PetscCall(MatSetValues(K, 19, row, 19, row, &value[0][0], ADD_VALUES));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Each cube is cut into the six paths along its edges from the lowest corner to the highest. */
static PetscErrorCode Assemble(PetscInt n, BareSystem *system)
{
  static const PetscInt axes[6][3] = {{0, 1, 2}, {0, 2, 1}, {1, 0, 2}, {1, 2, 0}, {2, 0, 1}, {2, 1, 0}};
  const SMGBox          cubes = {{0}, {n, n, n}}, vertices = {{0}, {n + 1, n + 1, n + 1}}, inside = {{1, 1, 1}, {n, n, n}};
  const PetscInt        nvertices = (PetscInt)SMGBoxVolume(&vertices), velocities = 3 * (nvertices + 6 * n * n * n);
  PetscInt             *fixed, count                                              = 0;

  PetscFunctionBeginUser;
  PetscCall(BareCreate(velocities + nvertices, 140, velocities, system));
  for (SMGBoxPoint cube = SMGBoxStart(&cubes); !PetscGlobalRank && SMGBoxNext(&cube);) {
    for (PetscInt t = 0; t < 6; t++) {
      PetscInt at[3] = {cube.at[0], cube.at[1], cube.at[2]}, node[5] = {[4] = nvertices + 6 * SMGBoxRank(&cubes, at) + t};

      for (PetscInt k = 0; k < 4; k++) {
        node[k] = SMGBoxRank(&vertices, at);
        if (k < 3) at[axes[t][k]]++;
      }
      PetscCall(AddTetrahedron(system->K, 1 / (PetscReal)n, axes[t], node, velocities));
    }
  }
  PetscCall(PetscMalloc1(3 * nvertices, &fixed));
  for (SMGBoxPoint v = SMGBoxStart(&vertices); !PetscGlobalRank && SMGBoxNext(&v);)
    for (PetscInt c = 0; c < 3 && !SMGBoxContains(&inside, v.at); c++) fixed[count++] = 3 * SMGBoxRank(&vertices, v.at) + c;
  PetscCall(BareFinish(system, count, fixed));
  PetscCall(PetscFree(fixed));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode Run(void)
{
  PetscFunctionBeginUser;
  for (PetscInt n = 6; n <= 14; n += 8) {
    PetscOptions options;
    BareSystem   system;

    PetscCall(TrialPushOptions("-ksp_rtol 1e-9", &options));
    PetscCall(Assemble(n, &system));
    PetscCall(BareExpectSolves(&system, Held(14), "strength: plain"));
    PetscCall(StokesPopOptions(&options));
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

int main(int argc, char **argv)
{
  return TestMain(argc, argv, Run);
}
