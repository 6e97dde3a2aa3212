/* Class codes, which cannot be averaged. A whole tuple is one class. */
#include <stdlib.h>

#include "apply/stages.h"

/* Areas and squared distances tie within this share. The lower class or position then wins. */
static const double SAME = 1e-9;

typedef struct {
  const double *tuple;
  size_t width;
  double area;
} Vote;

static int compare_votes(const void *first, const void *second) {
  const Vote *a = first, *b = second;
  for (size_t c = 0; c < a->width; c++)
    if (a->tuple[c] != b->tuple[c]) return a->tuple[c] < b->tuple[c] ? -1 : 1;
  return 0;
}

static Index nearest_slot(const Graph *graph, const Interpolant *linear, Vec3 point) {
  Index best = linear->slot[0];
  for (int k = 1; k < linear->count; k++) {
    const Vec3 own = graph->position[slot_site(graph, linear->slot[k])],
               other = graph->position[slot_site(graph, best)];
    const double lead = vec_distance2(other, point) - vec_distance2(own, point);
    if (fabs(lead) <= SAME * vec_distance2(own, point) ? vec_precedes(own, other) : lead > 0)
      best = linear->slot[k];
  }
  return best;
}

WlsenorStatus pick_classes(Call *call, Transfer *transfer) {
  const Remap *remap = transfer->remap;
  ALLOCATE(&call->scratch, transfer->sample_value, (size_t)remap->num_samples * transfer->width);
  PARALLEL_FOR(call, remap->num_samples)
  for (Index i = 0; i < remap->num_samples; i++) {
    Interpolant linear;
    const bool has_value = transfer_interpolant(transfer, i, &linear);
    const Index slot =
        has_value ? nearest_slot(&remap->sites.graph, &linear, remap_sample(remap, i).position) : 0;
    for (size_t c = 0; c < transfer->width; c++)
      transfer_sample(transfer, i)[c] = has_value ? transfer->values->component[c][slot] : NAN;
  }
  return WLSENOR_OK;
}

static const double *count_votes(Vote *votes, Index count) {
  qsort(votes, (size_t)count, sizeof *votes, compare_votes);
  Vote best = {votes[0].tuple, 0, 0};
  for (Index i = 0, end = 0; i < count; i = end) {
    double area = 0;
    for (; end < count && compare_votes(&votes[i], &votes[end]) == 0; end++)
      area += votes[end].area;
    if (area > (1 + SAME) * best.area) best = (Vote){votes[i].tuple, 0, area};
  }
  return best.tuple;
}

WlsenorStatus elect_classes(Call *call, Transfer *transfer) {
  const Remap *remap = transfer->remap;
  if (!remap_has_pieces(remap)) return WLSENOR_OK;
  Vote *all;
  ALLOCATE(&call->scratch, all, remap->num_samples);
  PARALLEL_FOR(call, remap->num_targets)
  for (Index t = 0; t < remap->num_targets; t++) {
    if (isnan(*transfer_result(transfer, t))) continue;
    Vote *votes = all + remap->pieces.of_target.start[t];
    Index count, num_votes = 0;
    const Index *piece = remap_samples_of(remap, t, &count);
    for (Index i = 0; i < count; i++)
      if (!isnan(*transfer_sample(transfer, piece[i])))
        votes[num_votes++] = (Vote){transfer_sample(transfer, piece[i]), transfer->width,
                                    remap->pieces.area[piece[i]]};
    memcpy(transfer_result(transfer, t), count_votes(votes, num_votes),
           transfer->width * sizeof(double));
  }
  return WLSENOR_OK;
}
