#include "apply/pipeline.h"

#include "apply/eno.h"
#include "apply/roughness.h"
#include "apply/stages.h"
#include "setup/detection.h"

static WlsenorStatus evaluate_chunk(Chunk *chunk) {
  const Transfer *transfer = chunk->transfer;
  apply_operator(chunk);
  if (transfer->sample_indicators) find_sample_indicators(chunk);
  if (transfer->remap->is_identity) return WLSENOR_OK;
  if (transfer->remap->options.method != WLSENOR_METHOD_WLS_ENO) return WLSENOR_OK;
  if (!transfer->is_gradual) return apply_eno(chunk);
  if (sites_are_cells(&transfer->remap->sites)) return WLSENOR_OK;
  for (int i = 0; i < chunk->count; i++)
    chunk->rough[i] = interpolate_roughness(transfer, &chunk->interpolant[i]);
  TRY(damp_point_samples(chunk));
  limit_point_samples(chunk);
  return WLSENOR_OK;
}

static WlsenorStatus evaluate_span(void *chunks, Span span) {
  Chunk *chunk = (Chunk *)chunks + span.thread;
  chunk->first = span.begin;
  chunk->count = span.end - span.begin;
  return evaluate_chunk(chunk);
}

static WlsenorStatus evaluate_samples(Call *call, Transfer *transfer, bool has_indicators) {
  const Index count = transfer->remap->num_samples;
  const size_t size = (size_t)count * transfer->width;
  Chunk *chunks; /* per thread */
  TRY(chunks_create(call, transfer, &chunks));
  ALLOCATE(&call->scratch, transfer->sample_value, size);
  ALLOCATE(&call->scratch, transfer->sample_flags, count);
  if (has_indicators) {
    ALLOCATE(&call->scratch, transfer->sample_indicators, size);
    ALLOCATE(&call->scratch, transfer->sample_marks, count);
    TRY(surround_marks(call, transfer));
  }
  return call_parallel(call, count, SAMPLES_PER_CHUNK, evaluate_span, chunks);
}

static WlsenorStatus read_and_detect(Call *call, Transfer *transfer, const WlsenorResult *out) {
  const Remap *remap = transfer->remap;
  Values *values;
  ALLOCATE(&call->scratch, values, 1);
  TRY(values_gather(call, transfer->field, &remap->sites.graph, values));
  transfer->values = values;
  if (transfer->field->quantity == WLSENOR_QUANTITY_CLASS) return WLSENOR_OK;
  TRY(fitters_create(call, &remap->sites.graph, values->state, &transfer->fitters));
  TRY(recall_mask(call, transfer));
  const bool is_eno = remap->options.method == WLSENOR_METHOD_WLS_ENO;
  transfer->is_gradual = is_eno && transfer->detect_options.detector == WLSENOR_DETECTOR_ROBUST;
  /* The gradual limiter reads no marks, and for cells no indicators either. */
  const bool needs_marks = out->indicators || (is_eno && !transfer->is_gradual);
  if (!needs_marks && (!is_eno || sites_are_cells(&remap->sites))) return WLSENOR_OK;
  transfer->detector = &remap->detector;
  if (!remap->has_detector) {
    Detector *own;
    ALLOCATE_ZEROED(&call->scratch, own, 1);
    TRY(remap_prepare_detection(call, &call->scratch, remap, own));
    transfer->detector = own;
  }
  Detection *detection;
  ALLOCATE(&call->scratch, detection, 1);
  transfer->detection = detection;
  TRY(call_phase(call, "Detecting", 0.6));
  return needs_marks
             ? detector_run(call, transfer->detector, values, &transfer->detect_options,
                            transfer->fitters, detection)
             : detector_screen(call, transfer->detector, values, transfer->fitters, detection);
}

/* Rows gather the flags of their sites, which they are spared where none is set. */
static void find_flags(Transfer *transfer) {
  const uint8_t *flags = transfer->detection ? transfer->detection->flags : NULL;
  uint8_t all = 0;
  for (Index site = 0, end = flags ? transfer->remap->sites.graph.num_sites : 0; site < end; site++)
    all |= flags[site];
  transfer->flags = all & SITE_MARKED ? flags : NULL;
}

static WlsenorStatus remap_samples(Call *call, Transfer *transfer, bool has_indicators) {
  const Remap *remap = transfer->remap;
  const WlsenorMethod method = remap->options.method;
  const bool of_cells = sites_are_cells(&remap->sites);
  find_flags(transfer);
  ALLOCATE(&call->scratch, transfer->work, call->num_threads);
  for (int t = 0; t < call->num_threads; t++)
    if (!(transfer->work[t] =
              pool_allocate(&call->scratch, WORK_TUPLES * transfer->width, sizeof(double), false)))
      return WLSENOR_OUT_OF_MEMORY;
  TRY(find_invariants(call, transfer->values, &remap->sites.graph, &transfer->invariants));
  if (!of_cells && transfer->is_gradual) TRY(find_rough_nodes(call, transfer));
  TRY(refit_operator(call, transfer));
  TRY(evaluate_samples(call, transfer, has_indicators));
  if (remap->is_identity) return WLSENOR_OK;
  TRY(restore_cell_integrals(call, transfer));
  if (of_cells && (transfer->is_gradual || method == WLSENOR_METHOD_LINEAR))
    TRY(limit_cell_samples(call, transfer));
  return bound_samples(call, transfer);
}

static WlsenorStatus close_budget(Call *call, Transfer *transfer, WlsenorResult *out) {
  const Remap *remap = transfer->remap;
  bool is_conserved = false;
  if (remap_keeps_cells(remap)) TRY(draw_up_cells(call, transfer));
  if (remap->ledger) TRY(balance_accounts(call, transfer));
  if (transfer->conserves) TRY(conserve_integrals(call, transfer, &is_conserved));
  out->is_conserved = is_conserved;
  report_integrals(call, transfer, out);
  return WLSENOR_OK;
}

WlsenorStatus pipeline_run(Call *call, Transfer *transfer, WlsenorResult *out) {
  TRY(read_and_detect(call, transfer, out));
  const Values *values = transfer->values;
  const Remap *remap = transfer->remap;
  const WlsenorQuantity quantity = transfer->field->quantity;
  const bool is_class = quantity == WLSENOR_QUANTITY_CLASS;
  transfer->width = (size_t)values->num_components;
  transfer->result = out->values;
  transfer->conserves = remap->options.conserve && quantity == WLSENOR_QUANTITY_DENSITY;
  if (quantity != WLSENOR_QUANTITY_DENSITY)
    transfer->options.bounds = WLSENOR_BOUNDS_NEAR_DISCONTINUITIES;

  TRY(call_phase(call, "Remapping", 0.9));
  TRY(is_class ? pick_classes(call, transfer)
               : remap_samples(call, transfer, out->indicators != NULL));
  TRY(call_phase(call, "Finishing", 1));
  TRY(collect_targets(call, transfer, out->coverage != NULL));
  if (is_class) TRY(elect_classes(call, transfer));
  if (out->error) TRY(estimate_errors(call, transfer, out->error));
  if (transfer->field->vector_kind != WLSENOR_COMPONENTS) TRY(find_target_normals(call, transfer));
  transfer_make_tangent(transfer);
  transfer_apply_bounds(transfer, values->range, transfer->width, transfer->result);
  if (quantity == WLSENOR_QUANTITY_DENSITY) TRY(close_budget(call, transfer, out));
  if (out->indicators) report_indicators(call, transfer, out->indicators);
  normalize_targets(transfer, transfer->result);
  if (out->error) normalize_targets(transfer, out->error);
  if (remap->nearest) TRY(extrapolate_nearest(call, transfer));
  if (out->coverage)
    memcpy(out->coverage, transfer->coverage, (size_t)remap->num_targets * sizeof(double));
  out->suspect_value = values->suspect;
  return WLSENOR_OK;
}
