/* The remap of a source that is cut into bands, whose memory is that of one band. */
#ifndef CLIMATE_REMAP_BY_BANDS_H
#define CLIMATE_REMAP_BY_BANDS_H

#include "remap/bands.h"

/* Runs the tasks on the source that has been read. */
bool remap_by_bands(Run *run, int number, int64_t num_bands);

#endif
