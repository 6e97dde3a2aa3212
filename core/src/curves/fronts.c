/* Records the sites of one process that fronts pass. */
#include <stdlib.h>

#include "curves/record.h"
#include "detect/detector.h"
#include "locate/place.h"

/* The finaliser of SplitMix64. */
static uint64_t scramble(uint64_t bits) {
  bits = (bits ^ bits >> 30) * 0xbf58476d1ce4e5b9;
  bits = (bits ^ bits >> 27) * 0x94d049bb133111eb;
  return bits ^ bits >> 31;
}

/* Adding 0 makes -0 the same as 0. */
static uint64_t key_of_point(Vec3 point) {
  const double coordinates[3] = {point.x + 0.0, point.y + 0.0, point.z + 0.0};
  uint64_t bits[3], key = 1;
  memcpy(bits, coordinates, sizeof bits);
  for (int k = 0; k < 3; k++) key = scramble(key) ^ bits[k];
  return scramble(key);
}

/* A cell goes by its nodes, since the rounding of its centre may differ between processes. */
static uint64_t key_of_site(const Sites *sites, Index site) {
  const Vec3 *node = sites->surface->nodes.position;
  if (!sites_are_cells(sites)) return key_of_point(node[site]);
  const Lists *nodes = &sites->graph.site_elements;
  uint64_t key = 0;
  for (Index i = nodes->start[site]; i < nodes->start[site + 1]; i++)
    key += key_of_point(node[nodes->item[i]]);
  return key;
}

static const Lists *faces_of_sites(const Sites *sites) {
  return sites_are_cells(sites) ? &sites->site_faces : &sites->graph.site_elements;
}

static bool is_recorded(const Sites *sites, const Detection *detection, Index site) {
  if (detection->crossings[site].kind == WLSENOR_SMOOTH) return false;
  const Lists *faces = faces_of_sites(sites);
  for (Index i = faces->start[site]; i < faces->start[site + 1]; i++)
    if (surface_owns_face(sites->surface, faces->item[i])) return true;
  return false;
}

/* Keeps the two nearest, the nearer first. */
static void add_rim(Record *record, Vec3 rim) {
  int k = record->num_rims;
  const double distance2 = vec_distance2(rim, record->point);
  for (; k > 0; k--) {
    const double other2 = vec_distance2(record->rim[k - 1], record->point);
    if (other2 < distance2 || (other2 == distance2 && vec_precedes(record->rim[k - 1], rim))) break;
    if (k < 2) record->rim[k] = record->rim[k - 1];
  }
  if (k < 2) record->rim[k] = rim;
  record->num_rims = index_min(record->num_rims + 1, 2);
}

static void find_rims(const Sites *sites, Index site, Record *record) {
  const Graph *nodes = &sites->surface->nodes;
  const Lists *faces = faces_of_sites(sites), *corners = &nodes->element_sites;
  for (Index i = faces->start[site]; i < faces->start[site + 1]; i++) {
    const Index begin = corners->start[faces->item[i]], end = corners->start[faces->item[i] + 1];
    for (Index c = begin; c < end; c++) {
      const Index from = corners->item[c], to = corners->item[c + 1 < end ? c + 1 : begin];
      if (nodes->across[c] >= 0 || !(sites_are_cells(sites) || from == site || to == site))
        continue;
      const Vec3 a = nodes->position[from], b = nodes->position[to];
      add_rim(record, vec_step(a, closest_on_edge(a, b, record->point), vec_sub(b, a)));
    }
  }
  /* A node's two edges are the same rim. */
  if (!sites_are_cells(sites)) record->num_rims = index_min(record->num_rims, 1);
}

static void write_record(const WlsenorDetector *detector, const Crossing *crossing, Index site,
                         Record *record) {
  const Sites *sites = &detector->sites;
  const Graph *graph = &sites->graph;
  const bool *is_narrow = detector->detector.is_narrow;
  *record = (Record){.key = key_of_site(sites, site),
                     .point = crossing->point,
                     .normal = graph->normal[site],
                     .strength = crossing->strength,
                     .kind = (int32_t)crossing->kind,
                     .is_narrow = is_narrow && is_narrow[site],
                     .num_neighbors = list_length(&graph->neighbors, site)};
  const Index *neighbor = graph->neighbors.item + graph->neighbors.start[site];
  uint64_t *keys = (uint64_t *)(record + 1);
  double sum = 0;
  for (int k = 0; k < record->num_neighbors; k++) {
    record->side += keys[k] = key_of_site(sites, neighbor[k]);
    sum += vec_distance2(graph->position[neighbor[k]], graph->position[site]);
  }
  record->spacing = sqrt(sum / index_max(record->num_neighbors, 1));
  find_rims(sites, site, record);
}

static WlsenorStatus find(Call *call, const WlsenorDetector *detector, const WlsenorField *field,
                          const WlsenorDetectOptions *options, WlsenorFronts *callers) {
  REQUIRE_ARGUMENT(call, detector && field && callers,
                   "detector, field or fronts is NULL. Pass all three.");
  WlsenorFronts out = WLSENOR_FRONTS_INIT;
  TRY(call_read_struct(call, &out, callers, "WlsenorFronts"));
  out = (WlsenorFronts)WLSENOR_FRONTS_INIT;
  write_struct(callers, &out);
  Values values;
  Detection detection;
  TRY(detector_examine(call, detector, field, options, true, &values, &detection));
  const Sites *sites = &detector->sites;
  size_t size = 0;
  for (Index site = 0; site < sites->graph.num_sites; site++)
    if (is_recorded(sites, &detection, site))
      size += record_bytes(list_length(&sites->graph.neighbors, site));
  char *next = out.bytes = malloc(size + 1);
  if (!next) return WLSENOR_OUT_OF_MEMORY;
  for (Index site = 0; site < sites->graph.num_sites; site++) {
    if (!is_recorded(sites, &detection, site)) continue;
    write_record(detector, &detection.crossings[site], site, (Record *)next);
    next += record_bytes(list_length(&sites->graph.neighbors, site));
  }
  out.num_bytes = (int64_t)size;
  out.suspect_value = values.suspect;
  write_struct(callers, &out);
  return WLSENOR_OK;
}

WlsenorStatus wlsenor_detector_find_fronts(const WlsenorDetector *detector,
                                           const WlsenorField *field,
                                           const WlsenorDetectOptions *options, WlsenorCall *caller,
                                           WlsenorFronts *fronts) {
  Call call;
  WlsenorStatus status = call_begin(&call, caller);
  if (detector) pool_take_reserve(&call.scratch, detector->reserve);
  if (status == WLSENOR_OK) status = find(&call, detector, field, options, fronts);
  if (detector)
    pool_leave_reserve(&call.scratch, detector->reserve, pool_reserve_limit(&detector->pool));
  const bool has_result = status == WLSENOR_OK;
  status = call_end(&call, status);
  if (has_result && status != WLSENOR_OK) wlsenor_fronts_release(fronts);
  return status;
}

void wlsenor_fronts_release(WlsenorFronts *fronts) {
  if (!fronts) return;
  free(fronts->bytes);
  fronts->bytes = NULL;
  fronts->num_bytes = 0;
}
