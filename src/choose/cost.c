/* Nested dissection, counted on a box. */
#include "choose/cost.h"
#include "choose/element.h"

/* Transformed operators have about 5 * 3^dim entries a row, like a grid of neighbouring points with five unknowns each. */
#define POINT 5.0
/* By default the factors may have so many times the matrix's entries, or else so many in all. */
#define MOST_FILL    8
#define SMALL_FACTOR 1e8

/* Measured times, in entries of a sparse product. */
typedef struct {
  PetscReal perFlop;
  PetscReal usefulRanks;
} Prices;

/* PETSc's own LU has no supernodes, and runs on one rank. Its flop took 0.6 on staggered grids and 2.5 with Q2/Q1, in 2D and 3D alike. */
static const Prices ownLU = {1.2, 1}, mumps = {0.125, 8};

static const Prices *PricesOf(const SMGAccount *account)
{
  return account->limits.mumps ? &mumps : &ownLU;
}

/* The matrix's entries on as many ranks as share a factorisation. */
static PetscReal Share(const SMGAccount *account)
{
  return PetscMax(account->entries / PetscMax(1, (PetscReal)account->ranks / PricesOf(account)->usefulRanks), 1);
}

PetscReal SMGRoom(const SMGAccount *account)
{
  if (account->limits.memory > 0) return account->limits.memory * SMG_ENTRY_BYTES * account->entries - account->held;
  return SMG_ENTRY_BYTES * PetscMax(MOST_FILL * Share(account), SMALL_FACTOR);
}

/* Coarse staggered operators reach twice as far, which in a solid box makes separators twice as thick. MUMPS's time on 8^3 cells bears that out. */
static PetscReal UnknownsOfPoint(const SMGLattice *lattice, PetscBool coarse)
{
  for (PetscInt d = 0; d < 3; d++)
    if (!coarse || !lattice || !SMGTraits(&lattice->cell)->staggered || lattice->along[d].cells < 4) return POINT;
  return 8 * POINT;
}

/* Splines couple far more points than their neighbours, and their separators are thicker in proportion. No element of order two or less has such rows. */
static PetscReal Widening(const SMGAccount *account, const SMGLattice *lattice, PetscInt dim)
{
  const PetscReal usual = lattice && SMGTraits(&lattice->cell)->staggered ? 2 : 8;

  return PetscMax(1, account->entries / PetscMax(account->unknowns, 1) / (usual * PetscPowRealInt(3, dim)));
}

/* The sides, in such points. */
static void MeasureBox(const SMGLattice *lattice, PetscInt dim, PetscReal points, PetscReal side[3])
{
  PetscReal volume = 1;

  for (PetscInt d = 0; d < 3; d++) volume *= side[d] = lattice && d < dim ? (PetscReal)lattice->along[d].cells : 1;
  for (PetscInt d = 0; d < dim; d++) side[d] *= PetscPowReal(points / volume, 1 / (PetscReal)dim);
}

PetscReal SMGFactorisationCost(const SMGAccount *account, const SMGLattice *lattice, PetscInt dim, PetscInt64 unknowns)
{
  const Prices   *prices = PricesOf(account);
  const PetscReal point = PetscMax(UnknownsOfPoint(lattice, (PetscBool)(2 * (PetscReal)unknowns < account->unknowns)), POINT * Widening(account, lattice, dim));
  PetscReal       side[3], parts[3] = {1, 1, 1}, flops = 0, fill = 0;

  if (unknowns > account->limits.unknowns) return INFINITY;
  MeasureBox(lattice, dim, PetscMax((PetscReal)unknowns / point, 1), side);
  while (PetscMax(side[0], PetscMax(side[1], side[2])) > 1) {
    const PetscReal volume  = point * side[0] * side[1] * side[2];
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
  return SMG_ENTRY_BYTES * fill > SMGRoom(account) ? INFINITY : (prices->perFlop * flops + SMG_PRICE_OF_FILL * fill) / Share(account);
}
