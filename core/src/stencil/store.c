#include "stencil/store.h"

void store_add(const StencilStore *store, WalkPlan plan, Stencil stencil) {
  const size_t bytes = (size_t)stencil.count * sizeof(Index);
  StoredStencil *own = arena_allocate(store->arena, sizeof *own + bytes + bytes % sizeof(void *));
  if (!own) return;
  _Atomic(const StoredStencil *) *first = &store->first[slot_site(store->graph, stencil.slot[0])];
  *own = (StoredStencil){atomic_load_explicit(first, memory_order_acquire), plan,
                         (int16_t)stencil.count, (int16_t)stencil.outer};
  memcpy(own->slot, stencil.slot, bytes);
  while (!atomic_compare_exchange_weak(first, &own->next, own)) continue;
}
