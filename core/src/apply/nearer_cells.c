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

static void move_sample(const Job *job, Index sample, Row row, const Index *slot) {
  const Transfer *transfer = job->transfer;
  const double *source_share = transfer->remap->pieces.source_share;
  double *value = transfer_sample(transfer, sample);
  for (size_t c = 0; c < transfer->width; c++) {
    const double kriged = row_apply(row.count, slot, row.weight, transfer->values->component[c]);
    const double step = job->share * row.sum * (kriged - value[c]);
    if (!isfinite(step)) continue;
    value[c] += step;
    if (source_share) job->gain[c] += source_share[sample] * step;
  }
}

/* By the fitter's row. That depends on the mask alone, so a series keeps it while its store has
 * room. */
static void move_and_keep(const Job *job, Group group, Index sample) {
  FitRow *row = &job->fitter->row;
  row->degree = 1, row->is_fit = true;
  move_sample(job, sample, (Row){row->weight, (int16_t)row->count, .sum = (float)row->sum},
              row->slot);
  const StencilStore *store = job->fitter->walker.store;
  if (!store) return;
  Row *kept = job->transfer->kept->kriged_rows;
  /* Where memory runs out, this row and the later ones stay without entries. */
  if (sample == group.begin || kept[sample - 1].count > 0)
    row_keep_among(store->arena, row, kept + group.begin, sample - group.begin,
                   group.end - group.begin);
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
    for (int r = 0; r < count; r++) {
      memcpy(row->weight, weight + (size_t)r * size, size * sizeof *weight);
      move_and_keep(job, group, first + r);
    }
  }
}

static void move_samples(const Job *job, Group group) {
  const Remap *remap = job->transfer->remap;
  const Row *kept = job->fitter->walker.store ? job->transfer->kept->kriged_rows : NULL;
  if (kept && kept[group.end - 1].count > 0) {
    for (Index i = group.begin; i < group.end; i++)
      move_sample(job, i, kept[i], row_slots(kept[i]));
  } else if (remap_has_pieces(remap)) {
    move_pieces(job, group);
  } else {
    weigh_point(job, &remap->samples[group.begin]);
    if (job->fitter->row.count > 0) move_and_keep(job, group, group.begin);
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
