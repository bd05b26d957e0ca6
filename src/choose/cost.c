/* Nested dissection, counted on a box. */
#include "choose/cost.h"

/* Transformed operators have about 5 * 3^dim entries a row, like a grid of neighbouring points with five unknowns each. */
#define POINT 5.0
/* Times, in entries of a sparse product, as measured with MUMPS: of a flop, and of an entry of the factors. They gain little from more ranks than this. */
#define PER_FLOP     0.125
#define PER_ENTRY    50
#define USEFUL_RANKS 8
/* The factors may have so many times the matrix's entries, or else so many in all. */
#define MOST_FILL    8
#define SMALL_FACTOR 1e8

/* The sides, in such points. */
static void MeasureBox(const SMGLattice *lattice, PetscInt dim, PetscReal points, PetscReal side[3])
{
  PetscReal volume = 1;

  for (PetscInt d = 0; d < 3; d++) volume *= side[d] = lattice && d < dim ? (PetscReal)lattice->along[d].cells : 1;
  for (PetscInt d = 0; d < dim; d++) side[d] *= PetscPowReal(points / volume, 1 / (PetscReal)dim);
}

PetscReal SMGFactorisationCost(const SMGLattice *lattice, PetscInt dim, PetscInt64 unknowns, PetscReal entries, PetscMPIInt ranks)
{
  const PetscReal share = entries / PetscMax(1, (PetscReal)ranks / USEFUL_RANKS);
  PetscReal       side[3], parts[3] = {1, 1, 1}, flops = 0, fill = 0;

  MeasureBox(lattice, dim, PetscMax((PetscReal)unknowns / POINT, 1), side);
  while (PetscMax(side[0], PetscMax(side[1], side[2])) > 1) {
    const PetscReal volume  = POINT * side[0] * side[1] * side[2];
    PetscReal       border  = 0;
    PetscInt        longest = 0;

    for (PetscInt d = 0; d < 3; d++) {
      if (side[d] > side[longest]) longest = d;
      border += 2 * (1 - 1 / parts[d]) * volume / side[d];
    }

    const PetscReal separator = volume / side[longest], eliminated = parts[0] * parts[1] * parts[2] * separator;

    fill += eliminated * (separator + 2 * border);
    flops += 2 * eliminated * (separator * separator / 3 + separator * border + border * border);
    side[longest] /= 2;
    parts[longest] *= 2;
  }
  return fill > PetscMax(MOST_FILL * share, SMALL_FACTOR) ? PETSC_INFINITY : (PER_FLOP * flops + PER_ENTRY * fill) / share;
}
