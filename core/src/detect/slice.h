/* The quadratic fits behind alpha, eight sites at a time. */
#ifndef WLSENOR_DETECT_SLICE_H
#define WLSENOR_DETECT_SLICE_H

#include "detect/kernel.h"
#include "fit/fit.h"

/* A site without a fit gets NaN for its matrix. The slice is the arena's last piece, and the
 * fitter's batch keeps its stencils. NULL if memory runs out. */
Slice *slice_build(Fitter *fitter, const DetectKernel *kernel, const Index *sites, int count,
                   Arena *arena);

/* Whether a site that has a value leans on an irregular one, or is torn itself. */
bool slice_needs_refit(const Slice *slice, const uint8_t *state);

#endif
