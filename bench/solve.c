static const char help[] = "Assembles one Stokes problem, solves it with a KSP set from the options, and prints the cost.\n\n";

/* The first value listed is the default.

   Grid
     -element q1isoq2|q2q1|q1q1|staggered|p2p1
                                            q1q1 is stabilised; p2p1 cuts each cell into triangles or tetrahedra
     -perturbation 0.2                      p2p1: moves vertices by up to this many cell widths, and unless 0 varies the diagonals
     -extruded                              p2p1: moves each column of vertices as a whole, and only sideways
     -curvature 0                           p2p1: bends the box into part of a ring or a spherical shell, whose inner radius is the inverse of this.
                                            The unknowns on its walls are turned to follow them, and the pressure's term is a gradient
     -dim 2|3
     -cells 32[,ny[,nz]]                    pressure cells; the last count is repeated
     -extent lx,ly,lz                       by default the cells are cubes and the longest side is 1
     -grading 1                             width of the last cell over the first, in every direction
     -periodic 0,0,0                        add -mass if no wall is left to hold a velocity component
     -obstacles  -step                      solid boxes drawn from the seed; a solid low corner. Their rows are stored as Dirichlet rows
     -baffles                               likewise: walls one cell thick, which the flow must wind around
     -porous                                with -dirichlet penalty: leaves the pressures in those solids free
   Equations
     -form laplace|strain
     -viscosity constant|smooth|layers|inclusions|balls|dipping|cube|particles|sinkers|slab
                                            the seed draws the balls, and the slope of the dipping layer
     -cut_cells                             q2q1 and q1q1 sample it at each Gauss point, and not once a cell
     -averaged                              staggered takes the cells' mean at the shear points, and not their own value
     -grad_div 0                            elements on boxes add this multiple of the viscosity times div u div v
     -contrast 1e3  -viscosity_scale 1      the viscosity ranges from the scale to scale times contrast
     -drift 0  -drift_waves 2               an oblique wave, with so many periods along x, raises the viscosity by up to this share
     -mass 0                                adds this multiple of the velocity mass matrix
     -convection 0                          adds (w . grad) u for the wind w = c (1, 1/2, 1/4)
     -boundary paper|noslip|freeslip|open|bed
                                            open: natural conditions on all sides; bed: likewise, but free slip on the lowest;
                                            paper: no slip on the low x and high y walls, natural conditions elsewhere,
                                            and the paper's scaling, in which the divergence carries no mesh width
     -rhs random|paper|none|buoyancy        a random force; K x for x sampling sin(4s) + cos(6s) + 1 on [0, pi]; none; or the bodies' weight
     -lid 0                                 speed of the high y wall, for nodal elements with -dirichlet rows or penalty
     -seed 1                                of all that is random
   Conventions
     -dirichlet eliminate|rows|rowscolumns|penalty
                                            with -dirichlet_diagonal 1; a penalised row keeps its other entries
     -pin_pressure  -pin_corner 0           the corner has a bit for each direction in which it is at the high end
     -attach_nullspace
     -decades 0,0                           each row, and each column, gets a random factor from a range of so many decades
     -block_scale 1,1,1,1                   factors, of either sign, of A, G, D and C in [A G; D -C]
     -zeros diagonal|none|all               stored zeros: the pressure diagonal, none, or every coupling within a cell (p2p1's default)
   Layout
     -ordering interlaced|fields|random     point by point in slabs, field by field, or all rows shuffled
     -empty_ranks 0,2                       ranks that own no rows; none by default
     -splits velocity|components            what PCFieldSplitSetIS() is given besides "p": "u", or "ux", "uy", "uz"
     -splits_after_pressure 0               rotates the splits until so many follow "p"
     -coordinates 1                         whether PCSetCoordinates() is called; by default not on a perturbed mesh
     -block_coordinates                     PCSetCoordinates() gets a point for each block of rows, not each row (q1q1 with Dirichlet rows)
   Solver
     GMRES with symbolmg to 1e-8, changed by any -ksp_ and -pc_ option. The exit status is 1 if it does not converge.
*/
#include <pcsymbolmg.h>
#include "support/measure.h"

int main(int argc, char **argv)
{
  StokesProblem  problem;
  StokesOutcome  outcome;
  PetscLogDouble matmult;
  KSP            ksp;
  Vec            x;

  PetscCall(PetscInitialize(&argc, &argv, NULL, help));
#if !defined(SOLVE_UNLINKED)
  PetscCall(PCSymbolMGInitializePackage());
#endif
  PetscCall(StokesProblemCreateFromOptions(PETSC_COMM_WORLD, &problem));
  PetscCall(VecDuplicate(problem.b, &x));
  PetscCall(StokesCreateSolver(&problem, PCSYMBOLMG, &ksp));
  PetscCall(StokesSolve(&problem, ksp, x, &outcome));
  PetscCall(StokesTimeMatMult(&problem, &matmult));
  PetscCall(PetscPrintf(PETSC_COMM_WORLD, "unknowns %" PetscInt_FMT "  iterations %" PetscInt_FMT "  residual %.3e  %s\n", problem.numbering.size,
                        outcome.iterations, (double)outcome.residual, KSPConvergedReasons[outcome.reason]));
  PetscCall(PetscPrintf(PETSC_COMM_WORLD, "setup %.4f s  solve %.4f s  matmult %.6f s  total %.1f matmults\n", outcome.setup_seconds, outcome.solve_seconds,
                        matmult, (outcome.setup_seconds + outcome.solve_seconds) / matmult));
  PetscCall(KSPDestroy(&ksp));
  PetscCall(VecDestroy(&x));
  PetscCall(StokesProblemDestroy(&problem));
  PetscCall(PetscFinalize());
  return outcome.reason > 0 ? 0 : 1;
}
