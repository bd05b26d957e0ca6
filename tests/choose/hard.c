/* Each kind of hard problem converges for little work with default options, at no greater strength than it needs, and to the direct solve's answer.
   RUN: ranks 1 3 */
#include "support/direct.h"
#include "support/hard.h"

#define PLAIN     PC_SYMBOLMG_STRENGTH_PLAIN
#define LOCAL     PC_SYMBOLMG_STRENGTH_LOCAL
#define GLOBAL    PC_SYMBOLMG_STRENGTH_GLOBAL
#define DIRECT    PC_SYMBOLMG_STRENGTH_DIRECT
#define TRIANGLES "-element p2p1 -boundary noslip -form strain "

typedef struct {
  PetscInt           known; /* work in products with K where the cycle adapts, and else iterations */
  PCSymbolMGStrength strength;
  const char        *options;
  PetscReal          penalty;
} Case;

/* `more` fixes the strength, or is empty. */
static PetscErrorCode ExpectCase(const Case *c, const char more[], PetscBool compare)
{
  PCSymbolMGStrength strength;
  Trial              trial;

  PetscFunctionBeginUser;
  PetscCall(TrialBegin(&trial, "%s %s", c->options, more));
  if (c->penalty > 0) PetscCall(TrialPenaliseCurvedWall(&trial, c->penalty));
  PetscCall(TrialExpectSolvesHard(&trial, more[0] ? PETSC_MAX_REAL : (PetscReal)Held(c->known)));
  if (more[0]) PetscCall(TrialExpectIterations(&trial, Held(c->known)));
  PetscCall(PCSymbolMGGetStrength(trial.pc, &strength));
  PetscCall(Expect(strength <= c->strength, "The cycle ended on strength %d", (int)strength));
  if (compare) PetscCall(TrialExpectDirectAnswer(&trial, 1e-5, 1e-4));
  PetscCall(TrialEnd(&trial));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode Run(void)
{
  static const Case cases[] = {
    {1016, LOCAL, SLIP_BOX "-element q2q1 -cells 40 -viscosity balls -contrast 1e4 -cut_cells", 0},
    {1092, LOCAL, SLIP_BOX "-element staggered -dim 3 -cells 17 -viscosity cube -contrast 1e4", 0},
    {1404, LOCAL, "-element staggered -dim 3 -cells 16 -boundary noslip -form strain -viscosity inclusions -contrast 1e6", 0},
    {772, LOCAL, SLIP_BOX "-element q2q1 -dim 3 -cells 9,8,10 -viscosity dipping -contrast 1e-6 -cut_cells", 0},
    {1138, LOCAL, SLIP_BOX "-element staggered -cells 128 -baffles", 0},
    {350, PLAIN, SLIP_BOX "-element staggered -dim 3 -cells 24,16,8 -baffles", 0},
    {160, PLAIN, SLIP_BOX "-element q1q1 -dim 3 -cells 32,32,2 -viscosity balls -contrast 1e4", 0},
    {1728, DIRECT, "-element q2q1 -cells 32 -form strain -periodic 1,0 -viscosity balls -contrast 1e5 -cut_cells -dirichlet rows", 0},
    {470, LOCAL, "-element q2q1 -cells 40 -form strain", 1e5},
    {742, LOCAL, "-element p2p1 -cells 40 -form strain", 1e5},
    {1899, DIRECT, TRIANGLES "-cells 40 -viscosity balls -contrast 1e6", 0},
    {1200, PLAIN, "-element q2q1 -cells 32 -boundary noslip -extent 20,1 -coordinates 0 -pc_symbolmg_coarsening algebraic", 0},
    {298, PLAIN, "-element q1isoq2 -cells 96 -boundary noslip -form strain -viscosity inclusions -contrast 1e6", 0},
    {313, PLAIN, "-element q2q1 -cells 96 -boundary noslip -form strain -viscosity inclusions -contrast 1e6", 0},
    {403, PLAIN, "-element q1q1 -cells 96 -boundary noslip -form strain -viscosity inclusions -contrast 1e6", 0},
    {851, LOCAL, "-element staggered -cells 96 -boundary noslip -form strain -viscosity inclusions -contrast 1e6", 0},
    {2060, GLOBAL, TRIANGLES "-cells 40 -viscosity balls -contrast 1e6 -pc_symbolmg_coarse_eq_limit 5000", 0},
    {1636, DIRECT, "-element q2q1 -cells 32 -boundary noslip -grad_div 1e3", 0},
    {1061, PLAIN, "-element p2p1 -cells 32 -boundary noslip -convection 1000", 0},
    /* No rule for splitting gives few pieces here: the open faces' velocities are not coupled to each other. So `local` stalls, and is put back. */
    {1770, PLAIN, "-element staggered -dim 3 -cells 26,26,2 -form strain -viscosity layers -contrast 1e5", 0},
  };
  /* With many levels, so that no factorisation does their work */
  static const Case deep[] = {
    {19, LOCAL, SLIP_BOX "-element staggered -cells 64 -viscosity balls -contrast 1e6 -pc_symbolmg_levels 5", 0},
    /* Its tips hinge on more than a star. */
    {25, LOCAL, "-element staggered -dim 3 -cells 20 -boundary noslip -form strain -viscosity slab -contrast 1e5 -pc_symbolmg_levels 4", 0},
    {17, LOCAL, SLIP_BOX "-element q2q1 -cells 48 -viscosity balls -contrast 1e6 -pc_symbolmg_levels 5", 0},
    {17, LOCAL, TRIANGLES "-cells 48 -viscosity balls -contrast 1e6 -perturbation 0 -pc_symbolmg_coarsening algebraic -pc_symbolmg_levels 5", 0},
    {13, LOCAL, "-element p2p1 -cells 40 -form strain -pc_symbolmg_levels 5", 1e5},
  };
  static const Case small[] = {
    {13, LOCAL, SLIP_BOX "-element q2q1 -cells 12 -viscosity cube -contrast 1e4 -cut_cells -pc_symbolmg_levels 3", 0},
    {18, LOCAL, SLIP_BOX "-element staggered -cells 20 -viscosity balls -contrast 1e4 -averaged -block_scale -2,3,1e3,1 -pc_symbolmg_levels 3", 0},
    {28, LOCAL, "-element p2p1 -cells 12 -form strain -perturbation 0 -pc_symbolmg_coarsening algebraic -ordering random -pc_symbolmg_levels 3", 1e4},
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
