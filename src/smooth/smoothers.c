#include "smooth/smoother.h"

extern const SMGSmoother SMGVanka;

const SMGSmoother *const SMGSmoothers[SMG_MAX_SMOOTHERS] = {&SMGJacobi, &SMGVanka};
