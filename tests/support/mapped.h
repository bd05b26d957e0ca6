/* Isoparametric elements on a mapped box, assembled cell by cell. */
#pragma once

#include "bare.h"

/*
  From the options:
    -dim 2  -cells 16            along each direction
    -order 2                     of the velocity
    -pressure q1|q0|modal|nodal  the last two are bases of the discontinuous linear one
    -map none|graded|ring|wavy   the ring is a sector of 2.5 radians
    -stretch 1                   of x
    -walls noslip|slip|open      the last leaves the high y side free
    -strain  -sparse             the latter stores no zeros
    -pin                         fixes the first pressure
    -rayleigh 0                  unless zero, adds a temperature that is coupled both ways
*/
PetscErrorCode MappedAssemble(BareSystem *system);
