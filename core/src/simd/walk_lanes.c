#include "simd/stencils.h"
#include "stencil/store.h"

INLINE void empty_lanes(int num_lanes, Stencils *stencils) {
  for (int k = num_lanes; k < LANES; k++)
    stencils->slot[k] = stencils->slot[0], stencils->count[k] = 0;
}

#if WIDTH > 2
#include "simd/cycles.h"

void IN_SET(make_rows)(int num_lanes, Stencils *stencils) {
  empty_lanes(num_lanes, stencils);
  const Indices count = INDICES(stencils->count);
  const int num_rows = stencils->num_rows = largest_lane(count);
  Indices first_row = {0};
  for (int first = 0; first < num_rows; first += LANES) {
    Indices list[LANES], row[LANES];
    UNROLL
    for (int k = 0; k < LANES; k++)
      list[k] = INDICES(stencils->slot[k] + index_min(first, stencils->count[k]));
    transpose(list, row);
    if (first == 0) first_row = row[0];
    UNROLL
    for (int j = 0; j < LANES; j++)
      INDICES(stencils->row[first + j]) = pick(count > first + j, row[j], first_row);
  }
}

/* The lanes whose rows hold a slot twice, and very rarely another. Compares the low halves of the
 * slots, two rows at a time, with those of all earlier rows. */
static unsigned find_repeats(const Stencils *stencils) {
  typedef int16_t Row __attribute__((vector_size(LANES * 2)));
  typedef int16_t Pair __attribute__((vector_size(2 * sizeof(Row)), may_alias, aligned(16)));
  Row padded[1 + MAX_STENCIL], *low = padded + 1, left[2];
  const int num_rows = stencils->num_rows;
  for (int j = 0; j < num_rows + num_rows % 2; j++)
    low[j] = __builtin_convertvector(INDICES(stencils->row[j]), Row);
  low[-1] = __builtin_convertvector(INDICES(stencils->row[0]), Row) ^ INT16_MIN;
  left[0] = __builtin_convertvector(INDICES(stencils->count), Row), left[1] = left[0] - 1;
  Pair repeats = {0};
  for (int j = 0; j < num_rows; j += 2) {
    const Pair own = *(const Pair *)(low + j);
    Pair even = own == *(const Pair *)(low - 1), odd = {0};
    for (int i = 0; i < j; i += 2)
      even |= own == *(const Pair *)(low + i), odd |= own == *(const Pair *)(low + i + 1);
    repeats |= (even | odd) & (*(const Pair *)left > (int16_t)j);
  }
  const __m128i any =
      _mm256_castsi256_si128((__m256i)repeats) | _mm256_extracti128_si256((__m256i)repeats, 1);
  return lane_bits((Indices)_mm256_cvtepi16_epi32(any));
}

#else
void IN_SET(make_rows)(int num_lanes, Stencils *stencils) {
  empty_lanes(num_lanes, stencils);
  int num_rows = 0;
  for (int k = 0; k < LANES; k++) num_rows = index_max(num_rows, stencils->count[k]);
  stencils->num_rows = num_rows;
  for (int k = 0; k < LANES; k++) {
    const Index *slot = stencils->slot[k], count = stencils->count[k];
    for (int j = 0; j < count; j++) stencils->row[j][k] = slot[j];
    for (int j = count; j < num_rows; j++) stencils->row[j][k] = slot[0];
  }
}

#endif

static void search_lane(Walker *walker, Stencils *stencils, int lane, int wanted) {
  Index *room = stencils_room(stencils, lane);
  Interpolant center = {.count = stencils->num_centers[lane]};
  memcpy(center.slot, room, sizeof center.slot);
  const Stencil stencil = walk_enough_rings(walker, &center, stencils->half_rings[lane], wanted);
  memcpy(room, stencil.slot, (size_t)stencil.count * sizeof *room);
  stencils->count[lane] = stencil.count;
  stencils->outer[lane] = stencil.outer;
}

static bool repeats_plan(const Stencils *stencils, int lane) {
  bool is_same = stencils->num_centers[lane] == stencils->num_centers[lane - 1] &&
                 stencils->half_rings[lane] == stencils->half_rings[lane - 1];
  for (int k = 0; k < stencils->num_centers[lane] && is_same; k++)
    is_same = stencils->slot[lane][k] == stencils->slot[lane - 1][k];
  return is_same;
}

/* Targets that follow each other often lie in one face. */
static void search_lanes(Walker *walker, Stencils *stencils, unsigned lanes, int wanted) {
  for (int k = 0; lanes >> k; k++) {
    if (!(lanes >> k & 1)) continue;
    if (lanes << 1 >> k & 1 && repeats_plan(stencils, k)) {
      stencils->slot[k] = stencils->slot[k - 1];
      stencils->count[k] = stencils->count[k - 1];
      stencils->outer[k] = stencils->outer[k - 1];
    } else {
      search_lane(walker, stencils, k, wanted);
    }
  }
}

static void walk_new_lanes(Walker *walker, Stencils *stencils, int num_lanes, unsigned left,
                           int wanted) {
#if WIDTH > 2
  if (left && has_cycles(walker)) {
    const unsigned cycles = walk_cycles(walker->graph, left, wanted, stencils);
    search_lanes(walker, stencils, left & ~cycles, wanted);
    IN_SET(make_rows)(num_lanes, stencils);
    if (!(left = cycles & find_repeats(stencils))) return;
  }
#endif
  search_lanes(walker, stencils, left, wanted);
  IN_SET(make_rows)(num_lanes, stencils);
}

static WalkPlan plan_of_lane(const Stencils *stencils, int lane, int wanted) {
  return (WalkPlan){(uint8_t)stencils->num_centers[lane], (uint8_t)stencils->half_rings[lane],
                    (uint16_t)wanted};
}

void IN_SET(walk_lanes)(Walker *walker, Stencils *stencils, int num_lanes, int wanted) {
  const StencilStore *store = walker->store;
  unsigned left = (1U << num_lanes) - 1;
  for (int k = 0; k < num_lanes && store; k++) {
    const StoredStencil *own =
        store_find(store, plan_of_lane(stencils, k, wanted), stencils->slot[k]);
    if (!own) continue;
    stencils->slot[k] = own->slot, stencils->count[k] = own->count, stencils->outer[k] = own->outer;
    left ^= 1U << k;
  }
  walk_new_lanes(walker, stencils, num_lanes, left, wanted);
  for (int k = 0; k < num_lanes && store; k++) {
    const WalkPlan plan = plan_of_lane(stencils, k, wanted);
    if (left >> k & 1 && !store_find(store, plan, stencils->slot[k]))
      store_add(store, plan, stencil_of_lane(stencils, k));
  }
}
