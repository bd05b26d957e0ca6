/* Reads off the matrix what each group of rows is, since applications list their fields in any order. */
#pragma once

#include "lattice/label.h"
#include "sys/csr.h"

typedef enum {
  SMG_ROLE_VELOCITY, /* the whole of it, or some components */
  SMG_ROLE_PRESSURE, /* or another multiplier */
  SMG_ROLE_FURTHER   /* such as a temperature: it has no part in both the gradient and the divergence */
} SMGRole;

typedef struct {
  PetscInt  count;
  SMGRole   role[SMG_STOKES_FIELDS];
  PetscReal rows[SMG_STOKES_FIELDS]; /* on all ranks */
} SMGGroups;

/* Collective. Each row has one of `count` groups, or is fixed. The `presumed` one is the pressure unless the matrix clearly says otherwise. */
PetscErrorCode SMGFindRoles(const SMGCsr *csr, const SMGLabel group[], PetscInt count, PetscInt presumed, SMGGroups *groups);
