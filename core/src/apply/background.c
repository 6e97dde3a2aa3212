#include "apply/background.h"

#include "apply/thresholds.h"
#include "base/order.h"

static void unite_across(const Graph *graph, Index node, Index face, Index *point) {
  const Lists *corners = &graph->element_sites;
  for (Index c = corners->start[face]; c < corners->start[face + 1]; c++)
    if (vec_equal(graph->position[corners->item[c]], graph->position[node]))
      unite_sets(point, node, corners->item[c]);
}

static void join_creases(const Graph *graph, Index *point) {
  for (Index node = 0; node < graph->num_sites; node++) point[node] = node;
  for (Index c = 0; c < graph->element_sites.start[graph->num_elements]; c++)
    if (graph->across[c] < EDGE_BRANCHING)
      unite_across(graph, graph->element_sites.item[c], beyond_edge(graph->across[c]), point);
  for (Index node = 0; node < graph->num_sites; node++) point[node] = find_root(point, node);
}

static Level level_step(Level sum, double share, Level other) {
  return (Level){sum.log_defect + share * other.log_defect,
                 sum.log_length + share * other.log_length, sum.weight + share * other.weight};
}

/* Each point's RMS defect and length, over the edges of all its sides. */
static void measure_points(Call *call, const Planes *planes, const Lists *sides, Level *level) {
  const Graph *graph = planes->graph;
  PARALLEL_FOR(call, graph->num_sites)
  for (Index point = 0; point < graph->num_sites; point++) {
    double defect2 = 0, length2 = 0, count = 0;
    for (Index i = sides->start[point]; i < sides->start[point + 1]; i++) {
      const Index node = sides->item[i];
      FOR_NEIGHBORS(graph, node, other) {
        if (!planes_can_read(planes, node) || !planes_can_read(planes, other)) continue;
        defect2 += square(plane_at(planes, node)->defect);
        length2 += vec_norm2(planes_step(planes, node, other));
        count++;
      }
    }
    level[point] = length2 > 0 ? (Level){log(sqrt(defect2 / count) + CALMEST_DEFECT),
                                         log(length2 / count) / 2, 1}
                               : (Level){0, 0, 0};
  }
}

/* By way of the faces, so that it reaches hubs too. */
static void spread_by_a_ring(Call *call, const Graph *graph, const Lists *sides,
                             const Background *background, Level *of_face) {
  const Lists *corners = &graph->element_sites, *faces = &graph->site_elements;
  PARALLEL_FOR(call, graph->num_elements)
  for (Index face = 0; face < graph->num_elements; face++) {
    const double share = 1.0 / list_length(corners, face);
    Level sum = {0, 0, 0};
    for (Index c = corners->start[face]; c < corners->start[face + 1]; c++)
      sum = level_step(sum, share, background->level[background->point[corners->item[c]]]);
    of_face[face] = sum;
  }
  PARALLEL_FOR(call, graph->num_sites)
  for (Index point = 0; point < graph->num_sites; point++) {
    Level sum = {0, 0, 0};
    Index count = 0;
    for (Index i = sides->start[point]; i < sides->start[point + 1]; i++)
      for (Index k = faces->start[sides->item[i]]; k < faces->start[sides->item[i] + 1]; k++)
        sum = level_step(sum, 1, of_face[faces->item[k]]), count++;
    background->level[point] = level_step((Level){0, 0, 0}, 1.0 / index_max(count, 1), sum);
  }
}

WlsenorStatus background_find(Call *call, const Planes *planes, Background *background) {
  const Graph *graph = planes->graph;
  ALLOCATE(&call->scratch, background->point, graph->num_sites);
  ALLOCATE(&call->scratch, background->level, graph->num_sites);
  const Block *mark = call->scratch.last;
  Lists sides;
  Level *of_face;
  join_creases(graph, background->point);
  TRY(group_by(&call->scratch, background->point, graph->num_sites, graph->num_sites, &sides));
  ALLOCATE(&call->scratch, of_face, graph->num_elements);
  measure_points(call, planes, &sides, background->level);
  for (int ring = 0; ring < BACKGROUND_RINGS; ring++)
    spread_by_a_ring(call, graph, &sides, background, of_face);
  pool_release(&call->scratch, mark);
  return WLSENOR_OK;
}

double background_defect(const Background *background, const Graph *graph,
                         const Interpolant *linear, double distance, double noisiness) {
  Level sum = {0, 0, 0};
  for (int k = 0; k < linear->count; k++)
    sum = level_step(sum, linear->weight[k],
                     background->level[background->point[slot_site(graph, linear->slot[k])]]);
  if (!(sum.weight > 0)) return 0;
  const double defect = exp(sum.log_defect / sum.weight) - CALMEST_DEFECT;
  const double lengths = lesser(distance * exp(-sum.log_length / sum.weight), BACKGROUND_REACH);
  return defect * lengths * range_clamp((Range){noisiness, 1}, square(lengths));
}
