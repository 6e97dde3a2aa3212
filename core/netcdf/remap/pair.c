#include "remap/pair.h"

#include <limits.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

#include "file/output.h"
#include "grid/surface.h"

static const struct {
  const char *prefix;
  ClimateFamily family;
} FAMILIES[] = {{"gaussian:", CLIMATE_GAUSSIAN},
                {"cubed:", CLIMATE_CUBED_SPHERE},
                {"icosahedral:", CLIMATE_ICOSAHEDRAL},
                {"triangles:", CLIMATE_ICOSAHEDRAL_TRIANGLES}};

ClimateSettings climate_default_settings(void) {
  ClimateSettings settings = {.surface = WLSENOR_SURFACE_OPTIONS_INIT,
                              .setup = WLSENOR_REMAP_OPTIONS_INIT,
                              .apply = WLSENOR_APPLY_OPTIONS_INIT,
                              .detection = WLSENOR_DETECT_OPTIONS_INIT,
                              .natural_bounds = true,
                              .missing_value = NAN,
                              .fill_value = NAN};
  settings.surface.feature_angle = 180; /* a sphere has no creases, however coarse its cells */
  settings.setup.location = WLSENOR_CELL_AVERAGES;
  return settings;
}

static bool parse_spacings(const char *text, double spacings[2]) {
  char copy[WORD_SIZE] = "", *end;
  words_append(copy, sizeof copy, "", text);
  char *middle = strchr(copy, 'x');
  if (!middle) return false;
  *middle = '\0';
  spacings[0] = strtod(copy, &end);
  if (end == copy || *end) return false;
  spacings[1] = strtod(middle + 1, &end);
  return end > middle + 1 && !*end;
}

static bool make_target(Job *job, const ClimateSettings *settings, Pair *pair) {
  const char *name = settings->target;
  const bool is_file = access(name, F_OK) == 0;
  double spacings[2];
  if (!is_file && parse_spacings(name, spacings))
    return climate_make_lat_lon(job, spacings[0], spacings[1], settings->region, &pair->target);
  REQUIRE(job, !settings->region,
          "A region needs a target that is given by its spacing, such as 0.5x0.5, and '%s' is not. "
          "Leave it out.",
          name);
  if (is_file)
    return climate_open(job, name, NULL, &pair->target_file) &&
           climate_read_grid(pair->target_file, 0, &pair->target);
  for (int k = 0; k < LENGTH(FAMILIES); k++) {
    const size_t length = strlen(FAMILIES[k].prefix);
    if (strncmp(name, FAMILIES[k].prefix, length) != 0) continue;
    char *end;
    const long number = strtol(name + length, &end, 10);
    if (end > name + length && !*end && number >= INT_MIN && number <= INT_MAX)
      return climate_make_global(job, FAMILIES[k].family, (int)number, &pair->target);
  }
  job_explain(job,
              "The target '%s' is neither a file nor the name of a grid. Give a file, a spacing "
              "such as 1x1, or gaussian:N, cubed:N, icosahedral:N or triangles:N.",
              name);
  return false;
}

bool pair_open(Job *job, const ClimateSettings *settings, Pair *pair) {
  *pair = (Pair){0};
  TRY(output_spare(job, settings->output, settings->input));
  TRY(output_spare(job, settings->output, settings->target));
  TRY(output_spare(job, settings->output, settings->source_grid));
  TRY(climate_open(job, settings->input, settings->source_grid, &pair->input));
  return make_target(job, settings, pair);
}

bool pair_build_surfaces(Job *job, const ClimateSettings *settings, const uint8_t *mask,
                         Pair *pair) {
  REQUIRE(
      job, pair->source.num_cells > 0,
      "The points of '%s' are too few to be joined by triangles, or lie on a line. Use a source "
      "that covers an area.",
      pair->input->grid_dataset->path);
  if (settings->report_grids) settings->report_grids(job->user_data, &pair->source, &pair->target);
  TRY(grid_create_surface(job, &pair->source, mask, &settings->surface, &pair->source_surface));
  if (pair->target_surface) return true;
  uint8_t *counted;
  TRY(grid_find_counted(job, &pair->target, &counted));
  TRY(grid_create_surface(job, &pair->target, counted, &settings->surface, &pair->target_surface));
  job_free(job, counted);
  return true;
}

static void destroy_remap(void *handle) {
  wlsenor_remap_destroy(*(WlsenorRemap **)handle);
}

bool create_remap(Job *job, const WlsenorSurface *source, const WlsenorSurface *target,
                  const WlsenorRemapOptions *options, WlsenorRemap ***handle) {
  ALLOCATE(job, *handle, 1);
  job_on_free(*handle, destroy_remap);
  WlsenorCall call = job_begin_call(job);
  const WlsenorStatus status = wlsenor_remap_create(source, target, options, &call, *handle);
  return job_end_call(job, status, &call, "The remap cannot be set up");
}

bool require_overlap(Job *job, const ClimateSettings *settings, bool maps_any) {
  REQUIRE(job, maps_any,
          "The source covers no cell of the target '%s' enough to give it a value. Check that the "
          "grids overlap, take a finer target, or lower --minimum-coverage.",
          settings->target);
  return true;
}

bool pair_set_up(Job *job, const ClimateSettings *settings, bool has_amounts, Pair *pair) {
  WlsenorRemapOptions *options = &pair->options;
  *options = settings->setup;
  options->amounts = has_amounts;
  options->indicators = settings->indicators;
  if (pair->source.at_points) options->location = WLSENOR_POINT_VALUES;
  if (pair->source.at_points != pair->target.at_points)
    options->output = pair->target.at_points ? WLSENOR_OUTPUT_POINTS : WLSENOR_OUTPUT_CELLS;
  TRY(create_remap(job, *pair->source_surface, *pair->target_surface, options, &pair->remap));
  WlsenorRemapInfo info = WLSENOR_REMAP_INFO_INIT;
  wlsenor_remap_get_info(*pair->remap, &info);
  REQUIRE(job,
          info.num_sources == pair->source.num_values &&
              info.num_targets == pair->target.num_values,
          "The cells of one of the grids have no area. Check their corners.");
  return require_overlap(job, settings, info.num_unmapped < info.num_targets);
}

void pair_release_source(Job *job, Pair *pair) {
  job_free(job, pair->remap);
  job_free(job, pair->source_surface);
  pair->remap = NULL;
  pair->source_surface = NULL;
}
