/* The two grids of a remap between files, and the core's set-up for them. */
#ifndef CLIMATE_REMAP_PAIR_H
#define CLIMATE_REMAP_PAIR_H

#include "layout/catalog.h"

typedef struct {
  ClimateFile *input;
  ClimateFile *target_file; /* NULL for a grid that has a name */
  Grid source, target;
  WlsenorSurface **source_surface, **target_surface;
  WlsenorRemapOptions options;
  WlsenorRemap **remap;
} Pair;

/* Opens the input, and reads or makes the target. */
bool pair_open(Job *job, const ClimateSettings *settings, Pair *pair);
/* For the source grid that has been read, without the values whose mask is 0. */
bool pair_build_surfaces(Job *job, const ClimateSettings *settings, const uint8_t *mask,
                         Pair *pair);
bool pair_set_up(Job *job, const ClimateSettings *settings, bool has_amounts, Pair *pair);
/* Frees the set-up and the source's surface, to make room for the next. */
void pair_release_source(Job *job, Pair *pair);

/* Freeing the handle destroys it. */
bool create_remap(Job *job, const WlsenorSurface *source, const WlsenorSurface *target,
                  const WlsenorRemapOptions *options, WlsenorRemap ***handle);
bool require_overlap(Job *job, const ClimateSettings *settings, bool maps_any);

#endif
