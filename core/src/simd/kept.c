#include "simd/kept.h"

enum { AXES = 6 };

Batch *IN_SET(project_queue)(Walker *walker, const Index *sites, const LaneQueue *queue,
                             int half_rings, int wanted, const double *value) {
  for (int k = 0; k < queue->count; k++)
    plan_site(&walker->workspace->stencils, k, sites[queue->item[k]], half_rings);
  return IN_SET(project_lanes)(walker, NULL, queue->count, wanted, value);
}

static int count_columns(const Layout *layout) {
  int count = 0;
  while (count < MOST_COLUMNS && layout->column[count]) count++;
  return count;
}

static double *append_lane(double *to, const Lanes *from, int count, int lane) {
  for (int j = 0; j < count; j++) *to++ = from[j][lane];
  return to;
}

const KeptLane *IN_SET(keep_lane)(Arena *arena, const Batch *batch, const Layout *layout,
                                  int lane) {
  const int count = (int)batch->count[lane], columns = count_columns(layout);
  const int basis = layout->has_basis ? layout->terms : 0;
  const int reals = (columns + basis) * count + layout->terms * (layout->terms + 1) / 2 +
                    (layout->has_axes ? AXES : 0);
  const size_t bytes = sizeof(KeptLane) + (size_t)(reals + (count + 1) / 2) * sizeof(double);
  KeptLane *kept = arena_allocate(arena, bytes);
  if (!kept) return NULL;
  kept->bytes = (int32_t)bytes, kept->count = (int16_t)count, kept->num_columns = (int16_t)columns;
  double *next = kept->real;
  for (int c = 0; c < columns; c++)
    next = append_lane(next, (const Lanes *)layout->column[c], count, lane);
  for (int j = 0; j < count; j++) next = append_lane(next, batch->basis[j], basis, lane);
  for (int i = 0; i < layout->terms; i++) next = append_lane(next, batch->factor[i], i + 1, lane);
  if (layout->has_axes)
    next = append_lane(append_lane(next, batch->axis_u, 3, lane), batch->axis_v, 3, lane);
  for (int j = 0; j < count; j++) ((Index *)next)[j] = batch->slot[j][lane];
  return kept;
}

/* One register's place in its lanes. Those that come next were mostly kept next, and are asked for
 * at the pace of the loads. */
typedef struct {
  const double *from[WIDTH];
  const char *last;
  size_t ahead;
} Reader;

/* Four entries, from each lane's offset. */
INLINE void load4(Reader *reader, const Index offset[WIDTH], Lanes *to, int lane0) {
  const double *at[WIDTH];
  UNROLL
  for (int k = 0; k < WIDTH; k++) at[k] = reader->from[k] + offset[k];
  UNROLL
  for (int k = 0; k < WIDTH; k += 2) prefetch_beyond(reader->last, reader->ahead += 64);
  const Real4 four = gather4(at);
  store3(to, lane0, four.xyz);
  AT(to[3]) = four.w;
}

INLINE void load4_at(Reader *reader, Index offset, Lanes *to, int lane0) {
  Index same[WIDTH];
  UNROLL
  for (int k = 0; k < WIDTH; k++) same[k] = offset;
  load4(reader, same, to, lane0);
}

/* Rows past a lane's count get 0. */
INLINE void load_column(Reader *reader, const Index *count, int num_rows, Lanes *to, int lane0) {
  Index shortest = count[0];
  for (int k = 1; k < WIDTH; k++) shortest = index_min(shortest, count[k]);
  int j = 0;
  for (; j + 4 <= shortest; j += 4) load4_at(reader, j, to + j, lane0);
  for (; j < num_rows; j += 4) {
    Index offset[WIDTH];
    UNROLL
    for (int k = 0; k < WIDTH; k++) offset[k] = index_min(j, count[k]);
    load4(reader, offset, to + j, lane0);
    const Real left = load_integers(count) - (double)j;
    UNROLL
    for (int i = 0; i < 4; i++) AT(to[j + i]) = or_zero(left > (double)i, AT(to[j + i]));
  }
  for (int k = 0; k < WIDTH; k++) reader->from[k] += count[k];
}

/* Rows past a lane's count repeat its last, and have no weight. */
INLINE void load_basis(Reader *reader, const Index *count, int terms, Batch *batch, int lane0) {
  for (int j = 0; j < batch->num_rows; j++) {
    Index offset[WIDTH];
    UNROLL
    for (int k = 0; k < WIDTH; k++) offset[k] = index_min(j, count[k] - 1) * terms;
    for (int i = 0; i < terms; i += 4) {
      load4(reader, offset, batch->basis[j] + i, lane0);
      UNROLL
      for (int k = 0; k < WIDTH; k++) offset[k] += 4;
    }
  }
  for (int k = 0; k < WIDTH; k++) reader->from[k] += (ptrdiff_t)count[k] * terms;
}

/* Spare lanes repeat the last. */
static const KeptLane *lane_of(const LaneQueue *queue, int lane) {
  return queue->kept[index_min(lane, queue->count - 1)];
}

void IN_SET(recall_lanes)(Walker *walker, const Layout *layout, const LaneQueue *queue) {
  Batch *batch = &walker->workspace->batch;
  Stencils *stencils = &walker->workspace->stencils;
  const int columns = count_columns(layout), triangle = layout->terms * (layout->terms + 1) / 2;
  for (int k = 0; k < LANES; k++) {
    const KeptLane *kept = lane_of(queue, k);
    stencils->count[k] = kept->count;
    stencils->slot[k] =
        (const Index *)((const char *)kept + kept->bytes) - (kept->count + kept->count % 2);
  }
  IN_SET(make_rows)(LANES, stencils);
  batch->slot = stencils->row, batch->num_rows = stencils->num_rows;
  Reader reader = {.last = (const char *)stencils->slot[LANES - 1]};
  FOR_EACH_REGISTER {
    for (int k = 0; k < WIDTH; k++) reader.from[k] = lane_of(queue, lane0 + k)->real;
    for (int c = 0; c < columns; c++)
      load_column(&reader, stencils->count + lane0, batch->num_rows, layout->column[c], lane0);
    if (layout->has_basis)
      load_basis(&reader, stencils->count + lane0, layout->terms, batch, lane0);
    /* What is read past a row's end lands above the diagonal. */
    for (int i = 0; i < layout->terms; i++)
      for (int j = 0; j <= i; j += 4)
        load4_at(&reader, i * (i + 1) / 2 + j, batch->factor[i] + j, lane0);
    if (!layout->has_axes) continue;
    Lanes axes[2 * 4];
    load4_at(&reader, triangle, axes, lane0);
    load4_at(&reader, triangle + 4, axes + 4, lane0);
    store3(batch->axis_u, lane0, AT3(axes));
    store3(batch->axis_v, lane0, AT3(axes + 3));
  }
}
