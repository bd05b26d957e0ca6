#include "numbering.h"

enum {
  SHUFFLE_ROUNDS = 4
};

/* The finaliser of the SplitMix64 generator */
static uint64_t Hash(uint64_t seed, uint64_t index)
{
  uint64_t z = (index + 1) * 0x9e3779b97f4a7c15U + seed * 0xd1342543de82ef95U;

  z = (z ^ (z >> 30)) * 0xbf58476d1ce4e5b9U;
  z = (z ^ (z >> 27)) * 0x94d049bb133111ebU;
  return z ^ (z >> 31);
}

PetscReal StokesRandom(PetscInt seed, PetscInt index)
{
  return (PetscReal)(Hash((uint64_t)seed, (uint64_t)index) >> 11) * 0x1p-52 - 1;
}

/* A Feistel network, applied again until the result is a row. Its rounds in reverse order give the inverse. */
static PetscInt Shuffle(const StokesNumbering *numbering, PetscInt row, PetscBool inverse)
{
  const int      bits  = numbering->half_bits;
  const uint64_t mask  = ((uint64_t)1 << bits) - 1;
  uint64_t       value = (uint64_t)row;

  do {
    uint64_t half[2] = {value & mask, value >> bits};

    for (int step = 0; step < SHUFFLE_ROUNDS; step++) {
      const int round = inverse ? SHUFFLE_ROUNDS - 1 - step : step;

      half[round % 2] ^= Hash(numbering->seed * SHUFFLE_ROUNDS + (uint64_t)round, half[1 - round % 2]) & mask;
    }
    value = half[1] << bits | half[0];
  } while (value >= (uint64_t)numbering->size);
  return (PetscInt)value;
}

StokesNumbering StokesNumberingMake(const StokesAxis box[][3], PetscInt fields, StokesOrdering ordering, PetscInt seed)
{
  StokesNumbering numbering = {.fields = fields, .ordering = ordering, .seed = (uint64_t)seed, .half_bits = 1};

  for (PetscInt f = 0; f < fields; f++) {
    for (PetscInt d = 0; d < 3; d++) numbering.box[f][d] = box[f][d];
    numbering.size += box[f][0].count * box[f][1].count * box[f][2].count;
    numbering.field_start[f + 1] = numbering.size;
  }
  while ((uint64_t)numbering.size >> (2 * numbering.half_bits)) numbering.half_bits++;
  return numbering;
}

static inline PetscInt CountBeforeInBox(const StokesAxis box[3], const PetscInt at[3], PetscBool inclusive)
{
  PetscInt count = StokesAxisCountBelow(box[2], at[2]) * box[1].count * box[0].count;

  if (!StokesAxisHas(box[2], at[2])) return count;
  count += StokesAxisCountBelow(box[1], at[1]) * box[0].count;
  if (!StokesAxisHas(box[1], at[1])) return count;
  return count + StokesAxisCountBelow(box[0], inclusive ? at[0] + 1 : at[0]);
}

PetscInt StokesNumberingCountBefore(const StokesNumbering *numbering, const StokesPoint *point)
{
  PetscInt count = 0;

  for (PetscInt f = 0; f < numbering->fields; f++) count += CountBeforeInBox(numbering->box[f], point->at, (PetscBool)(f < point->field));
  return count;
}

PetscInt StokesNumberingRow(const StokesNumbering *numbering, const StokesPoint *point)
{
  if (numbering->ordering == STOKES_INTERLACED) return StokesNumberingCountBefore(numbering, point);

  const PetscInt row = numbering->field_start[point->field] + CountBeforeInBox(numbering->box[point->field], point->at, PETSC_FALSE);

  return numbering->ordering == STOKES_SHUFFLED ? Shuffle(numbering, row, PETSC_FALSE) : row;
}

/* The last point with at most `row` points before it, by bisection from the slowest index to the fastest */
static StokesPoint InterlacedPoint(const StokesNumbering *numbering, PetscInt row)
{
  StokesPoint point = {0, {0, 0, 0}};

  for (PetscInt d = 2; d >= 0; d--) {
    PetscInt low = 0, high = 0;

    for (PetscInt f = 0; f < numbering->fields; f++)
      high = PetscMax(high, numbering->box[f][d].first + numbering->box[f][d].stride * numbering->box[f][d].count);
    while (high - low > 1) {
      point.at[d] = (low + high) / 2;
      if (StokesNumberingCountBefore(numbering, &point) <= row) low = point.at[d];
      else high = point.at[d];
    }
    point.at[d] = low;
  }
  point.field = numbering->fields - 1;
  while (StokesNumberingCountBefore(numbering, &point) > row) point.field--;
  return point;
}

StokesPoint StokesNumberingPoint(const StokesNumbering *numbering, PetscInt row)
{
  if (numbering->ordering == STOKES_INTERLACED) return InterlacedPoint(numbering, row);

  StokesPoint point = {0, {0, 0, 0}};
  PetscInt    index = numbering->ordering == STOKES_SHUFFLED ? Shuffle(numbering, row, PETSC_TRUE) : row;

  while (index >= numbering->field_start[point.field + 1]) point.field++;
  index -= numbering->field_start[point.field];
  for (PetscInt d = 0; d < 3; d++) {
    const StokesAxis axis = numbering->box[point.field][d];

    point.at[d] = axis.first + axis.stride * (index % axis.count);
    index /= axis.count;
  }
  return point;
}
