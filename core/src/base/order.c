#include "base/order.h"

#include <stdlib.h>
#include <string.h>

enum { KEY_BITS = 3 * CURVE_BITS, TOP_BITS = 12, DIGIT_BITS = 6, SHORT_LIST = 24 };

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

/* One pass of a radix sort. Leaves in end[d] where the items with digit d end. */
static void distribute(const Keyed *from, Keyed *to, Index count, int shift, int bits, Index *end) {
  const uint64_t mask = (1U << bits) - 1;
  memset(end, 0, sizeof *end << bits);
  for (Index i = 0; i < count; i++) end[from[i].key >> shift & mask]++;
  Index total = 0;
  for (uint64_t d = 0; d <= mask; d++) {
    const Index length = end[d];
    end[d] = total;
    total += length;
  }
  for (Index i = 0; i < count; i++) to[end[from[i].key >> shift & mask]++] = from[i];
}

/* Sorts items whose keys agree above the given bit. */
static void sort_below(Keyed *items, Keyed *spare, Index count, int bit) {
  if (count <= SHORT_LIST || bit < DIGIT_BITS) {
    sort_few_keyed(items, count);
    return;
  }
  Index end[1 << DIGIT_BITS];
  distribute(items, spare, count, bit - DIGIT_BITS, DIGIT_BITS, end);
  memcpy(items, spare, (size_t)count * sizeof *items);
  for (Index d = 0, begin = 0; d < 1 << DIGIT_BITS; begin = end[d++])
    if (end[d] - begin > 1)
      sort_below(items + begin, spare + begin, end[d] - begin, bit - DIGIT_BITS);
}

WlsenorStatus sort_keyed(Call *call, Keyed *items, Index count) {
  Keyed *spare;
  ALLOCATE(&call->scratch, spare, count);
  Index end[1 << TOP_BITS];
  distribute(items, spare, count, KEY_BITS - TOP_BITS, TOP_BITS, end);
  PARALLEL_FOR(call, count)
  for (Index d = 0; d < 1 << TOP_BITS; d++) {
    const Index begin = d > 0 ? end[d - 1] : 0;
    sort_below(spare + begin, items + begin, end[d] - begin, KEY_BITS - TOP_BITS);
    memcpy(items + begin, spare + begin, (size_t)(end[d] - begin) * sizeof *items);
  }
  pool_free(&call->scratch, spare);
  return WLSENOR_OK;
}

WlsenorStatus sort_points(Call *call, const Vec3 *points, Index count, Keyed **sorted) {
  Box box = box_empty();
  for (Index i = 0; i < count; i++)
    if (vec_is_finite(points[i])) box = box_add(box, points[i]);
  const Curve curve = curve_through(box);
  Keyed *items;
  ALLOCATE(&call->scratch, items, count);
  PARALLEL_FOR(call, count)
  for (Index i = 0; i < count; i++) items[i] = (Keyed){curve_key(curve, points[i]), i};
  *sorted = items;
  return sort_keyed(call, items, count);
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
