#include "base/order.h"

#include <stdlib.h>
#include <string.h>

enum { KEY_BITS = 3 * CURVE_BITS, TOP_BITS = 9, NUM_BUCKETS = 1 << TOP_BITS };
enum { MOST_DIGIT_BITS = 10, SHORT_LIST = 24 };

static bool precedes(Keyed a, Keyed b) {
  return a.key != b.key ? a.key < b.key : a.index < b.index;
}

static int compare_keyed(const void *a, const void *b) {
  return precedes(*(const Keyed *)b, *(const Keyed *)a) -
         precedes(*(const Keyed *)a, *(const Keyed *)b);
}

void sort_few_keyed(Keyed *items, Index count) {
  if (count > SHORT_LIST) {
    qsort(items, (size_t)count, sizeof *items, compare_keyed);
    return;
  }
  for (Index i = 1; i < count; i++) {
    const Keyed item = items[i];
    Index j = i;
    for (; j > 0 && precedes(item, items[j - 1]); j--) items[j] = items[j - 1];
    items[j] = item;
  }
}

static inline Index digit_of(Keyed item, int shift, int bits) {
  return (Index)(item.key >> shift) & ((1 << bits) - 1);
}

/* Sorts items whose keys agree above the given bit. Two passes of a radix sort leave few runs of
 * items that still agree, and those are sorted in turn. */
static void sort_below(Keyed *items, Keyed *spare, Index count, int bit) {
  if (count <= SHORT_LIST || bit < 2) {
    sort_few_keyed(items, count);
    return;
  }
  const int bits = index_min(index_min(31 - __builtin_clz(count), MOST_DIGIT_BITS), bit / 2);
  const int low = bit - 2 * bits, high = bit - bits;
  Index next_low[(1 << MOST_DIGIT_BITS) + 1], next_high[(1 << MOST_DIGIT_BITS) + 1];
  memset(next_low, 0, (sizeof(Index) << bits) + sizeof(Index));
  memset(next_high, 0, (sizeof(Index) << bits) + sizeof(Index));
  for (Index i = 0; i < count; i++) {
    next_low[digit_of(items[i], low, bits) + 1]++;
    next_high[digit_of(items[i], high, bits) + 1]++;
  }
  lengths_to_starts(next_low, 1 << bits);
  lengths_to_starts(next_high, 1 << bits);
  for (Index i = 0; i < count; i++) spare[next_low[digit_of(items[i], low, bits)]++] = items[i];
  for (Index i = 0; i < count; i++) items[next_high[digit_of(spare[i], high, bits)]++] = spare[i];
  for (Index begin = 0, end = 1; end < count; begin = end++) {
    while (end < count && (items[end].key ^ items[begin].key) >> low == 0) end++;
    if (end - begin > 1) sort_below(items + begin, spare + begin, end - begin, low);
  }
}

/* The first pass, by the highest digit. Each share of the items has its own places in a bucket. */
typedef struct {
  const Keyed *from;
  Keyed *to;
  Index (*next)[NUM_BUCKETS]; /* per share */
  Index start[NUM_BUCKETS + 1];
} Buckets;

static WlsenorStatus count_span(void *context, Span span) {
  const Buckets *job = context;
  Index *restrict count = job->next[span.chunk];
  for (const Keyed *item = job->from + span.begin; item < job->from + span.end; item++)
    if (item->index != NONE) count[digit_of(*item, KEY_BITS - TOP_BITS, TOP_BITS)]++;
  return WLSENOR_OK;
}

static WlsenorStatus distribute_span(void *context, Span span) {
  const Buckets *job = context;
  Index *restrict next = job->next[span.chunk];
  Keyed *restrict to = job->to;
  for (const Keyed *item = job->from + span.begin; item < job->from + span.end; item++)
    if (item->index != NONE) to[next[digit_of(*item, KEY_BITS - TOP_BITS, TOP_BITS)]++] = *item;
  return WLSENOR_OK;
}

WlsenorStatus sort_keyed(Call *call, Keyed **items, Index *count) {
  const Index share = index_max(count_chunks(*count, call->num_threads), 16 * NUM_BUCKETS);
  const Index shares = count_chunks(*count, share);
  Keyed *spare = *items;
  Buckets job = {.from = *items};
  ALLOCATE(&call->scratch, job.to, *count);
  ALLOCATE_ZEROED(&call->scratch, job.next, shares);
  TRY(call_parallel(call, *count, share, count_span, &job));
  Index total = 0;
  for (Index bucket = 0; bucket < NUM_BUCKETS; bucket++) {
    for (Index s = 0; s < shares; s++) {
      const Index length = job.next[s][bucket];
      job.next[s][bucket] = total;
      total += length;
    }
    job.start[bucket + 1] = total;
  }
  TRY(call_parallel(call, *count, share, distribute_span, &job));
  PARALLEL_FOR(call, total)
  for (Index bucket = 0; bucket < NUM_BUCKETS; bucket++) {
    const Index begin = job.start[bucket];
    sort_below(job.to + begin, spare + begin, job.start[bucket + 1] - begin, KEY_BITS - TOP_BITS);
  }
  pool_free(&call->scratch, job.next);
  pool_free(&call->scratch, spare);
  *items = job.to;
  *count = total;
  return WLSENOR_OK;
}

WlsenorStatus sort_points(Call *call, const Vec3 *points, Index count, Keyed **sorted) {
  Box box = box_empty();
  PARALLEL_REDUCE(call, count, reduction(join : box))
  for (Index i = 0; i < count; i++)
    if (vec_is_finite(points[i])) box = box_add(box, points[i]);
  const Curve curve = curve_through(box);
  Keyed *items;
  ALLOCATE(&call->scratch, items, count);
  PARALLEL_FOR(call, count)
  for (Index i = 0; i < count; i++) items[i] = (Keyed){curve_key(curve, points[i]), i};
  *sorted = items;
  return sort_keyed(call, sorted, &count);
}

void lengths_to_starts(Index *start, Index count) {
  start[0] = 0;
  for (Index i = 0; i < count; i++) start[i + 1] += start[i];
}

WlsenorStatus group_by(Pool *pool, const Index *group_of, Index num_members, Index num_groups,
                       Lists *members) {
  ALLOCATE_ZEROED(pool, members->start, num_groups + 2);
  /* Counted two places up, start[g + 1] is group g's cursor and ends as its end. */
  Index *start = members->start;
  for (Index m = 0; m < num_members; m++)
    if (group_of[m] >= 0) start[group_of[m] + 2]++;
  lengths_to_starts(start + 1, num_groups);
  ALLOCATE(pool, members->item, start[num_groups + 1]);
  for (Index m = 0; m < num_members; m++)
    if (group_of[m] >= 0) members->item[start[group_of[m] + 1]++] = m;
  return WLSENOR_OK;
}
