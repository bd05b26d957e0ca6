/* Functions on [-pi, pi]^2 as heat maps in an SVG file. */
#pragma once

#include "sys/compat.h"

typedef struct {
  const char      *title;
  const char      *label; /* of each map, followed by its number if there are several */
  PetscInt         maps, pixels;
  const PetscReal *values; /* map by map, each pixels by pixels with the first angle running fastest, from -pi upwards */
} SMGHeatMaps;

PetscErrorCode SMGHeatMapsWrite(const SMGHeatMaps *maps, const char *path);
