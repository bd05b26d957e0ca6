#include "fourier/report.h"
#include "fourier/theory.h"
#include "fourier/twogrid.h"

static const char *FieldName(const SMGCell *cell, PetscInt field)
{
  static const char *const velocities[] = {"x velocity", "y velocity", "z velocity"};

  return field < cell->dim ? velocities[field] : "pressure";
}

static const char *Answer(PetscBool holds)
{
  return holds ? "yes" : "NO";
}

/* The letters of the directions whose flag is set, or "none". */
static const char *Directions(PetscInt dim, const PetscBool flags[3], char letters[4])
{
  PetscInt n = 0;

  for (PetscInt d = 0; d < dim; d++) {
    if (flags[d]) letters[n++] = "xyz"[d];
  }
  letters[n] = '\0';
  return n ? letters : "none";
}

/* How many entries the longest row of one field has in the columns of another, apart from rounding. K is equilibrated. */
static PetscInt BlockEntries(SymbolMGSymbol K, const SMGCell *cell, PetscInt to, PetscInt from)
{
  const PetscInt first = SMGCellFirstPlane(cell, from), last = SMGCellFirstPlane(cell, from + 1);
  PetscInt       longest = 0;

  for (PetscInt i = SMGCellFirstPlane(cell, to); i < SMGCellFirstPlane(cell, to + 1); i++) {
    PetscInt count = 0;

    for (PetscInt t = 0; t < K->row[i].n; t++) {
      const SMGTerm *term = &K->row[i].terms[t];

      count += term->col >= first && term->col < last && PetscAbsReal(term->value) > 1e-10;
    }
    longest = PetscMax(longest, count);
  }
  return longest;
}

static PetscErrorCode ReportStructure(SymbolMGSymbol K, const SMGCell *cell, PetscViewer ascii)
{
  SymbolMGSymbol scaled;

  PetscFunctionBegin;
  PetscCall(SMGSaddleEquilibrate(K, cell, NULL, &scaled, NULL));
  PetscCall(PetscViewerASCIIPrintf(ascii, "Symbol: %" PetscInt_FMT " by %" PetscInt_FMT " in %" PetscInt_FMT " variables\n", K->rows, K->cols, K->dim));
  PetscCall(PetscViewerASCIIPrintf(ascii, "  field       points in a cell  centred in  longest row's entries, by field\n"));
  for (PetscInt to = 0; to <= cell->dim; to++) {
    char letters[4], entries[64] = "";

    for (PetscInt from = 0; from <= cell->dim; from++) {
      PetscCall(PetscSNPrintf(entries + 5 * from, sizeof(entries) - 5 * (size_t)from, "%4" PetscInt_FMT " ", BlockEntries(scaled, cell, to, from)));
    }
    entries[5 * cell->dim + 4] = '\0';
    PetscCall(PetscViewerASCIIPrintf(ascii, "  %-11s %-17" PetscInt_FMT " %-10s %s\n", FieldName(cell, to),
                                     SMGCellFirstPlane(cell, to + 1) - SMGCellFirstPlane(cell, to), Directions(cell->dim, cell->centred[to], letters),
                                     entries));
  }
  PetscCall(SymbolMGSymbolDestroy(&scaled));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode ReportWeights(const char *when, PetscInt steps, const SMGWeight weights[], PetscViewer ascii)
{
  char line[32 * SMG_MAX_STEPS] = "", pair[32];

  PetscFunctionBegin;
  for (PetscInt s = 0; s < steps; s++) {
    PetscCall(PetscSNPrintf(pair, sizeof(pair), " %.3f/%.3f", (double)weights[s].velocity, (double)weights[s].pressure));
    PetscCall(PetscStrlcat(line, pair, sizeof(line)));
  }
  PetscCall(PetscViewerASCIIPrintf(ascii, "  omega %s (velocity/pressure):%s\n", when, steps ? line : " no steps"));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode ReportTheory(SymbolMGSymbol K, const SMGCell *cell, const PetscBool halve[3], PetscReal alpha, PetscViewer ascii)
{
  SMGTheory theory;

  PetscFunctionBegin;
  PetscCall(SMGTheoryCheck(K, cell, halve, alpha, &theory));
  PetscCall(PetscViewerASCIIPrintf(ascii, "  alpha %.4f; admissible (below %.4f): %s\n", (double)alpha, (double)theory.alpha_bound,
                                   Answer(alpha < theory.alpha_bound ? PETSC_TRUE : PETSC_FALSE)));
  PetscCall(PetscViewerASCIIPrintf(ascii, "  f_Chat: mean %.4g, sup %.4g; f_S: sup %.4g\n", (double)theory.chat_mean, (double)theory.chat_sup,
                                   (double)theory.schur_sup));
  PetscCall(PetscViewerASCIIPrintf(ascii, "  the theorem's sufficient bound for a single step: omega < %.4f\n", (double)theory.omega_bound));
  PetscCall(PetscViewerASCIIPrintf(ascii, "  field       zero at origin  positive elsewhere  p: full rank  reproduces  approximates\n"));
  for (PetscInt field = 0; field <= cell->dim; field++) {
    const SMGFieldConditions *conditions = &theory.field[field];
    char                      zero[32]   = "none";

    if (conditions->order > 0) PetscCall(PetscSNPrintf(zero, sizeof(zero), "order %.0f", (double)conditions->order));
    PetscCall(PetscViewerASCIIPrintf(ascii, "  %-11s %-15s %-22s %-10s %-11s %s\n", FieldName(cell, field), zero, Answer(conditions->positive),
                                     Answer(conditions->full_rank), Answer(conditions->reproduces), Answer(conditions->approximates)));
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode ReportFactor(SymbolMGSymbol K, const SMGCell *cell, const PetscBool halve[3], const SMGSmoothing *smoothing, PetscViewer ascii)
{
  /* Each frequency costs a dense eigenproblem of 2^dim times the symbol's size. */
  const PetscInt points = cell->dim < 3 ? 32 : (K->rows <= 8 ? 8 : 4);
  SMGTwoGrid     cycle;
  PetscReal      radius = 0;

  PetscFunctionBegin;
  if (cell->checkerboards) {
    PetscCall(PetscViewerASCIIPrintf(ascii, "  no two-grid factor: checkerboard pressures have coarse fields of their own\n"));
    PetscFunctionReturn(PETSC_SUCCESS);
  }
  PetscCall(SMGTwoGridCreate(K, cell, halve, smoothing, &cycle));
  PetscCall(SMGTwoGridRadiusOnGrid(&cycle, points, PETSC_FALSE, &radius));
  PetscCall(SMGTwoGridDestroy(&cycle));
  PetscCall(PetscViewerASCIIPrintf(ascii, "  predicted two-grid factor: %.3f on %" PetscInt_FMT "^%" PetscInt_FMT " frequencies%s\n", (double)radius, points,
                                   cell->dim, radius < 1 ? "" : " (DIVERGES)"));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode ReportReach(SymbolMGSymbol fine, SymbolMGSymbol coarse, const SMGCell *cell, const PetscBool halve[3], PetscViewer ascii)
{
  const SMGCell next      = SMGCellCoarsen(cell, halve);
  PetscInt      before[3] = {0, 0, 0}, after[3] = {0, 0, 0};
  PetscBool     widens[3];
  char          letters[4];

  PetscFunctionBegin;
  PetscCall(SMGStencilReach(fine, cell, before));
  PetscCall(SMGStencilReach(coarse, &next, after));
  for (PetscInt d = 0; d < 3; d++) widens[d] = after[d] > before[d] ? PETSC_TRUE : PETSC_FALSE;
  PetscCall(PetscViewerASCIIPrintf(ascii, "  stencil reach in cells: %" PetscInt_FMT " here, %" PetscInt_FMT " on the next level; directions that widen: %s\n",
                                   PetscMax(before[0], PetscMax(before[1], before[2])), PetscMax(after[0], PetscMax(after[1], after[2])),
                                   Directions(cell->dim, widens, letters)));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode SMGSymbolReport(SymbolMGSymbol K, const SMGTuningProblem *problem, const SMGSmoothing chosen[], PetscInt levels, PetscViewer ascii)
{
  SMGCell        present = problem->cell, *cell = &present;
  SymbolMGSymbol fine, coarse;

  PetscFunctionBegin;
  PetscCall(SMGSaddleNormalise(K, cell, &fine));
  PetscCall(ReportStructure(fine, cell, ascii));
  for (PetscInt l = 0; l < problem->ncoarsenings; l++) {
    char letters[4];

    PetscCall(PetscViewerASCIIPrintf(ascii, "Level %" PetscInt_FMT ", halved in %s\n", levels - 1 - l, Directions(cell->dim, problem->halve[l], letters)));
    PetscCall(ReportTheory(fine, cell, problem->halve[l], chosen[l].alpha, ascii));
    if (chosen[l].beta > 0) PetscCall(PetscViewerASCIIPrintf(ascii, "  the coarse operator is truncated, with beta %.4f\n", (double)chosen[l].beta));
    PetscCall(ReportWeights("before", chosen[l].npre, chosen[l].pre, ascii));
    PetscCall(ReportWeights("after", chosen[l].npost, chosen[l].post, ascii));
    PetscCall(SMGSaddleCoarsen(fine, cell, problem->halve[l], chosen[l].alpha, chosen[l].beta, &coarse));
    PetscCall(ReportReach(fine, coarse, cell, problem->halve[l], ascii));
    PetscCall(ReportFactor(fine, cell, problem->halve[l], &chosen[l], ascii));
    PetscCall(SymbolMGSymbolDestroy(&fine));
    fine    = coarse;
    present = SMGCellCoarsen(cell, problem->halve[l]);
  }
  PetscCall(SymbolMGSymbolDestroy(&fine));
  PetscFunctionReturn(PETSC_SUCCESS);
}
