/* What was worked out for one field and is kept for the next with the same mask of missing values
 * and tears: the rows that were fitted again round those, and the stencils, fits and krigings of
 * its rough parts. A series keeps its mask, or goes through those of its levels in turn. */
#ifndef WLSENOR_SETUP_REFITS_H
#define WLSENOR_SETUP_REFITS_H

#include "fit/row.h"
#include "stencil/store.h"

/* NULL until a thread has made it. */
typedef _Atomic(const Row *) KeptRow;

/* All that fits depend on. */
typedef struct {
  const Tuned *tuned;
  const uint8_t *state; /* per site; NULL where none is irregular */
  Index num_sites;
  bool has_corners; /* as in Values */
} RefitKey;

typedef struct Refits Refits;
struct Refits {
  Pool pool; /* holds all this */
  Refits *next;
  RefitKey key;
  int num_fields; /* earlier ones with this key, counted up to a few */
  Row *rows;      /* per sample, or NULL; the sum is 0 where the operator's own stands */
  _Atomic(const StoredStencil *) *stencils; /* of a store; NULL until the second field */
  const struct Kriging **krigings;          /* per sample of point data; likewise */
  KeptRow *wide_rows, *site_rows; /* that damp point data, per sample and per slot; likewise */
  Row *kriged_rows;               /* per sample of cell data; likewise */
  KeptFits *fits;                 /* of the store too, from a later field on */
};

/* The latest first. Threads may share it: all but one find it empty. */
typedef struct {
  Refits *_Atomic list;
} RefitStore;

/* Takes the whole list. */
Refits *refits_take(RefitStore *store);

/* Moves the entry for a mask to the front. False if there is none. */
bool refits_find(Refits **list, RefitKey key);

/* Puts an entry in front, which is still empty. */
WlsenorStatus refits_add(Refits **list, RefitKey key);

/* The bytes that the stores of the whole list may still take, beside a set-up of this size. */
size_t refits_find_room(const Refits *list, size_t set_up);

/* Puts the list back. The first entry stays. Of the others, the rows may take as much as the
 * set-up, and the stores their own limit. */
void refits_leave(RefitStore *store, Refits *list, size_t set_up);

void refits_release(Refits *list);

#endif
