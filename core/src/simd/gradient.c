/* The gradients at eight nodes at a time. */
#include "fit/gradient.h"
#include "simd/kept.h"
#include "simd/moments.h"
#include "simd/overrides.h"

/* Leaves the weights that give the derivative by u in `row`, and by v in `height_residual`. */
static void make_gradient_rows(Batch *batch) {
  FOR_EACH_REGISTER {
    const Real epsilon = EPSILON_DISTANCE * AT(batch->spacing2);
    AT(batch->weight[0]) = broadcast(0);
    for (int j = 1; j < batch->num_rows; j++) {
      const Real r2 = radius2(batch, lane0, j) + epsilon;
      AT(batch->weight[j]) = or_zero(AT(batch->weight[j]) > 0, 1 / (r2 * r2 * r2));
    }
    gram_of_points(batch, lane0, GRADIENT_DEGREE);
    Real size[1 + GRADIENT_DEGREE] = {0};
    UNROLL
    for (int i = 0; i < GRADIENT_TERMS; i++)
      size[gradient_term_degree(i)] += GRADIENT_BINOMIAL[i] * AT(batch->factor[i + 1][i + 1]);
    UNROLL
    for (int i = 0; i < GRADIENT_TERMS; i++) {
      UNROLL
      for (int k = 0; k <= i; k++) AT(batch->factor[i][k]) = AT(batch->factor[i + 1][k + 1]);
      AT(batch->factor[i][i]) +=
          GRADIENT_RIDGE[i] / GRADIENT_BINOMIAL[i] * size[gradient_term_degree(i)];
    }
    decompose(batch, lane0, GRADIENT_TERMS);
    for (int axis = 0; axis < 2; axis++) {
      Real z[1 + GRADIENT_TERMS] = {0};
      z[1 + axis] = broadcast(1);
      solve(batch, lane0, GRADIENT_TERMS, z + 1);
      for (int j = 0; j < batch->num_rows; j++)
        AT((axis == 0 ? batch->row : batch->height_residual)[j]) =
            AT(batch->weight[j]) * evaluate(z, AT(batch->u[j]), AT(batch->v[j]), GRADIENT_DEGREE);
    }
  }
}

/* Rows past a stencil's end repeat its first slot, whose step is 0. */
INLINE Real empty_share(const Real *step, int count, Real low, Real high) {
  const Real middle = (low + high) / 2;
  Real below = low, above = high;
  for (int j = 0; j < count; j++) {
    const Mask is_below = step[j] < middle;
    below = real_max(below, choose(is_below, step[j], low));
    above = real_min(above, choose(is_below, high, step[j]));
  }
  return or_zero(high > low, (above - below) / (high - low));
}

typedef struct {
  Walker *walker;
  const SiteValues *field;
  Slope *slopes;
} Job;

/* Not inlined, so that new and kept fits round alike. */
static __attribute__((noinline)) void measure_slopes(const Job *job, const LaneQueue *queue,
                                                     int c) {
  const Batch *batch = &job->walker->workspace->batch;
  const double *value = job->field->component[c], scale = job->field->scale[c];
  Lanes gradient[3], empty;
  FOR_EACH_REGISTER {
    const Real own = gather(value, batch->slot[0] + lane0);
    Real by_u = {0}, by_v = {0}, low = {0}, high = {0}, step[MAX_STENCIL];
    step[0] = low;
    for (int j = 1; j < batch->num_rows; j++) {
      step[j] = (gather(value, batch->slot[j] + lane0) - own) * scale;
      by_u += step[j] * AT(batch->row[j]);
      by_v += step[j] * AT(batch->height_residual[j]);
      low = real_min(low, step[j]), high = real_max(high, step[j]);
    }
    store3(gradient, lane0,
           real3_step(real3_scale(AT3(batch->axis_u), by_u), by_v, AT3(batch->axis_v)));
    AT(empty) = empty_share(step, batch->num_rows, low, high);
  }
  for (int k = 0; k < queue->count; k++)
    job->slopes[queue->item[k] * job->field->width + c] =
        (Slope){lanes_vector(gradient, k), empty[k]};
}

/* Its fits are all kept, or all new. */
static void measure_queue(const Job *job, LaneQueue *queue) {
  Walker *walker = job->walker;
  const Index *sites = job->field->sites;
  Batch *batch = &walker->workspace->batch;
  const Layout layout = {{batch->row, batch->height_residual}, .has_axes = true};
  if (queue->kept[0]) {
    IN_SET(recall_lanes)(walker, &layout, queue);
  } else {
    IN_SET(project_queue)(walker, sites, queue, GRADIENT_HALF_RINGS, GRADIENT_SITES, NULL);
    make_gradient_rows(batch);
    for (int k = 0; k < queue->count; k++) {
      KeptFits *kept = store_fits(walker->store, sites[queue->item[k]]);
      if (kept) kept->gradient = IN_SET(keep_lane)(walker->store->arena, batch, &layout, k);
    }
  }
  for (int c = 0; c < job->field->width; c++) measure_slopes(job, queue, c);
  queue->count = 0;
}

void IN_SET(find_gradients)(Fitter *fitter, const SiteValues *field, Slope *slopes) {
  const Job job = {&fitter->walker, field, slopes};
  LaneQueue queues[2] = {0}; /* new and kept */
  for (int i = 0; i < field->count; i++) {
    KeptFits *kept = store_fits(job.walker->store, field->sites[i]);
    const KeptLane *lane = kept ? kept->gradient : NULL;
    if (queue_add(&queues[lane != NULL], i, lane)) measure_queue(&job, &queues[lane != NULL]);
  }
  for (LaneQueue *queue = queues; queue < queues + 2; queue++)
    if (queue->count > 0) measure_queue(&job, queue);
}
