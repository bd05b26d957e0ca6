/* The events of -log_view. */
#pragma once

#include "sys/compat.h"

typedef enum {
  SMG_EVENT_DISCOVER,
  SMG_EVENT_TUNE,
  SMG_EVENT_READ,
  SMG_EVENT_GALERKIN,
  SMG_EVENT_PACK,
  SMG_EVENT_SMOOTH,
  SMG_EVENT_RESTRICT,
  SMG_EVENT_PROLONG,
  SMG_EVENT_COARSE,
  SMG_EVENT_PRODUCT,
  SMG_EVENT_COUNT
} SMGEvent;

PetscErrorCode SMGLogRegister(PetscClassId classid);
PetscErrorCode SMGLogBegin(SMGEvent event);
PetscErrorCode SMGLogEnd(SMGEvent event);
/* Makes one call within an event. */
#define SMGLogged(event, ...)                                                                                                                                  \
  do {                                                                                                                                                         \
    PetscCall(SMGLogBegin(event));                                                                                                                             \
    PetscCall(__VA_ARGS__);                                                                                                                                    \
    PetscCall(SMGLogEnd(event));                                                                                                                               \
  } while (0)
/*
  Calls a function, and ends the events that an error in it leaves open. The function may compute with infinities and NaNs, as set-up does to
  find a matrix's faults: floating-point traps are off meanwhile, and their flags stay as they were.
*/
PetscErrorCode SMGProtect(PetscErrorCode (*function)(void *context), void *context);
