#include "sys/log.h"

static PetscLogEvent events[SMG_EVENT_COUNT];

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
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode SMGLogEnd(SMGEvent event)
{
  PetscFunctionBegin;
  PetscCall(PetscLogEventEnd(events[event], 0, 0, 0, 0));
  PetscFunctionReturn(PETSC_SUCCESS);
}
