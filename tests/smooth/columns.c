/* In a thin sheet the plain cycle solves along columns, however the rows are numbered and shared out.
   RUN: ranks 1 3 args -malloc_dump */
#include "support/direct.h"
#include "support/inspect.h"

#define SHEET "-pc_symbolmg_strength plain -element p2p1 -form strain -extruded -boundary bed -mass 0.05 "

static PetscErrorCode ExpectColumns(PetscInt known, const char options[])
{
  Trial trial;

  PetscFunctionBeginUser;
  PetscCall(TrialBegin(&trial, SHEET "%s", options));
  PetscCall(TrialExpectSolves(&trial, Held(known)));
  PetscCall(ExpectInView(trial.pc, "solves along columns"));
  if (trial.problem.numbering.size < 2000) PetscCall(TrialExpectDirectAnswer(&trial, 1e-5, 1e-5));
  PetscCall(TrialEnd(&trial));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode Run(void)
{
  PetscFunctionBeginUser;
  PetscCall(ExpectColumns(15, "-dim 3 -cells 4,4,3 -extent 40,40,1 -pc_symbolmg_levels 3"));
  PetscCall(ExpectColumns(18, "-dim 3 -cells 10,10,6 -extent 100,100,1"));
  /* Beside a stiff cell, a row's couplings to the next columns are as large as those within its own. */
  PetscCall(ExpectColumns(32, "-dim 3 -cells 10,10,6 -extent 100,100,1 -viscosity smooth -contrast 1e2"));
  PetscCall(ExpectColumns(28, "-dim 3 -cells 10,10,6 -extent 100,100,1 -curvature 0.001 -dirichlet rowscolumns"));
  PetscCall(ExpectColumns(9, "-cells 200,4 -extent 2000,1 -block_scale -1,1,1,1"));
  /* Across thin cells, three interlaced components would fit these rows as well as two. */
  PetscCall(ExpectColumns(9, "-cells 100,4 -extent 1000,1 -dirichlet rowscolumns"));
  PetscFunctionReturn(PETSC_SUCCESS);
}

int main(int argc, char **argv)
{
  return TestMain(argc, argv, Run);
}
