#include "sys/log.h"
#include <fenv.h>

static PetscLogEvent events[SMG_EVENT_COUNT];
static int           depth[SMG_EVENT_COUNT];

PetscErrorCode SMGLogRegister(PetscClassId classid)
{
  /* -log_view shows 16 characters. */
  static const char *const names[SMG_EVENT_COUNT] = {"SymbolMGDiscover", "SymbolMGTune",     "SymbolMGRead",    "SymbolMGGalerkin", "SymbolMGPack",
                                                     "SymbolMGSmooth",   "SymbolMGRestrict", "SymbolMGProlong", "SymbolMGCoarse",   "SymbolMGProduct"};

  PetscFunctionBegin;
  for (int e = 0; e < SMG_EVENT_COUNT; e++) PetscCall(PetscLogEventRegister(names[e], classid, &events[e]));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode SMGLogBegin(SMGEvent event)
{
  PetscFunctionBegin;
  PetscCall(PetscLogEventBegin(events[event], 0, 0, 0, 0));
  depth[event]++;
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode SMGLogEnd(SMGEvent event)
{
  PetscFunctionBegin;
  PetscCall(PetscLogEventEnd(events[event], 0, 0, 0, 0));
  depth[event]--;
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode SMGProtect(PetscErrorCode (*function)(void *context), void *context)
{
  int            before[SMG_EVENT_COUNT];
  fenv_t         environment;
  PetscErrorCode error;

  PetscFunctionBegin;
  PetscCall(PetscArraycpy(before, depth, SMG_EVENT_COUNT));
  (void)feholdexcept(&environment);
  error = function(context);
  (void)fesetenv(&environment);
  for (int e = SMG_EVENT_COUNT - 1; e >= 0; e--)
    while (depth[e] > before[e]) PetscCall(SMGLogEnd((SMGEvent)e));
  PetscCall(error);
  PetscFunctionReturn(PETSC_SUCCESS);
}
