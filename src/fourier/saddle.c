#include "fourier/saddle.h"

/* Jacobi takes about the inverse of this many steps to damp a wave that the Schur complement sees so little of. */
#define BLIND 0.03

/* The weight, along direction d, of point `from` of coarse cell 0 in point `to` of fine cell k. */
static PetscReal InterpolationWeight(const SMGCell *cell, PetscInt field, PetscInt d, PetscBool halve, PetscInt k, PetscInt to, PetscInt from)
{
  PetscReal distance; /* in fine spacings */

  if (d >= cell->dim || !halve) return k == 0 && to == from ? 1 : 0;
  if (cell->centred[field][d] && field == cell->dim && !cell->linearPressure) return k == 0 || k == 1 ? 1 : 0;
  distance = cell->centred[field][d] ? (PetscReal)k - 0.5 : (PetscReal)(cell->density[field][d] * k + to - 2 * from);
  return PetscMax(0, 1 - PetscAbsReal(distance) / 2);
}

/* Stores a field's interpolation in the diagonal block of p that starts at `offset`. */
static PetscErrorCode AppendInterpolation(const SMGCell *cell, PetscInt field, const PetscBool halve[3], PetscInt offset, SymbolMGSymbol p)
{
  const PetscInt first = SMGCellFirstPlane(cell, field), n = SMGCellFirstPlane(cell, field + 1) - first;

  PetscFunctionBegin;
  for (PetscInt entry = 0; entry < n * n; entry++) {
    PetscInt  to[3], from[3];
    PetscReal weight[3][4]; /* for k = -1..2 */

    SMGCellLocatePlane(cell, first + entry / n, to);
    SMGCellLocatePlane(cell, first + entry % n, from);
    for (PetscInt d = 0; d < 3; d++) {
      for (PetscInt k = -1; k <= 2; k++) weight[d][k + 1] = InterpolationWeight(cell, field, d, halve[d], k, to[d], from[d]);
    }
    for (PetscInt c = 0; c < 64; c++) {
      const SMGTerm term = {{c % 4 - 1, c / 4 % 4 - 1, c / 16 - 1}, offset + entry % n, weight[0][c % 4] * weight[1][c / 4 % 4] * weight[2][c / 16]};

      if (term.value != 0) PetscCall(SMGSymbolAppend(p, offset + entry / n, term));
    }
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode SMGFieldInterpolation(const SMGCell *cell, PetscInt field, const PetscBool halve[3], SymbolMGSymbol *p)
{
  const PetscInt n = SMGCellFirstPlane(cell, field + 1) - SMGCellFirstPlane(cell, field);

  PetscFunctionBegin;
  PetscCall(SymbolMGSymbolCreate(cell->dim, n, n, p));
  PetscCall(AppendInterpolation(cell, field, halve, 0, *p));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* The block-diagonal symbol that interpolates all fields. Slopes that are dropped have empty rows and columns. */
static PetscErrorCode Interpolation(const SMGCell *cell, const PetscBool halve[3], SymbolMGSymbol *p)
{
  const SMGCell coarse = SMGCellCoarsen(cell, halve);

  PetscFunctionBegin;
  PetscCall(SymbolMGSymbolCreate(cell->dim, SMGCellPlanes(cell), SMGCellPlanes(cell), p));
  for (PetscInt field = 0; field < SMGCellFields(&coarse); field++) PetscCall(AppendInterpolation(cell, field, halve, SMGCellFirstPlane(cell, field), *p));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Averages G, D and C with their images under x -> -x, which changes the sign of a first derivative, and of a slope. */
static PetscErrorCode ImposeParity(SymbolMGSymbol K, const SMGCell *cell, SymbolMGSymbol *result)
{
  const PetscInt nu = SMGCellFirstPlane(cell, cell->dim);
  PetscInt       halves[SMG_MAX_PLANES][3];
  SymbolMGSymbol image;

  PetscFunctionBegin;
  for (PetscInt i = 0; i < K->rows; i++) SMGHalfOfPlane(cell, i, halves[i]);
  PetscCall(SMGSymbolBlock(K, 0, K->rows, 0, K->cols, &image));
  for (PetscInt i = 0; i < K->rows; i++) {
    for (PetscInt t = 0; t < image->row[i].n; t++) {
      SMGTerm *term = &image->row[i].terms[t];

      if (i < nu && term->col < nu) continue;
      for (PetscInt d = 0; d < cell->dim; d++) term->k[d] = halves[term->col][d] - halves[i][d] - term->k[d];
      if ((i == nu) != (term->col == nu)) term->value = -term->value;
    }
  }
  PetscCall(SymbolMGSymbolSum(0.5, K, 0.5, image, result));
  PetscCall(SymbolMGSymbolDestroy(&image));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* The factor r for which r D^H is closest to G on one velocity field; zero if the field and the pressure are not coupled. */
static PetscErrorCode CouplingRatio(SymbolMGSymbol K, const SMGCell *cell, PetscInt field, PetscReal *ratio)
{
  const PetscInt first = SMGCellFirstPlane(cell, field), last = SMGCellFirstPlane(cell, field + 1);
  PetscReal      cross = 0, square = 0;

  PetscFunctionBegin;
  for (PetscInt i = SMGCellFirstPlane(cell, cell->dim); i < K->rows; i++) {
    for (PetscInt t = 0; t < K->row[i].n; t++) {
      const SMGTerm *term = &K->row[i].terms[t];
      const PetscInt k[3] = {-term->k[0], -term->k[1], -term->k[2]};
      PetscReal      gradient;

      if (term->col < first || term->col >= last) continue;
      PetscCall(SymbolMGSymbolGetValue(K, k, term->col, i, &gradient));
      cross += gradient * term->value;
      square += term->value * term->value;
    }
  }
  *ratio = square > 0 ? cross / square : 0;
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Negates each velocity field whose part of D is plus, not minus, a derivative, so that all sign conventions give the tuner one symbol. */
static void OrientVelocities(SymbolMGSymbol K, const SMGCell *cell)
{
  PetscInt  halves[SMG_MAX_PLANES][3], field[SMG_MAX_PLANES];
  PetscReal moment[SMG_MAX_FIELDS] = {0}, sign[SMG_MAX_PLANES];

  for (PetscInt i = 0; i < K->rows; i++) field[i] = SMGHalfOfPlane(cell, i, halves[i]);
  for (PetscInt i = SMGCellFirstPlane(cell, cell->dim); i < K->rows; i++) {
    for (PetscInt t = 0; t < K->row[i].n; t++) {
      const SMGTerm *term = &K->row[i].terms[t];

      for (PetscInt d = 0; d < 3; d++) moment[field[term->col]] += term->value * (PetscReal)(2 * term->k[d] + halves[i][d] - halves[term->col][d]);
    }
  }
  for (PetscInt i = 0; i < K->rows; i++) sign[i] = field[i] < cell->dim && moment[field[i]] < 0 ? -1 : 1;
  SMGSymbolScale(K, sign, sign);
}

PetscErrorCode SMGSaddleNormalise(SymbolMGSymbol K, const SMGCell *cell, SymbolMGSymbol *normal)
{
  const PetscInt n = SMGCellPlanes(cell), nu    = SMGCellFirstPlane(cell, cell->dim);
  PetscReal      rows[SMG_MAX_PLANES], pressure = 0;

  PetscFunctionBegin;
  PetscCheck(K->dim == cell->dim && K->rows == n && K->cols == n && n <= SMG_MAX_PLANES, PETSC_COMM_SELF, PETSC_ERR_ARG_SIZ,
             "A %" PetscInt_FMT " by %" PetscInt_FMT " symbol in %" PetscInt_FMT " variables does not describe a %" PetscInt_FMT "D cell of %" PetscInt_FMT
             " unknowns",
             K->rows, K->cols, K->dim, cell->dim, n);
  for (PetscInt i = 0; i < nu; i++) {
    PetscCheck(SMGSymbolDiagonal(K, i) != 0, PETSC_COMM_SELF, PETSC_ERR_ARG_WRONG,
               "Velocity unknown %" PetscInt_FMT " of the cell has a zero diagonal entry; check which field is the pressure", i);
  }
  PetscCall(ImposeParity(K, cell, normal));
  for (PetscInt field = 0; field < cell->dim; field++) {
    const PetscInt  first = SMGCellFirstPlane(cell, field);
    const PetscReal sign  = PetscSignReal(SMGSymbolDiagonal(K, first));
    PetscReal       ratio = 0, factor;

    PetscCall(CouplingRatio(*normal, cell, field, &ratio));
    if (pressure == 0) pressure = sign * ratio;
    factor = ratio != 0 ? pressure / ratio : sign;
    for (PetscInt i = first; i < SMGCellFirstPlane(cell, field + 1); i++) rows[i] = sign * PetscAbsReal(factor);
  }
  for (PetscInt i = nu; i < n; i++) rows[i] = pressure != 0 ? pressure : -PetscSignReal(SMGSymbolDiagonal(K, i));
  SMGSymbolScale(*normal, rows, NULL);
  OrientVelocities(*normal, cell);
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode SMGSaddleEquilibrate(SymbolMGSymbol K, const SMGCell *cell, const PetscBool halve[3], SymbolMGSymbol *scaled, SymbolMGSymbol *p)
{
  const PetscInt nu = SMGCellFirstPlane(cell, cell->dim);
  PetscReal      scale[SMG_MAX_PLANES], inverse[SMG_MAX_PLANES];

  PetscFunctionBegin;
  for (PetscInt i = 0; i < K->rows; i++) {
    PetscReal diagonal = PetscAbsReal(SMGSymbolDiagonal(K, i));

    for (PetscInt t = 0; i >= nu && t < K->row[i].n; t++) {
      const SMGTerm *term = &K->row[i].terms[t];

      if (term->col < nu) diagonal += PetscSqr(term->value * scale[term->col]);
    }
    PetscCheck(diagonal > 0, PETSC_COMM_SELF, PETSC_ERR_ARG_WRONG,
               "The row of unknown %" PetscInt_FMT " of the cell is neither a momentum nor a continuity equation; check which field is the pressure", i);
    inverse[i] = PetscSqrtReal(diagonal);
    scale[i]   = 1 / inverse[i];
  }
  PetscCall(SMGSymbolBlock(K, 0, K->rows, 0, K->cols, scaled));
  SMGSymbolScale(*scaled, scale, scale);
  if (p) {
    PetscCall(Interpolation(cell, halve, p));
    SMGSymbolScale(*p, inverse, NULL);
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode SMGSaddleFieldBlock(SymbolMGSymbol K, const SMGCell *cell, PetscInt field, SymbolMGSymbol *block)
{
  const PetscInt first = SMGCellFirstPlane(cell, field), n = SMGCellFirstPlane(cell, field + 1) - first;

  PetscFunctionBegin;
  PetscCall(SMGSymbolBlock(K, first, n, first, n, block));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode SMGSaddleScaledVelocityBlock(SymbolMGSymbol K, const SMGCell *cell, SymbolMGSymbol *scaled)
{
  const PetscInt nu = SMGCellFirstPlane(cell, cell->dim);
  PetscReal      scale[SMG_MAX_PLANES];

  PetscFunctionBegin;
  for (PetscInt i = 0; i < nu; i++) scale[i] = 1 / PetscSqrtReal(PetscAbsReal(SMGSymbolDiagonal(K, i)));
  PetscCall(SMGSymbolBlock(K, 0, nu, 0, nu, scaled));
  SMGSymbolScale(*scaled, scale, scale);
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode SMGSaddleTransform(SymbolMGSymbol K, const SMGCell *cell, PetscReal alpha, SymbolMGSymbol *H)
{
  const PetscInt nu = SMGCellFirstPlane(cell, cell->dim);
  PetscReal      w[SMG_MAX_PLANES];
  SymbolMGSymbol L, U, KU;

  PetscFunctionBegin;
  for (PetscInt i = 0; i < nu; i++) w[i] = alpha / SMGSymbolDiagonal(K, i);
  PetscCall(SymbolMGSymbolCreate(K->dim, K->rows, K->rows, &L));
  PetscCall(SymbolMGSymbolCreate(K->dim, K->rows, K->rows, &U));
  for (PetscInt i = 0; i < K->rows; i++) {
    PetscCall(SMGSymbolAppend(L, i, (SMGTerm){.col = i, .value = i < nu ? 1 : -1}));
    PetscCall(SMGSymbolAppend(U, i, (SMGTerm){.col = i, .value = 1}));
    for (PetscInt t = 0; t < K->row[i].n; t++) {
      SMGTerm term = K->row[i].terms[t];

      if ((i < nu) == (term.col < nu)) continue;
      term.value *= i < nu ? -w[i] : w[term.col];
      PetscCall(SMGSymbolAppend(i < nu ? U : L, i, term));
    }
  }
  PetscCall(SymbolMGSymbolProduct(K, U, &KU));
  PetscCall(SymbolMGSymbolProduct(L, KU, H));
  PetscCall(SymbolMGSymbolDestroy(&L));
  PetscCall(SymbolMGSymbolDestroy(&U));
  PetscCall(SymbolMGSymbolDestroy(&KU));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode SMGSaddleTruncate(SymbolMGSymbol K, const SMGCell *cell, PetscReal alpha, PetscReal beta, SymbolMGSymbol *T)
{
  const PetscInt nu = SMGCellFirstPlane(cell, cell->dim);
  PetscReal      sign[SMG_MAX_PLANES];
  SymbolMGSymbol part[2], DWG;

  PetscFunctionBegin;
  if (beta == 0) {
    PetscCall(SMGSaddleTransform(K, cell, alpha, T));
    PetscFunctionReturn(PETSC_SUCCESS);
  }
  for (int k = 0; k < 2; k++) PetscCall(SymbolMGSymbolCreate(K->dim, K->rows, K->rows, &part[k]));
  for (PetscInt i = 0; i < K->rows; i++) {
    const PetscReal w = i < nu ? -beta * alpha / SMGSymbolDiagonal(K, i) : 1;

    sign[i] = i < nu ? 1 : -1;
    for (PetscInt t = 0; t < K->row[i].n; t++) {
      SMGTerm term = K->row[i].terms[t];

      term.value *= w;
      if ((i < nu) != (term.col < nu)) PetscCall(SMGSymbolAppend(part[i < nu], i, term));
    }
  }
  PetscCall(SymbolMGSymbolProduct(part[0], part[1], &DWG));
  for (PetscInt i = 0; i < nu; i++) DWG->row[i].n = 0;
  PetscCall(SymbolMGSymbolSum(1, K, 1, DWG, T));
  SMGSymbolScale(*T, sign, NULL);
  for (int k = 0; k < 2; k++) PetscCall(SymbolMGSymbolDestroy(&part[k]));
  PetscCall(SymbolMGSymbolDestroy(&DWG));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode SMGSaddleCoarsen(SymbolMGSymbol K, const SMGCell *cell, const PetscBool halve[3], PetscReal alpha, PetscReal beta, SymbolMGSymbol *coarse)
{
  const SMGCell  next = SMGCellCoarsen(cell, halve);
  PetscReal      sign[SMG_MAX_PLANES];
  SymbolMGSymbol H;

  PetscFunctionBegin;
  for (PetscInt i = 0; i < K->rows; i++) sign[i] = i < SMGCellFirstPlane(cell, cell->dim) ? 1 : -1;
  PetscCall(SMGSaddleTruncate(K, cell, alpha, beta, &H));
  PetscCall(SMGSymbolBlock(H, 0, SMGCellPlanes(&next), 0, SMGCellPlanes(&next), coarse));
  PetscCall(SymbolMGSymbolDestroy(&H));
  SMGSymbolScale(*coarse, sign, NULL);
  /* One direction at a time: the interpolation is a tensor product, and its factors have far fewer terms. */
  for (PetscInt d = 0; d < cell->dim; d++) {
    PetscBool      only[3] = {PETSC_FALSE, PETSC_FALSE, PETSC_FALSE};
    SymbolMGSymbol p, fine = *coarse;

    if (!halve[d]) continue;
    only[d] = PETSC_TRUE;
    PetscCall(Interpolation(&next, only, &p));
    PetscCall(SymbolMGSymbolGalerkin(fine, p, only, coarse));
    PetscCall(SymbolMGSymbolDestroy(&fine));
    PetscCall(SymbolMGSymbolDestroy(&p));
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscReal SMGSaddleSkewness(SymbolMGSymbol K, const SMGCell *cell)
{
  const PetscInt nu = SMGCellFirstPlane(cell, cell->dim);
  PetscInt       halves[SMG_MAX_PLANES][3], field[SMG_MAX_PLANES];
  PetscReal      largest = 0;

  for (PetscInt i = 0; i < K->rows; i++) field[i] = SMGHalfOfPlane(cell, i, halves[i]);
  for (PetscInt i = 0; i < nu; i++) {
    for (PetscInt d = 0; d < cell->dim; d++) {
      PetscReal moment = 0;

      for (PetscInt t = 0; t < K->row[i].n; t++) {
        const SMGTerm *term = &K->row[i].terms[t];

        if (field[term->col] == field[i]) moment += term->value * (PetscReal)(2 * term->k[d] + halves[i][d] - halves[term->col][d]);
      }
      largest = PetscMax(largest, PetscAbsReal(moment / SMGSymbolDiagonal(K, i)) * (PetscReal)cell->density[field[i]][d] / 2);
    }
  }
  return largest;
}

PetscReal SMGSaddleDominance(SymbolMGSymbol K, const SMGCell *cell)
{
  const PetscInt nu      = SMGCellFirstPlane(cell, cell->dim);
  PetscReal      largest = 0;

  for (PetscInt i = 0; i < nu; i++) {
    PetscReal sum = 0;

    for (PetscInt t = 0; t < K->row[i].n; t++) sum += K->row[i].terms[t].col < nu ? PetscAbsReal(K->row[i].terms[t].value) : 0;
    largest = PetscMax(largest, sum / PetscAbsReal(SMGSymbolDiagonal(K, i)));
  }
  return largest;
}

/* The size of C - D diag(A)^-1 G on the wave that alternates along the directions in h's bits. */
static PetscReal SchurOnWave(SymbolMGSymbol K, PetscInt nu, PetscInt h)
{
  PetscReal divergence[SMG_MAX_PLANES] = {0}, gradient[SMG_MAX_PLANES] = {0}, size;

  for (PetscInt i = 0; i <= nu; i++) {
    for (const SMGTerm *term = K->row[i].terms; term < K->row[i].terms + K->row[i].n; term++) {
      const PetscReal value = ((h & term->k[0]) ^ (h >> 1 & term->k[1]) ^ (h >> 2 & term->k[2])) & 1 ? -term->value : term->value;

      if (i == nu) divergence[term->col] += value;
      else if (term->col == nu) gradient[i] += value;
    }
  }
  size = PetscAbsReal(divergence[nu]);
  for (PetscInt i = 0; i < nu; i++) size += PetscAbsReal(divergence[i] * gradient[i] / SMGSymbolDiagonal(K, i));
  return size;
}

/* The measure is the weakest component's share in the diagonal of D diag(A)^-1 G, so that stretched cells do not pass for blindness. */
unsigned SMGSaddleCheckerboards(SymbolMGSymbol K, const SMGCell *cell)
{
  const PetscInt nu      = SMGCellFirstPlane(cell, cell->dim);
  PetscReal      typical = INFINITY;
  unsigned       found   = 0;

  if (K->rows > nu + 1) return 0;
  for (PetscInt field = 0; field < cell->dim; field++) {
    PetscReal squares = 0;

    for (PetscInt i = SMGCellFirstPlane(cell, field); i < SMGCellFirstPlane(cell, field + 1); i++) {
      for (const SMGTerm *term = K->row[i].terms; term < K->row[i].terms + K->row[i].n; term++) {
        PetscReal back = 0;

        for (const SMGTerm *other = K->row[nu].terms; other < K->row[nu].terms + K->row[nu].n && term->col == nu; other++)
          if (other->col == i && other->k[0] == -term->k[0] && other->k[1] == -term->k[1] && other->k[2] == -term->k[2]) back = other->value;
        squares += PetscAbsReal(term->value * back / SMGSymbolDiagonal(K, i));
      }
    }
    typical = PetscMin(typical, squares);
  }
  for (PetscInt h = 1; h < 1 << cell->dim; h++) found |= (unsigned)(SchurOnWave(K, nu, h) < BLIND * typical) << h;
  return found;
}
