/* Joins the pieces that ranks have found into wholes, in a number of rounds that is logarithmic in the pieces. */
#pragma once

#include "sys/mail.h"

/*
  A piece is named after one of its indices, and has its own unit, axes and origin. A pose turns these into those of the piece `name`.
  Side 2d lies towards lower positions along axis d, and side 2d + 1 towards higher ones.
*/
typedef struct {
  PetscReal   scale;
  PetscInt    name, shift[3];
  signed char side[3]; /* that side 2d becomes */
} SMGPose;

/* Not collective. Zero the mail to start. The pieces may be any rank's. */
PetscErrorCode SMGLinkPieces(SMGMail *links, PetscInt from, SMGPose to);
/*
  Collective, and frees the links. For each of this rank's indices, gives the pose of that piece in the lowest one that links lead to, in an array
  to be freed; or NULL if no rank has a link. Where links contradict each other, any one may count.
*/
PetscErrorCode SMGJoinPieces(MPI_Comm comm, PetscLayout indices, SMGMail *links, SMGPose **pose);

static inline SMGPose SMGSamePose(PetscInt name)
{
  return (SMGPose){.scale = 1, .name = name, .side = {0, 2, 4}};
}

static inline signed char SMGPoseTurn(const SMGPose *pose, int side)
{
  return (signed char)(pose->side[side / 2] ^ side % 2);
}

static inline void SMGPoseMove(const SMGPose *pose, PetscInt at[3])
{
  const PetscInt from[3] = {at[0], at[1], at[2]};

  for (int d = 0; d < 3; d++) at[pose->side[d] / 2] = pose->shift[pose->side[d] / 2] + (pose->side[d] % 2 ? -from[d] : from[d]);
}
