/* Symbols at a few frequencies and their harmonics, as real matrices. */
#pragma once

#include "fourier/batch.h"
#include "fourier/saddle.h"

/*
  Waves are given the phase of each plane's own position, and the pressure a further quarter turn. In that basis an operator that
  commutes with x -> -x has a real symbol. Convection makes it complex; each unknown is then split into two real parts.
*/
typedef struct {
  SMGCell   cell;
  PetscBool halve[3];
  PetscInt  parts;     /* 1 drops the imaginary part, 2 keeps it */
  SMGLanes  coarse[3]; /* the frequency on the coarse grid */
} SMGSampling;

/* The frequencies of the given batch: the corners of [0, pi]^dim, where extremes tend to lie, then points that fill the inside evenly. */
void SMGSamplingChoose(SMGSampling *sampling, PetscInt batch);

/* Whether bit d of `harmonic`, which stands for a shift by pi along direction d, is set only where the grid is halved. */
PetscBool SMGSamplingHasHarmonic(const SMGSampling *sampling, PetscInt harmonic);

/* Creates the values at one harmonic of an operator on the fine grid or, if `interpolation`, of one from the coarse grid to the fine. */
PetscErrorCode SMGSamplingEvaluate(const SMGSampling *sampling, PetscInt harmonic, SymbolMGSymbol f, PetscBool interpolation, SMGLaneMatrix *values);
