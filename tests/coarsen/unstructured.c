/* With no lattice the solver converges in few iterations, at a bounded cost in storage, and finds what it needs in the matrix.
   RUN: ranks 1 3 */
#include "pc/impl.h"
#include "support/inspect.h"

#define TRIANGLES  "-element p2p1 -cells 24 -boundary noslip"
#define TETRAHEDRA "-element p2p1 -dim 3 -cells 6 -boundary noslip"
#define BARE       "-coordinates 0 -pc_symbolmg_coarsening algebraic -boundary noslip -element"

typedef struct {
  const char *options;
  PetscInt    iterations;
  PetscInt    ncomponents; /* that the matrix reveals */
  PetscBool   to_vertices; /* the first coarsening is to linear velocities */
  PetscReal   most_complexity;
} Case;

static const Case cases[] = {
  {TRIANGLES, 9, 2, PETSC_TRUE, 3},
  {TRIANGLES " -cells 64", 9, 2, PETSC_TRUE, 3},
  {TRIANGLES " -ordering random -dirichlet rows -pin_pressure", 9, 2, PETSC_TRUE, 3},
  {TRIANGLES " -boundary freeslip -attach_nullspace", 10, 2, PETSC_TRUE, 3},
  {TRIANGLES " -boundary paper -form strain", 14, 2, PETSC_TRUE, 3},
  {TRIANGLES " -form strain -ordering fields -viscosity smooth", 12, 2, PETSC_TRUE, 3},
  {TRIANGLES " -form strain -ordering random -splits components", 12, 2, PETSC_TRUE, 3},
  {TRIANGLES " -form strain -ordering random", 35, 0, PETSC_FALSE, 3},
  {TRIANGLES " -block_scale -1,2,-3,1 -viscosity_scale 1e20", 9, 2, PETSC_TRUE, 3},
  {TRIANGLES " -mass 1e8", 13, 2, PETSC_TRUE, 3},
  {TRIANGLES " -convection 100", 16, 2, PETSC_TRUE, 3},
  {TRIANGLES " -zeros none", 9, 2, PETSC_FALSE, 3},
  {TRIANGLES " -extent 8,1", 23, 2, PETSC_FALSE, 4},
  {TETRAHEDRA, 10, 3, PETSC_TRUE, 3},
  {TETRAHEDRA " -form strain -ordering fields -dirichlet rowscolumns", 12, 3, PETSC_TRUE, 3},
  {BARE " q2q1 -cells 32", 10, 2, PETSC_FALSE, 3},
  {BARE " q2q1 -cells 32 -zeros all", 9, 2, PETSC_TRUE, 3},
  {BARE " q2q1 -dim 3 -cells 6", 12, 3, PETSC_FALSE, 3},
  {BARE " q1q1 -cells 48", 8, 2, PETSC_FALSE, 3},
  {BARE " staggered -cells 48", 13, 2, PETSC_FALSE, 4},
};

static PetscErrorCode ExpectComplexity(const SMGLevel *finest, PetscReal most)
{
  PetscLogDouble entries[2] = {finest->op.cost.entries, 0};

  PetscFunctionBeginUser;
  for (const SMGLevel *level = finest; level; level = level->coarser) entries[1] += level->op.cost.entries;
  PetscCallMPI(MPI_Allreduce(MPI_IN_PLACE, entries, 2, MPI_DOUBLE, MPI_SUM, PETSC_COMM_WORLD));
  PetscCall(Expect(entries[1] <= most * entries[0], "An operator complexity of %.2f", entries[1] / entries[0]));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode Check(const Case *c)
{
  PC_SymbolMG *data;
  Trial        trial;

  PetscFunctionBeginUser;
  PetscCall(TrialBegin(&trial, "%s", c->options));
  PetscCall(TrialExpectSolves(&trial, Held(c->iterations)));
  PetscCall(SMGGetBuiltData(trial.pc, &data));

  const SMGLevel *finest = data->solver.hierarchy->level;

  PetscCall(Expect(finest->op.kind == &SMGBlockOperator && data->solver.hierarchy->count > 2, "Not three algebraic levels"));
  PetscCall(Expect(data->structure.unknowns.ncomponents == c->ncomponents, "%" PetscInt_FMT " components", data->structure.unknowns.ncomponents));
  PetscCall(Expect(!strstr(finest->choice.transfer.source, "vertices") == !c->to_vertices, "Coarsened by %s", finest->choice.transfer.source));
  PetscCall(ExpectComplexity(finest, c->most_complexity));
  PetscCall(TrialEnd(&trial));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Only the matrix: no splits either. */
static PetscErrorCode CheckBareMatrix(void)
{
  Trial trial;

  PetscFunctionBeginUser;
  PetscCall(TrialBegin(&trial, TRIANGLES " -ordering random -dirichlet rowscolumns"));
  PetscCall(TrialForgetHints(&trial));
  PetscCall(TrialExpectSolves(&trial, Held(10)));
  PetscCall(TrialEnd(&trial));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode Run(void)
{
  PetscMPIInt size;

  PetscFunctionBeginUser;
  PetscCallMPI(MPI_Comm_size(PETSC_COMM_WORLD, &size));
  for (size_t i = 0; i < PETSC_STATIC_ARRAY_LENGTH(cases); i++) PetscCall(Check(&cases[i]));
  PetscCall(CheckBareMatrix());
  if (size > 2) PetscCall(ExpectSolves(Held(9), TRIANGLES " -empty_ranks 0"));
  /* An unperturbed mesh with coordinates is a lattice, and either route solves it. */
  PetscCall(ExpectSolves(Held(15), TRIANGLES " -perturbation 0 -splits components -pc_symbolmg_coarsening lattice"));
  PetscCall(ExpectSolves(Held(6), TETRAHEDRA " -perturbation 0 -splits components -pc_symbolmg_coarsening lattice"));
  PetscCall(ExpectSolves(Held(9), TRIANGLES " -perturbation 0 -pc_symbolmg_coarsening algebraic"));
  PetscFunctionReturn(PETSC_SUCCESS);
}

int main(int argc, char **argv)
{
  return TestMain(argc, argv, Run);
}
