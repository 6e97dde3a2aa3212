/* Fits with ENO weights (the paper's section 4.2), which hardly heed the far side of a front. */
#ifndef WLSENOR_APPLY_ENO_H
#define WLSENOR_APPLY_ENO_H

#include "apply/chunk.h"

/* The paper's method: a fit at each marked sample, clamped to the containing cell (section 4.1.4).
 */
WlsenorStatus apply_eno(Chunk *chunk);

/* Beside a clean jump, a node's gradient comes from an ENO fit, and so from its own side. `slopes`
 * is [count][width], with room after it for as many vectors. */
WlsenorStatus mend_gradients_at_jumps(const Transfer *transfer, Fitter *fitter,
                                      const SiteValues *field, Slope *slopes);

#endif
