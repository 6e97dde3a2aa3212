#include "stencil/kernel.h"

#include "base/simd.h"

INLINE void empty_lanes(int num_lanes, Stencils *stencils) {
  for (int k = num_lanes; k < LANES; k++)
    stencils->slot[k] = stencils->slot[0], stencils->count[k] = 0;
}

#if WIDTH > 2
#include "stencil/kernel_cycles.h"

static void make_rows(int num_lanes, Stencils *stencils) {
  empty_lanes(num_lanes, stencils);
  const Indices count = INDICES(stencils->count);
  const int num_rows = stencils->num_rows = largest_lane(count);
  Indices seed = {0};
  for (int first = 0; first < num_rows; first += LANES) {
    Indices list[LANES], row[LANES];
    UNROLL
    for (int k = 0; k < LANES; k++)
      list[k] = INDICES(stencils->slot[k] + index_min(first, stencils->count[k]));
    transpose(list, row);
    if (first == 0) seed = row[0];
    UNROLL
    for (int j = 0; j < LANES; j++)
      INDICES(stencils->row[first + j]) = pick(count > first + j, row[j], seed);
  }
}

/* Compares the low halves of the slots, two rows at a time, with those of all earlier rows. */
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

const StencilKernel KERNEL_NAME(stencil_kernel) = {walk_cycles, make_rows, find_repeats};
#else
static void make_rows(int num_lanes, Stencils *stencils) {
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

const StencilKernel KERNEL_NAME(stencil_kernel) = {NULL, make_rows, NULL};
#endif
