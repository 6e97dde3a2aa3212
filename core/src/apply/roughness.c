#include "apply/roughness.h"

#include <stdatomic.h>

#include "apply/eno.h"
#include "apply/thresholds.h"
#include "fit/gradient.h"

enum { SITES_PER_CHUNK = 2048 };

/* The quartic's residual, less what is negligible or mere rounding. */
static double notable_residual(const Invariants *invariants, Residuals residuals, int c) {
  return greater(residuals.best - NEGLIGIBLE_RESIDUAL * residuals.range -
                     invariants->tolerance * invariants->scale[c],
                 0);
}

double unresolved_share(const Invariants *invariants, const Residuals *residuals) {
  double ratio = 0;
  for (int c = 0; c < invariants->width; c++) {
    const double left = notable_residual(invariants, residuals[c], c);
    if (left > 0) ratio = greater(ratio, left / residuals[c].linear);
  }
  return lesser(ratio, 1);
}

typedef struct {
  Transfer *transfer;
  const Graph *graph;
  const bool *is_wanted;                    /* per site */
  atomic_bool *is_doubtful, *is_near_rough; /* per node */
  Arena *arenas;
  bool is_estimate; /* its gradients must show a jump, so they are left as they are */
} Job;

static void flag_round_hub(const Graph *graph, Index hub, atomic_bool *flag) {
  const Lists *faces = &graph->site_elements, *nodes = &graph->element_sites;
  for (Index i = faces->start[hub]; i < faces->start[hub + 1]; i++)
    for (Index c = nodes->start[faces->item[i]]; c < nodes->start[faces->item[i] + 1]; c++)
      atomic_store_explicit(&flag[nodes->item[c]], true, memory_order_relaxed);
}

static bool is_regular(const Job *job, Index site) {
  return can_have_quadratic(&job->transfer->fitters->walker, site);
}

/* Where the quadratics behind alpha already follow the field, no quartic is needed to tell. */
static WlsenorStatus doubt_span(void *context, Span span) {
  const Job *job = context;
  const float *spacing = job->transfer->detector->alpha.spacing,
              limit = (float)NEGLIGIBLE_UNEXPLAINED;
  for (size_t c = 0; c < job->transfer->width; c++) {
    const float *unexplained = job->transfer->detection->component[c].unexplained;
    for (Index site = span.begin; site < span.end; site++)
      if (spacing[site] > 0 && !(unexplained[site] <= limit) && is_regular(job, site))
        graph_flag_ring(job->graph, site, job->is_doubtful);
  }
  return WLSENOR_OK;
}

/* Makes a node's description, with its ranges. NULL if memory runs out. */
static RoughNode *describe(const Job *job, int thread, Index site) {
  const Transfer *transfer = job->transfer;
  RoughNode *node =
      arena_allocate(&job->arenas[thread], sizeof *node + transfer->width * sizeof(NodeComponent));
  if (!node) return NULL;
  node->unresolved = node->roughness = 0;
  node->is_hub = false;
  const Interpolant center = interpolant_at(site);
  for (size_t c = 0; c < transfer->width; c++)
    node->component[c] = (NodeComponent){
        .ring = transfer_local_range(transfer, &transfer->fitters[thread], &center, 1, (int)c)};
  return transfer->rough_nodes[site] = node;
}

static bool is_flat(const Transfer *transfer, const RoughNode *node) {
  for (size_t c = 0; c < transfer->width; c++)
    if (range_width(node->component[c].ring) > 0) return false;
  return true;
}

/* The first site from this one on that has its flag set; else the span's end. */
static Index find_flagged(const atomic_bool *flag, Index site, Span span) {
  if (site == span.end || flag[site]) return site;
  const atomic_bool *next = memchr(flag + site, true, (size_t)(span.end - site));
  return next ? (Index)(next - flag) : span.end;
}

/* Lists up to SITES_AT_ONCE of the flagged nodes from *next on, and describes those that are new.
 */
static WlsenorStatus list_nodes(const Job *job, Span span, const atomic_bool *flag, Index *next,
                                Index *sites, int *count) {
  Index site = find_flagged(flag, *next, span);
  for (*count = 0; site < span.end && *count < SITES_AT_ONCE;
       site = find_flagged(flag, site + 1, span)) {
    if (!job->is_wanted[site] || !is_regular(job, site)) continue;
    if (!job->transfer->rough_nodes[site] && !describe(job, span.thread, site))
      return WLSENOR_OUT_OF_MEMORY;
    sites[(*count)++] = site;
  }
  *next = site;
  return WLSENOR_OK;
}

static void take_residuals(const Transfer *transfer, const Residuals *own, RoughNode *node) {
  for (size_t c = 0; c < transfer->width; c++)
    node->component[c].residuals = (Residuals){
        own[c].linear, notable_residual(&transfer->invariants, own[c], (int)c), own[c].range};
  node->unresolved = unresolved_share(&transfer->invariants, own);
  node->roughness = ramp(ROUGH, node->unresolved);
}

/* A hub lies so far from the other nodes of a sliver that their fits pass through it whatever its
 * value. So a front that crosses its fan shows only in its own ring. */
static WlsenorStatus measure_hubs(const Job *job, Span span) {
  const Transfer *transfer = job->transfer;
  const uint8_t *state = transfer->values->state;
  for (Index site = span.begin; site < span.end; site++) {
    if (!graph_is_hub_site(job->graph, site) || !job->is_wanted[site] ||
        (state && state[site] & SITE_IRREGULAR))
      continue;
    RoughNode *node = describe(job, span.thread, site);
    if (!node) return WLSENOR_OUT_OF_MEMORY;
    node->is_hub = true;
    SiteValues field = transfer_site_values(transfer, &site);
    field.count = 1;
    find_residuals(&transfer->fitters[span.thread], &field, transfer->work[span.thread]);
    take_residuals(transfer, transfer->work[span.thread], node);
    if (node->roughness > 0)
      flag_round_hub(job->graph, site, job->is_near_rough);
    else
      transfer->rough_nodes[site] = NULL;
  }
  return WLSENOR_OK;
}

static WlsenorStatus measure_span(void *context, Span span) {
  const Job *job = context;
  const Transfer *transfer = job->transfer;
  Fitter *fitter = &transfer->fitters[span.thread];
  Residuals *residuals = transfer->work[span.thread];
  Index sites[SITES_AT_ONCE] = {0};
  SiteValues field = transfer_site_values(transfer, sites);
  for (Index next = span.begin; next < span.end;) {
    TRY(list_nodes(job, span, job->is_doubtful, &next, sites, &field.count));
    TUNED(fitter->walker.tuned, find_residuals)(fitter, &field, residuals);

    for (int k = 0; k < field.count; k++) {
      RoughNode *node = transfer->rough_nodes[sites[k]];
      take_residuals(transfer, residuals + k * transfer->width, node);
      if (node->roughness > 0) graph_flag_ring(job->graph, sites[k], job->is_near_rough);
    }
  }
  return transfer->remap->uses_hubs ? measure_hubs(job, span) : WLSENOR_OK;
}

static WlsenorStatus gradient_span(void *context, Span span) {
  const Job *job = context;
  const Transfer *transfer = job->transfer;
  Fitter *fitter = &transfer->fitters[span.thread];
  Slope *slopes = transfer->work[span.thread];
  Index sites[SITES_AT_ONCE] = {0};
  SiteValues field = transfer_site_values(transfer, sites);
  for (Index next = span.begin; next < span.end;) {
    int count;
    TRY(list_nodes(job, span, job->is_near_rough, &next, sites, &count));
    field.count = 0;
    for (int k = 0; k < count; k++)
      if (!is_flat(transfer, transfer->rough_nodes[sites[k]])) sites[field.count++] = sites[k];
    TUNED(fitter->walker.tuned, find_gradients)(fitter, &field, slopes);
    if (!job->is_estimate) TRY(mend_gradients_at_jumps(transfer, fitter, &field, slopes));
    for (int k = 0; k < field.count; k++)
      for (size_t c = 0; c < transfer->width; c++)
        transfer->rough_nodes[sites[k]]->component[c].gradient =
            slopes[k * transfer->width + c].gradient;
  }
  return WLSENOR_OK;
}

static WlsenorStatus screen_span(void *context, Span span) {
  const Job *job = context;
  const Transfer *transfer = job->transfer;
  Fitter *fitter = &transfer->fitters[span.thread];
  Residuals *residuals = transfer->work[span.thread];
  Index sites[SITES_AT_ONCE] = {0};
  SiteValues field = transfer_site_values(transfer, sites);
  field.is_screen = true;
  for (Index next = span.begin; next < span.end;) {
    TRY(list_nodes(job, span, job->is_doubtful, &next, sites, &field.count));
    TUNED(fitter->walker.tuned, find_residuals)(fitter, &field, residuals);
    for (int k = 0; k < field.count; k++)
      for (size_t c = 0; c < transfer->width; c++)
        transfer->rough_nodes[sites[k]]->component[c].residuals.best =
            notable_residual(&transfer->invariants, residuals[k * transfer->width + c], (int)c);
  }
  return WLSENOR_OK;
}

static WlsenorStatus start_job(Call *call, Transfer *transfer, const bool *is_wanted, Job *job) {
  *job =
      (Job){.transfer = transfer, .graph = &transfer->remap->sites.graph, .is_wanted = is_wanted};
  const Index count = job->graph->num_sites;
  // NOLINTNEXTLINE(bugprone-sizeof-expression): an array of pointers
  ALLOCATE_ZEROED(&call->scratch, transfer->rough_nodes, count);
  ALLOCATE_ZEROED(&call->scratch, job->is_doubtful, count);
  return call_make_arenas(call, &call->scratch, &job->arenas);
}

WlsenorStatus find_rough_nodes(Call *call, Transfer *transfer) {
  Job job;
  TRY(start_job(call, transfer, transfer->remap->is_corner, &job));
  const Index count = job.graph->num_sites;
  ALLOCATE_ZEROED(&call->scratch, job.is_near_rough, count);
  TRY(call_parallel(call, count, SITES_PER_CHUNK, doubt_span, &job));
  TRY(call_parallel(call, count, SITES_PER_CHUNK, measure_span, &job));
  return call_parallel(call, count, SITES_PER_CHUNK, gradient_span, &job);
}

WlsenorStatus describe_all_sites(Call *call, Transfer *transfer) {
  Job job;
  TRY(start_job(call, transfer, transfer->remap->is_site_used, &job));
  const Index count = job.graph->num_sites;
  for (Index site = 0; site < count; site++)
    atomic_store_explicit(&job.is_doubtful[site], true, memory_order_relaxed);
  job.is_near_rough = job.is_doubtful;
  TRY(call_parallel(call, count, SITES_PER_CHUNK, measure_span, &job));
  if (sites_are_cells(&transfer->remap->sites))
    return transfer->is_gradual ? call_parallel(call, count, SITES_PER_CHUNK, screen_span, &job)
                                : WLSENOR_OK;
  job.is_estimate = true;
  return call_parallel(call, count, SITES_PER_CHUNK, gradient_span, &job);
}
