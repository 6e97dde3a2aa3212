/* The steps of a remap's set-up, in order. */
#ifndef WLSENOR_SETUP_STEPS_H
#define WLSENOR_SETUP_STEPS_H

#include "setup/remap.h"

WlsenorStatus remap_make_samples(Call *call, const Setup *setup, Remap *remap);
WlsenorStatus remap_make_rows(Call *call, Remap *remap);
WlsenorStatus remap_find_nearest(Call *call, const Setup *setup, Remap *remap);

/* For remap_make_samples, where the targets are cell averages. */
WlsenorStatus remap_make_pieces(Call *call, const Setup *setup, Remap *remap);

/* For remap_make_rows: fills those that a stamp can stand for. */
WlsenorStatus remap_make_stamps(Call *call, Fitter *fitters, Remap *remap);

#endif
