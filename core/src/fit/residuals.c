#include "fit/residuals.h"

#include "stencil/store.h"

void find_residuals(Fitter *fitter, const SiteValues *field, Residuals *residuals) {
  const StencilStore *store = fitter->walker.store;
  for (const Index *site = field->sites; site < field->sites + field->count; site++) {
    KeptFits *kept = store_fits(store, *site);
    const ResidualBasis *known = kept ? kept->basis[field->is_screen] : NULL;
    const ResidualBasis basis =
        known ? *known : basis_make(fitter, *site, residual_fit(field), field->rules);
    if (kept && !known) kept->basis[field->is_screen] = basis_keep(store->arena, &basis);
    for (int c = 0; c < field->width; c++)
      *residuals++ = basis_measure(&basis, field->component[c], *site, field->scale[c]);
  }
}
