/* What was worked out for one field and is kept for the next with the same mask of missing values:
 * the rows that were fitted again round those, and the stencils, fits and krigings of its rough
 * parts. A series keeps its mask, or goes through those of its levels in turn. */
#ifndef WLSENOR_SETUP_REFITS_H
#define WLSENOR_SETUP_REFITS_H

#include "fit/row.h"
#include "stencil/store.h"

/* NULL until a thread has made it. */
typedef _Atomic(const Row *) KeptRow;

typedef struct Refits Refits;
struct Refits {
  Pool pool; /* holds all this */
  Refits *next;
  const Tuned *tuned; /* that made all this */
  int num_fields;     /* earlier ones with this mask, counted up to a few */
  uint8_t *state;     /* per site; NULL where none is missing */
  Row *rows;          /* per sample, or NULL; the sum is 0 where the operator's own stands */
  _Atomic(const StoredStencil *) *stencils; /* of a store; NULL until the second field */
  const struct Kriging **krigings;          /* per sample of point data; likewise */
  KeptRow *wide_rows, *site_rows; /* that damp point data, per sample and per site; likewise */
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
bool refits_find(Refits **list, const Tuned *tuned, const uint8_t *state, Index num_sites);

/* Puts an entry in front, which is still empty. */
WlsenorStatus refits_add(Refits **list, const Tuned *tuned, const uint8_t *state, Index num_sites);

/* The bytes that the stores of the whole list may still take, beside a set-up of this size. */
size_t refits_find_room(const Refits *list, size_t set_up);

/* Puts the list back. The first entry stays. Of the others, the rows may take as much as the
 * set-up, and the stores their own limit. */
void refits_leave(RefitStore *store, Refits *list, size_t set_up);

void refits_release(Refits *list);

#endif
