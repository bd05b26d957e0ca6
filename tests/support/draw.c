#include <stdarg.h>
#include "draw.h"
#include "sys/map.h"

typedef struct {
  uint64_t   state;
  DrawnCase *drawn;
  int        dim, levels;
  PetscBool  simplices, periodic, scaled, step, plain; /* plain: uniform cells and viscosity, and no solids */
  double     viscosity;
} Dice;

static int Between(Dice *dice, int least, int most)
{
  dice->state += 0x9e3779b97f4a7c15;
  return least + (int)((SMGHashMix(SMGHashMix(dice->state)) >> 20) % (uint64_t)(most - least + 1));
}

static PetscBool OneIn(Dice *dice, int n)
{
  return (PetscBool)(Between(dice, 1, n) == 1);
}

static double SignedPower(Dice *dice, int least, int most)
{
  const double sign = OneIn(dice, 2) ? -1 : 1;

  return sign * pow(10, Between(dice, least, most));
}

/* Each call draws at most once in its arguments, whose order of evaluation differs between compilers. */
static void Add(Dice *dice, const char format[], ...) PETSC_ATTRIBUTE_FORMAT(2, 3);
static void Add(Dice *dice, const char format[], ...)
{
  char        *text = dice->drawn->options;
  const size_t used = strlen(text);
  va_list      arguments;

  va_start(arguments, format);
  vsnprintf(text + used, sizeof(dice->drawn->options) - used, format, arguments);
  va_end(arguments);
}

#define PICK(dice, ...) ((const char *const[]){__VA_ARGS__}[Between(dice, 0, (int)(sizeof((const char *const[]){__VA_ARGS__}) / sizeof(char *)) - 1)])

/* Sizes reach from the least that the levels allow to several vectors of the widest kernels. */
static void DrawGrid(Dice *dice)
{
  const int large = OneIn(dice, 2), longest = Between(dice, 0, dice->dim - 1);
  int       periodic[3] = {0};

  dice->levels = dice->dim == 2 && large ? Between(dice, 2, 3) : 2;

  const char *element = dice->simplices ? "p2p1" : PICK(dice, "q1isoq2", "q2q1", "q1q1", "staggered");
  /* Coarse staggered rows reach around a shorter period, and the back ends then weigh the entries that meet a little differently. */
  const int period = (strcmp(element, "staggered") ? 3 : 4) << (dice->levels - 1);

  Add(dice, " -dim %d -element %s", dice->dim, element);
  for (int d = 0; d < dice->dim; d++) {
    const int least = 1 << dice->levels, most = dice->dim == 2 ? (large ? 24 : 11) : 5;
    const int cells = Between(dice, least, large && d == longest ? 2 * most : most);

    periodic[d] = !dice->simplices && OneIn(dice, 5);
    if (periodic[d]) dice->periodic = PETSC_TRUE;
    Add(dice, "%s%d", d ? "," : " -cells ", periodic[d] ? PetscMax(cells, period) : cells);
  }
  Add(dice, " -periodic %d,%d,%d", periodic[0], periodic[1], periodic[2]);
  if (dice->plain) return;
  if (!dice->periodic && OneIn(dice, 3)) Add(dice, " -grading %d", Between(dice, 2, 5));
  /* Solids may leave too few unknowns for a second algebraic level. */
  if (!dice->drawn->lattice && dice->levels < 3) return;
  if (OneIn(dice, 2)) Add(dice, " -obstacles");
  dice->step = OneIn(dice, 3);
  if (dice->step) Add(dice, " -step");
}

static void DrawEquations(Dice *dice)
{
  const char *boundary = dice->simplices ? PICK(dice, "paper", "noslip") : PICK(dice, "paper", "noslip", "freeslip", "open");

  Add(dice, " -boundary %s", boundary);
  Add(dice, " -form %s", PICK(dice, "laplace", "strain"));
  Add(dice, " -viscosity %s", dice->plain ? "constant" : PICK(dice, "constant", "constant", "smooth", "layers", "inclusions"));
  Add(dice, " -contrast %d -viscosity_scale %g", Between(dice, 2, 100), dice->viscosity);
  /* Mass holds the velocity where no wall might. */
  if (dice->periodic || !strcmp(boundary, "open") || OneIn(dice, 5)) Add(dice, " -mass %g", dice->viscosity * Between(dice, 10, 300));
  if (OneIn(dice, 4)) Add(dice, " -convection %g", dice->viscosity * Between(dice, 1, strcmp(boundary, "noslip") ? 5 : 40));
  if (!OneIn(dice, 3) && !strcmp(boundary, "noslip")) Add(dice, " -pin_pressure -pin_corner %d", Between(dice, dice->step, (1 << dice->dim) - 1));
}

static void DrawConventions(Dice *dice)
{
  const double a = dice->scaled ? SignedPower(dice, -3, 3) : 1;
  const double g = dice->scaled ? SignedPower(dice, -6, 6) : 1;
  const double d = dice->scaled ? a * dice->viscosity * SignedPower(dice, -3, 3) : 1;
  /* Factors on both sides are found only roughly, which hides the components, and not across jumps. */
  const PetscBool bothSides = (PetscBool)(dice->plain && OneIn(dice, 4));

  Add(dice, " -block_scale %g,%g,%g,%g", a, g, d, g * d / a);
  if (OneIn(dice, 5) && !dice->scaled) Add(dice, " -dirichlet penalty -dirichlet_diagonal 1e%d", Between(dice, 20, 30));
  else {
    Add(dice, " -dirichlet %s", PICK(dice, "eliminate", "rows", "rowscolumns"));
    Add(dice, " -dirichlet_diagonal %g", a * dice->viscosity * SignedPower(dice, -4, 4));
  }
  if (bothSides || OneIn(dice, 3)) Add(dice, " -decades %s", bothSides ? "3,3" : PICK(dice, "4,0", "0,4"));
  if (!dice->simplices) Add(dice, " -zeros %s", PICK(dice, "none", "diagonal", "all"));
  Add(dice, " -ordering %s", PICK(dice, "interlaced", "fields", "random"));
  Add(dice, " -splits %s", bothSides ? "components" : PICK(dice, "velocity", "components"));
  Add(dice, " -splits_after_pressure %d", Between(dice, 0, dice->dim));
}

static void DrawSolver(Dice *dice)
{
  Add(dice, " -pc_symbolmg_levels %d -pc_symbolmg_cycle_type %s", dice->levels, PICK(dice, "v", "v", "w"));
  if (OneIn(dice, 2)) {
    const int pre = Between(dice, 0, 5);

    Add(dice, " -pc_symbolmg_smooth_pre %d -pc_symbolmg_smooth_post %d", pre, Between(dice, pre < 2 ? 2 - pre : 0, 5));
  }
  /* Kinds change down the hierarchy. */
  if (dice->levels > 2 && dice->drawn->lattice && OneIn(dice, 3)) Add(dice, " -symbolmg_levels_1_pc_symbolmg_backend assembled");
  if (!dice->drawn->lattice) Add(dice, " -pc_symbolmg_coarsening algebraic");
}

void DrawCase(PetscInt seed, DrawnCase *drawn)
{
  Dice dice = {.state = SMGHashMix((uint64_t)seed), .drawn = drawn};

  dice.scaled    = OneIn(&dice, 2);
  dice.dim       = OneIn(&dice, 5) ? 3 : 2;
  dice.plain     = OneIn(&dice, 4);
  dice.simplices = OneIn(&dice, 12);
  dice.viscosity = dice.scaled ? fabs(SignedPower(&dice, -10, 21)) : 1;
  *drawn         = (DrawnCase){.lattice = (PetscBool)(!dice.simplices && !OneIn(&dice, 12))};
  Add(&dice, "-seed %d", (int)seed);
  DrawGrid(&dice);
  DrawEquations(&dice);
  DrawConventions(&dice);
  DrawSolver(&dice);
  if (PetscGlobalSize > 1 && OneIn(&dice, 4)) Add(&dice, " -empty_ranks %d", Between(&dice, 0, PetscGlobalSize - 1));
}

/* About 5,000 to 30,000 unknowns. One grid in eight is a slab or a channel. */
static void DrawHardGrid(Dice *dice, const char element[])
{
  const PetscBool quadratic = (PetscBool)(strcmp(element, "q1q1") != 0 && strcmp(element, "staggered") != 0), thin = OneIn(dice, 8);
  const int       least = dice->dim == 2 ? (quadratic ? 24 : 40) : (quadratic ? 6 : 11);

  Add(dice, " -dim %d -element %s", dice->dim, element);
  for (int d = 0; d < dice->dim; d++) {
    const int cells = Between(dice, least, dice->dim == 2 ? 2 * least : 3 * least / 2 + 1);

    Add(dice, "%s%d", d ? "," : " -cells ", !thin ? cells : d < dice->dim - 1 ? 2 * cells : dice->dim == 2 ? cells / 4 : 2);
  }
  if (OneIn(dice, 4)) Add(dice, " -extent %d,1,1", Between(dice, 2, 10));
  else if (OneIn(dice, 5)) Add(dice, " -grading %d", Between(dice, 2, 10));
  if (!thin && OneIn(dice, 6)) Add(dice, " %s", PICK(dice, "-obstacles", "-baffles"));
}

void DrawHardCase(PetscInt seed, DrawnCase *drawn)
{
  Dice dice = {.state = SMGHashMix((uint64_t)seed), .drawn = drawn};

  dice.dim       = OneIn(&dice, 3) ? 3 : 2;
  dice.simplices = OneIn(&dice, 6);
  *drawn         = (DrawnCase){.lattice = (PetscBool)(!dice.simplices && !OneIn(&dice, 4))};

  const char *element = dice.simplices ? "p2p1" : PICK(&dice, "q1isoq2", "q2q1", "q2q1", "q1q1", "staggered", "staggered");

  Add(&dice, "-seed %d%s", (int)seed, drawn->lattice ? " -coordinates 1" : " -coordinates 0 -pc_symbolmg_coarsening algebraic");
  DrawHardGrid(&dice, element);
  Add(&dice, " -boundary %s", dice.simplices ? PICK(&dice, "noslip", "paper") : PICK(&dice, "noslip", "freeslip", "freeslip", "paper"));
  Add(&dice, " -form %s", PICK(&dice, "strain", "strain", "strain", "laplace"));
  Add(&dice, " -viscosity %s", PICK(&dice, "smooth", "layers", "balls", "balls", "balls", "dipping", "cube"));
  Add(&dice, " -contrast 1e%s", OneIn(&dice, 3) ? "-" : "");
  Add(&dice, "%d", Between(&dice, 2, 6));
  if (OneIn(&dice, 2)) Add(&dice, " %s", strcmp(element, "staggered") ? "-cut_cells" : "-averaged");
  Add(&dice, " -dirichlet %s", PICK(&dice, "eliminate", "rows", "rowscolumns"));
}

static void DrawMethod(Dice *dice, PetscBool newton)
{
  const char *method = PICK(dice, "gmres", "gmres", "gmres", "gmres", "fgmres", "lgmres", "gcr", "bcgs", "tfqmr", "richardson");

  Add(dice, " -ksp_type %s -ksp_rtol 1e-%d", method, Between(dice, 2, newton ? 8 : 12));
  if (strstr(method, "gmres") && OneIn(dice, 2)) Add(dice, " -ksp_gmres_restart %s", PICK(dice, "4", "6", "10", "100"));
  if (!strcmp(method, "gmres") && OneIn(dice, 5)) Add(dice, " -ksp_pc_side %s", PICK(dice, "left", "right"));
  if (OneIn(dice, 3)) Add(dice, " -pc_symbolmg_strength plain");
  if (newton) Add(dice, " -snes_mf_operator -mat_mffd_type %s -snes_ksp_ew %s", dice->plain ? "ds" : "wp", PICK(dice, "0", "0", "1"));
  else if (OneIn(dice, 4)) Add(dice, " -ksp_initial_guess_nonzero");
}

void DrawSolveCase(PetscInt seed, DrawnCase *drawn)
{
  Dice            dice    = {.state = SMGHashMix((uint64_t)seed), .drawn = drawn};
  const PetscBool newton  = OneIn(&dice, 2);
  const char     *element = PICK(&dice, "q2q1", "q1q1", "staggered", "staggered", "p2p1"), *boundary = "noslip";
  const int       least = strstr(element, "2") ? 10 : 16;

  dice.plain = OneIn(&dice, 4);
  *drawn     = (DrawnCase){.lattice = (PetscBool)(element[0] != 'p')};
  if (drawn->lattice) boundary = PICK(&dice, "noslip", "freeslip", "paper");
  Add(&dice, "-seed %d -element %s -boundary %s -form strain -cells %d", (int)seed, element, boundary, Between(&dice, least, 2 * least));
  Add(&dice, " -viscosity %s", PICK(&dice, "constant", "smooth", "layers", "balls", "cube"));
  Add(&dice, " -contrast 1e%d", Between(&dice, 1, newton ? 4 : 7));
  Add(&dice, " -viscosity_scale 1e%d", Between(&dice, -3, 5));
  Add(&dice, " -dirichlet %s", PICK(&dice, "eliminate", "rows", "rowscolumns"));
  if (strcmp(boundary, "paper") != 0) Add(&dice, " %s", PICK(&dice, "", "-pin_pressure", "-attach_nullspace"));
  DrawMethod(&dice, newton);
}
