/* The stages of pipeline.c, in order. Each has the file that its comment names. */
#ifndef WLSENOR_APPLY_STAGES_H
#define WLSENOR_APPLY_STAGES_H

#include "apply/chunk.h"

/* recall.c: fills `kept`, and gives the fitters its stencils. */
WlsenorStatus recall_mask(Call *call, Transfer *transfer);

/* refit.c: fills `refitted`. */
WlsenorStatus refit_operator(Call *call, Transfer *transfer);

/* indicators.c: fills `is_near_mark`. */
WlsenorStatus surround_marks(Call *call, Transfer *transfer);

/* ---- For each chunk of samples ---- */

/* linear.c: the operator's rows. Fills the interpolants, values and flags. */
void apply_operator(Chunk *chunk);

/* linear_cells.c: that, where both sides have cell averages. */
void apply_to_pieces(Chunk *chunk);

/* indicators.c: fills sample_indicators and sample_marks. */
void find_sample_indicators(const Chunk *chunk);

/* damp.c: for point data, what repeated remaps would amplify. */
WlsenorStatus damp_point_samples(const Chunk *chunk);

/* limit.c: the gradual limiter for point data. */
void limit_point_samples(const Chunk *chunk);

/* ---- For all samples ---- */

/* bounds.c: where pieces were fitted or clamped one by one, gives each source cell its integral
 * back. */
WlsenorStatus restore_cell_integrals(Call *call, Transfer *transfer);

/* limit_cells.c: the gradual limiter for cell data. */
WlsenorStatus limit_cell_samples(Call *call, Transfer *transfer);

/* bounds.c: the options' bounds, where they apply to samples. */
WlsenorStatus bound_samples(Call *call, Transfer *transfer);

/* classes.c: for classes, in place of all the above. */
WlsenorStatus pick_classes(Call *call, Transfer *transfer);

/* ---- For all targets ---- */

/* collect.c: fills `result`, `weight` and `coverage`. */
WlsenorStatus collect_targets(Call *call, Transfer *transfer, bool wants_coverage);

/* classes.c: replaces the mean of each target's classes by the one with the most area. */
WlsenorStatus elect_classes(Call *call, Transfer *transfer);

/* estimate.c: `error` is [target][component]. */
WlsenorStatus estimate_errors(Call *call, const Transfer *transfer, double *error);

/* normals.c: fills `normal`. */
WlsenorStatus find_target_normals(Call *call, Transfer *transfer);

/* budget.c: fills `budget`, where both sides have cell averages. */
WlsenorStatus draw_up_cells(Call *call, Transfer *transfer);

/* accounts.c: fills `budget` and `weight` from the ledger, and has each account's deficit settled.
 */
WlsenorStatus balance_accounts(Call *call, Transfer *transfer);

/* conserve.c: restores what is then still missing of the integrals. */
WlsenorStatus conserve_integrals(Call *call, Transfer *transfer, bool *is_conserved);

/* budget.c: the result's integrals, budgets, lost_share and flat_change. */
void report_integrals(Call *call, const Transfer *transfer, WlsenorResult *out);

/* collect.c: the option that takes a partly covered cell's integral over its whole area. */
void normalize_targets(const Transfer *transfer, double *values);

/* extrapolate.c: gives each target without a value the nearest one. */
WlsenorStatus extrapolate_nearest(Call *call, Transfer *transfer);

/* indicators.c. alpha and beta have the transfer's width. */
void report_indicators(Call *call, const Transfer *transfer, WlsenorIndicators *out);

#endif
