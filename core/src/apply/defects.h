/* What the edges round a sample tell of the error of any interpolant there. */
#ifndef WLSENOR_APPLY_DEFECTS_H
#define WLSENOR_APPLY_DEFECTS_H

#include "apply/background.h"

/* RMS errors, as shares of the field's range. */
typedef struct {
  double of_corners, of_background;
} DefectDoubts;

DefectDoubts doubts_from_defects(const Planes *planes, const Background *background,
                                 const Interpolant *linear, Vec3 point, double unresolved);

#endif
