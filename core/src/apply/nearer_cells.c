/* Pieces are kriged from two rings round their cell. A point blends what the cells round each node
 * of its face say, and so is continuous from cell to cell. */
#include "apply/nearer_cells.h"

#include "apply/cell_kriging.h"

enum { HALF_RINGS = 4, RECENT = 8 };

/* One thread's. The next points share the nodes. */
struct RecentKrigings {
  Index node[RECENT];
  CellKriging kriging[RECENT];
  int oldest;
};

WlsenorStatus prepare_nearer_cells(Call *call, Transfer *transfer) {
  ALLOCATE(&call->scratch, transfer->recent_krigings, call->num_threads);
  for (int t = 0; t < call->num_threads; t++) {
    transfer->recent_krigings[t].oldest = 0;
    for (int k = 0; k < RECENT; k++) transfer->recent_krigings[t].node[k] = NONE;
  }
  return WLSENOR_OK;
}

typedef struct {
  const Transfer *transfer;
  const Sites *sites;
  Fitter *fitter; /* its row is the sample's, whose `sum` is the share that kriging can take */
  RecentKrigings *recent;
  double share, *gain; /* the latter per component: of the cell's mean */
} Job;

static const CellKriging *krige_round_node(const Job *job, Index node) {
  RecentKrigings *recent = job->recent;
  for (int k = 0; k < RECENT; k++)
    if (recent->node[k] == node) return &recent->kriging[k];
  CellKriging *kriging = &recent->kriging[recent->oldest];
  recent->node[recent->oldest] = node;
  recent->oldest = (recent->oldest + 1) % RECENT;
  const Graph *nodes = &job->sites->surface->nodes;
  kriging->origin = nodes->position[node], kriging->normal = nodes->normal[node];
  kriging->frame = frame_of(kriging->normal);
  cell_kriging_prepare(job->fitter->walker.tuned, job->sites,
                       walk_round_element(&job->fitter->walker, node), kriging);
  return kriging;
}

static void add_to_row(FitRow *row, Index slot, double weight) {
  int j = 0;
  while (j < row->count && row->slot[j] != slot) j++;
  if (j == MAX_STENCIL) return;
  if (j == row->count) row->slot[row->count] = slot, row->weight[row->count++] = 0;
  row->weight[j] += weight;
}

static void weigh_point(const Job *job, const SamplePoint *sample) {
  FitRow *row = &job->fitter->row;
  row->count = 0, row->sum = 0;
  for (int k = 0; k < MAX_CORNERS; k++) {
    if (!(sample->place.weight[k] > 0)) continue;
    const CellKriging *kriging = krige_round_node(job, sample->place.node[k]);
    if (kriging->count == 0) continue;
    const Vec3 offset = vec_sub(sample->position, kriging->origin);
    double monomials[6], weight[MOST_KRIGED_CELLS];
    evaluate_monomials(vec_dot(offset, kriging->frame.u), vec_dot(offset, kriging->frame.v), 2,
                       monomials);
    const Blob point = cell_kriging_region(kriging, monomials);
    TUNED(job->fitter->walker.tuned, cell_kriging_weigh)(kriging, &point, 1, weight);
    for (int j = 0; j < kriging->count; j++)
      add_to_row(row, kriging->slot[j], sample->place.weight[k] * weight[j]);
    row->sum += sample->place.weight[k];
  }
  for (int j = 0; j < row->count; j++) row->weight[j] /= row->sum;
}

/* Four sums at once, in an order that does not depend on where the weights lie in memory. */
static inline double dot(const double *a, const double *b, int count) {
  double sum[4] = {0};
  int j = 0;
  for (; j + 4 <= count; j += 4)
    for (int k = 0; k < 4; k++) sum[k] += a[j + k] * b[j + k];
  for (; j < count; j++) sum[0] += a[j] * b[j];
  return (sum[0] + sum[2]) + (sum[1] + sum[3]);
}

/* Moves the samples from `first` on: one by this row, and one by each of the later rows. */
static void move_by_rows(const Job *job, Index first, Row row, const Index *slot) {
  const Transfer *transfer = job->transfer;
  const double *source_share = transfer->remap->pieces.source_share, share = job->share * row.sum;
  for (size_t c = 0; c < transfer->width; c++) {
    const double *data = transfer->values->component[c], base = data[slot[0]],
                 *weight = row.weight + 1;
    double rise[MAX_STENCIL], gain = job->gain[c];
    for (int j = 1; j < row.count; j++) rise[j - 1] = data[slot[j]] - base;
    for (Index i = first; i <= first + row.later; i++, weight += row.count) {
      double *value = transfer_sample(transfer, i) + c;
      const double step = share * (base + dot(weight, rise, row.count - 1) - *value);
      if (!isfinite(step)) continue;
      *value += step;
      if (source_share) gain += source_share[i] * step;
    }
    job->gain[c] = gain;
  }
}

/* Moves a run of samples by rows that have the slots and the sum of the fitter's. They depend on
 * the mask alone, so a series keeps them while its store has room. */
static void move_and_keep(const Job *job, Group group, Span run, const double *weight) {
  FitRow *row = &job->fitter->row;
  row->degree = 1, row->is_fit = true;
  move_by_rows(
      job, run.begin,
      (Row){weight, (int16_t)row->count, .later = run.end - run.begin - 1, .sum = (float)row->sum},
      row->slot);
  const StencilStore *store = job->fitter->walker.store;
  Row *kept = job->transfer->kept->kriged_rows;
  /* Where memory runs out, that row and the later ones stay without entries. */
  for (Index i = run.begin; store && i < run.end && (i == group.begin || kept[i - 1].count > 0);
       i++, weight += row->count) {
    memmove(row->weight, weight, (size_t)row->count * sizeof *weight);
    row_keep_among(store->arena, row, kept + group.begin, i - group.begin, group.end - group.begin);
  }
}

static void move_pieces(const Job *job, Group group) {
  const Remap *remap = job->transfer->remap;
  Walker *walker = &job->fitter->walker;
  CellKriging *kriging = job->recent->kriging;
  const Interpolant center = interpolant_at(group.site);
  kriging->origin = job->sites->graph.position[group.site];
  kriging->normal = job->sites->graph.normal[group.site];
  kriging->frame = sites_frame(job->sites, group.site);
  cell_kriging_prepare(walker->tuned, job->sites, walk_rings(walker, &center, HALF_RINGS), kriging);
  FitRow *row = &job->fitter->row;
  const size_t size = (size_t)kriging->count;
  row->count = kriging->count, row->sum = 1;
  memcpy(row->slot, kriging->slot, size * sizeof *row->slot);
  for (Index first = group.begin; first < group.end && size > 0; first += REGIONS_AT_ONCE) {
    const int count = index_min(REGIONS_AT_ONCE, group.end - first);
    Blob regions[REGIONS_AT_ONCE];
    double weight[REGIONS_AT_ONCE * MOST_KRIGED_CELLS];
    for (int r = 0; r < count; r++)
      regions[r] = cell_kriging_region(
          kriging, remap_moments(remap, remap_split_of(remap, first), first + r));
    TUNED(walker->tuned, cell_kriging_weigh)(kriging, regions, count, weight);
    move_and_keep(job, group, (Span){.begin = first, .end = first + count}, weight);
  }
}

static void move_samples(const Job *job, Group group) {
  const Remap *remap = job->transfer->remap;
  const Row *kept = job->fitter->walker.store ? job->transfer->kept->kriged_rows : NULL;
  if (kept && kept[group.end - 1].count > 0) {
    for (Index i = group.begin; i < group.end; i += 1 + kept[i].later)
      move_by_rows(job, i, kept[i], row_slots(kept[i]));
  } else if (remap_has_pieces(remap)) {
    move_pieces(job, group);
  } else {
    weigh_point(job, &remap->samples[group.begin]);
    const FitRow *row = &job->fitter->row;
    if (row->count > 0)
      move_and_keep(job, group, (Span){.begin = group.begin, .end = group.end}, row->weight);
  }
}

void follow_nearer_cells(const Transfer *transfer, int thread, Group group, double share) {
  const Job job = {transfer,
                   &transfer->remap->sites,
                   &transfer->fitters[thread],
                   &transfer->recent_krigings[thread],
                   share,
                   hold_of_thread(transfer, thread).excess};
  const uint8_t *handover = transfer->remap->pieces.handover;
  memset(job.gain, 0, transfer->width * sizeof *job.gain);
  move_samples(&job, group);
  for (Index i = group.begin; i < group.end && handover && handover[group.site] != HANDS_PART; i++)
    for (size_t c = 0; c < transfer->width; c++) transfer_sample(transfer, i)[c] -= job.gain[c];
}
