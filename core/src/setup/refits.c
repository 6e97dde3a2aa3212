#include "setup/refits.h"

#include <stdatomic.h>

/* The stores stop growing at this much more than the set-up's size. It holds the fits of about
 * 50,000 rough nodes. */
static const size_t BEYOND_SET_UP = (size_t)128 << 20;

Refits *refits_take(RefitStore *store) {
  return store ? atomic_exchange(&store->list, NULL) : NULL;
}

static bool are_equal(RefitKey a, RefitKey b) {
  return a.tuned == b.tuned && a.has_corners == b.has_corners && !a.state == !b.state &&
         (!a.state || memcmp(a.state, b.state, (size_t)a.num_sites) == 0);
}

bool refits_find(Refits **list, RefitKey key) {
  for (Refits **link = list; *link; link = &(*link)->next) {
    Refits *entry = *link;
    if (!are_equal(entry->key, key)) continue;
    *link = entry->next;
    entry->next = *list;
    *list = entry;
    return true;
  }
  return false;
}

WlsenorStatus refits_add(Refits **list, RefitKey key) {
  Pool pool = {0};
  const size_t bytes = key.state ? (size_t)key.num_sites : 0;
  Refits *entry = pool_allocate(&pool, sizeof *entry + bytes, 1, false);
  if (!entry) {
    pool_release(&pool, NULL);
    return WLSENOR_OUT_OF_MEMORY;
  }
  if (key.state) key.state = memcpy(entry + 1, key.state, bytes);
  *entry = (Refits){.pool = pool, .next = *list, .key = key};
  *list = entry;
  return WLSENOR_OK;
}

size_t refits_find_room(const Refits *list, size_t set_up) {
  size_t size = 0;
  for (; list; list = list->next) size += pool_size(&list->pool);
  return size < set_up + BEYOND_SET_UP ? set_up + BEYOND_SET_UP - size : 0;
}

void refits_leave(RefitStore *store, Refits *list, size_t set_up) {
  const size_t limit[2] = {set_up, 2 * set_up + BEYOND_SET_UP};
  size_t size[2] = {0, 0};
  for (Refits *entry = list; entry && entry->next; entry = entry->next) {
    const bool has_store = entry->next->stencils != NULL;
    if ((size[has_store] += pool_size(&entry->next->pool)) <= limit[has_store]) continue;
    refits_release(entry->next);
    entry->next = NULL;
  }
  refits_release(atomic_exchange(&store->list, list));
}

void refits_release(Refits *list) {
  while (list) {
    Pool pool = list->pool;
    list = list->next;
    pool_release(&pool, NULL);
  }
}
