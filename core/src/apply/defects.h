/* What the edges round a sample tell of the error of any interpolant there. */
#ifndef WLSENOR_APPLY_DEFECTS_H
#define WLSENOR_APPLY_DEFECTS_H

#include "detect/plane.h"

/* An RMS error at `point`, as a share of the field's range. */
double doubt_from_defects(const Planes *planes, const Interpolant *linear, Vec3 point);

#endif
