/* Each kind of hard problem converges in few iterations with default options, on no higher rung than it needs, and to the direct solve's answer.
   RUN: ranks 1 3 */
#include "support/direct.h"
#include "support/hard.h"

#define TRIANGLES "-element p2p1 -boundary noslip -form strain "

typedef struct {
  PetscInt    iterations;
  SMGRung     rung;
  const char *options;
  PetscReal   penalty;
} Case;

static PetscErrorCode ExpectCase(const Case *c, const char more[], PetscBool compare)
{
  SMGRung rung;
  Trial   trial;

  PetscFunctionBeginUser;
  PetscCall(TrialBegin(&trial, "%s %s", c->options, more));
  if (c->penalty > 0) PetscCall(TrialPenaliseCurvedWall(&trial, c->penalty));
  PetscCall(TrialExpectSolvesHard(&trial, Held(c->iterations)));
  PetscCall(TrialGetRung(&trial, &rung));
  PetscCall(Expect(rung <= c->rung, "The cycle ended on rung %d", (int)rung));
  if (compare) PetscCall(TrialExpectDirectAnswer(&trial, 1e-5, 1e-4));
  PetscCall(TrialEnd(&trial));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode Run(void)
{
  static const Case cases[] = {
    {13, SMG_RUNG_LOCAL, SLIP_BOX "-element q2q1 -cells 40 -viscosity balls -contrast 1e4 -cut_cells", 0},
    {11, SMG_RUNG_LOCAL, SLIP_BOX "-element staggered -dim 3 -cells 17 -viscosity cube -contrast 1e4", 0},
    {15, SMG_RUNG_LOCAL, "-element staggered -dim 3 -cells 16 -boundary noslip -form strain -viscosity inclusions -contrast 1e6", 0},
    {12, SMG_RUNG_LOCAL, SLIP_BOX "-element q2q1 -dim 3 -cells 9,8,10 -viscosity dipping -contrast 1e-6 -cut_cells", 0},
    {22, SMG_RUNG_LOCAL, SLIP_BOX "-element staggered -cells 128 -baffles", 0},
    {12, SMG_RUNG_LOCAL, SLIP_BOX "-element staggered -dim 3 -cells 24,16,8 -baffles", 0},
    {16, SMG_RUNG_LOCAL, SLIP_BOX "-element q1q1 -dim 3 -cells 32,32,2 -viscosity balls -contrast 1e4", 0},
    {17, SMG_RUNG_LOCAL, "-element q2q1 -cells 32 -form strain -periodic 1,0 -viscosity balls -contrast 1e5 -cut_cells -dirichlet rows", 0},
    {8, SMG_RUNG_LOCAL, "-element q2q1 -cells 40 -form strain", 1e5},
    {13, SMG_RUNG_LOCAL, "-element p2p1 -cells 40 -form strain", 1e5},
    {19, SMG_RUNG_GLOBAL, TRIANGLES "-cells 40 -viscosity balls -contrast 1e6", 0},
    {19, SMG_RUNG_GLOBAL, "-element q2q1 -cells 32 -boundary noslip -extent 20,1 -coordinates 0 -pc_symbolmg_coarsening algebraic", 0},
    {16, SMG_RUNG_DIRECT, "-element q2q1 -cells 32 -boundary noslip -grad_div 1e3", 0},
    {16, SMG_RUNG_DIRECT, "-element p2p1 -cells 32 -boundary noslip -convection 1000", 0},
    /* No rule for splitting gives few pieces here: the open faces' velocities are not coupled to each other. */
    {6, SMG_RUNG_DIRECT, "-element staggered -dim 3 -cells 26,26,2 -form strain -viscosity layers -contrast 1e5", 0},
    {70, SMG_RUNG_GLOBAL, "-element staggered -dim 3 -cells 26,26,2 -form strain -viscosity layers -contrast 1e5 -pc_symbolmg_coarse_eq_limit 1500", 0},
  };
  /* With many levels, so that no factorisation does their work */
  static const Case deep[] = {
    {19, SMG_RUNG_LOCAL, SLIP_BOX "-element staggered -cells 64 -viscosity balls -contrast 1e6 -pc_symbolmg_levels 5", 0},
    {17, SMG_RUNG_LOCAL, SLIP_BOX "-element q2q1 -cells 48 -viscosity balls -contrast 1e6 -pc_symbolmg_levels 5", 0},
    {17, SMG_RUNG_LOCAL, TRIANGLES "-cells 48 -viscosity balls -contrast 1e6 -perturbation 0 -pc_symbolmg_coarsening algebraic -pc_symbolmg_levels 5", 0},
    {13, SMG_RUNG_LOCAL, "-element p2p1 -cells 40 -form strain -pc_symbolmg_levels 5", 1e5},
  };
  static const Case small[] = {
    {13, SMG_RUNG_LOCAL, SLIP_BOX "-element q2q1 -cells 12 -viscosity cube -contrast 1e4 -cut_cells -pc_symbolmg_levels 3", 0},
    {18, SMG_RUNG_LOCAL, SLIP_BOX "-element staggered -cells 20 -viscosity balls -contrast 1e4 -averaged -block_scale -2,3,1e3,1 -pc_symbolmg_levels 3", 0},
    {28, SMG_RUNG_LOCAL, "-element p2p1 -cells 12 -form strain -perturbation 0 -pc_symbolmg_coarsening algebraic -ordering random -pc_symbolmg_levels 3", 1e4},
  };

  PetscFunctionBeginUser;
  for (size_t k = 0; k < PETSC_STATIC_ARRAY_LENGTH(cases); k++) PetscCall(ExpectCase(&cases[k], "", PETSC_FALSE));
  for (size_t k = 0; k < PETSC_STATIC_ARRAY_LENGTH(deep); k++) PetscCall(ExpectCase(&deep[k], "-pc_symbolmg_strength local", PETSC_FALSE));
  for (size_t k = 0; k < PETSC_STATIC_ARRAY_LENGTH(small); k++)
    PetscCall(ExpectCase(&small[k], PetscGlobalSize > 1 ? "-pc_symbolmg_strength local -empty_ranks 1" : "-pc_symbolmg_strength local", PETSC_TRUE));
  PetscFunctionReturn(PETSC_SUCCESS);
}

int main(int argc, char **argv)
{
  return TestMain(argc, argv, Run);
}
