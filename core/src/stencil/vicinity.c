#include "stencil/vicinity.h"

WlsenorStatus vicinity_create(Call *call, const Graph *graph, Vicinity *vicinity) {
  *vicinity = (Vicinity){.graph = graph};
  ALLOCATE_ZEROED(&call->scratch, vicinity->holds, graph->num_sites);
  ALLOCATE(&call->scratch, vicinity->site, graph->num_sites + 1);
  return WLSENOR_OK;
}

/* Without a branch. Returns the list's new length. */
static inline Index append_new(const Index *sites, Index count, bool *restrict holds,
                               Index *restrict list, Index length) {
  for (Index k = 0; k < count; k++) {
    const Index site = list[length] = sites[k];
    length += !holds[site];
    holds[site] = true;
  }
  return length;
}

void vicinity_add(Vicinity *vicinity, const Index *sites, Index count) {
  vicinity->end[vicinity->rings] =
      append_new(sites, count, vicinity->holds, vicinity->site, vicinity_size(vicinity));
}

void vicinity_add_flagged(Vicinity *vicinity, const void *flags, unsigned bits) {
  enum { RUN = 64 }; /* most of which have no flag */
  const unsigned char *byte = flags;
  const Index count = vicinity->graph->num_sites;
  for (Index first = 0; first < count; first += RUN) {
    const Index end = index_min(first + RUN, count);
    unsigned char any = 0;
    for (Index site = first; site < end; site++) any |= byte[site];
    for (Index site = first; any & bits && site < end; site++)
      if (byte[site] & bits) vicinity_add(vicinity, &site, 1);
  }
}

void vicinity_grow(Vicinity *vicinity, int rings) {
  const Lists neighbors = vicinity->graph->neighbors;
  assert(vicinity->rings + rings <= MOST_VICINITY_RINGS);
  for (; rings > 0; rings--) {
    const Index begin = vicinity->rings > 0 ? vicinity->end[vicinity->rings - 1] : 0;
    const Index end = vicinity_size(vicinity), most = vicinity->graph->num_sites;
    Index length = end;
    for (Index i = begin; i < end && length < most; i++) {
      const Index site = vicinity->site[i];
      length = append_new(neighbors.item + neighbors.start[site], list_length(&neighbors, site),
                          vicinity->holds, vicinity->site, length);
    }
    vicinity->end[++vicinity->rings] = length;
  }
}
