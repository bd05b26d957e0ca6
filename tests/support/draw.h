/* Test cases drawn from a seed: a problem, its layout and the solver's settings. */
#pragma once

#include <petscsys.h>

typedef struct {
  char      options[900]; /* of bench/solve.c */
  PetscBool lattice;      /* whether the stencil back end takes the case */
} DrawnCase;

/* The case depends on the seed alone, but for its empty ranks. */
void DrawCase(PetscInt seed, DrawnCase *drawn);
/* A hard problem for the default solver: element, dimension, size, stretching, viscosity and walls, on a lattice or with none to be seen. */
void DrawHardCase(PetscInt seed, DrawnCase *drawn);
/* A small problem, easy or hard, with a Krylov method and its settings. With -snes_mf_operator among them it is meant for Newton's method. */
void DrawSolveCase(PetscInt seed, DrawnCase *drawn);
