#include "stencil/kernel.h"

#include "base/simd.h"

#if WIDTH > 2
enum { LONGEST_CYCLE = 64 };

/* Row n - 1 counts round a list of n entries. */
#define FOUR_PLACES(k, n) (k) % (n), ((k) + 1) % (n), ((k) + 2) % (n), ((k) + 3) % (n)
#define PLACES(n) \
  { FOUR_PLACES(0, n), FOUR_PLACES(4, n), FOUR_PLACES(8, n), FOUR_PLACES(12, n) }
static const _Alignas(64) Index ROUND[LANES][2 * LANES] = {
    PLACES(1), PLACES(2), PLACES(3), PLACES(4), PLACES(5), PLACES(6), PLACES(7), PLACES(8)};

INLINE __m256i load_list(const Index *items) {
  return _mm256_loadu_si256((const __m256i *)items);
}

/* The first place in the list that holds the site; LANES if none does. */
INLINE size_t find_site(__m256i list, const Index *site) {
  const __m256 is_site = _mm256_castsi256_ps(_mm256_cmpeq_epi32(list, _mm256_set1_epi32(*site)));
  return (unsigned)__builtin_ctz((unsigned)_mm256_movemask_ps(is_site) | 1U << LANES);
}

/* A site's neighbours are listed in turn, so those outside the cycle lie between the site before it
 * and the site after. The last `shared` of them are the next site's first, unless the mesh is
 * degenerate. */
INLINE int add_cycle_of(const Lists neighbors, Index *slot, size_t begin, size_t end,
                        const size_t shared, const bool is_half) {
  const Index *cycle = slot + begin;
  const size_t count = end - begin;
  /* All is read before any is appended, since loads would wait for stores to unknown places. */
  _Alignas(32) Index outside[LONGEST_CYCLE][LANES];
  size_t own[LONGEST_CYCLE];
  slot[end] = cycle[0], slot[end + 1] = cycle[1];
  for (size_t i = 0; i < count; i++) {
    const Index *start = neighbors.start + cycle[i + 1];
    const __m256i list = load_list(neighbors.item + start[0]);
    const size_t last = (uint32_t)(start[1] - start[0] - 1), before = find_site(list, cycle + i);
    if (last >= LANES || before > last) return NONE;
    const __m256i turned = _mm256_permutevar8x32_epi32(list, load_list(ROUND[last] + before + 1));
    _mm256_store_si256((__m256i *)outside[i], turned);
    own[i] = find_site(turned, cycle + i + 2) - shared;
  }
  Index *next = slot + end;
  Index expected = outside[count - 1][own[count - 1] % LANES], mismatch = 0;
  for (size_t i = 0; i < count; i++) {
    if (own[i] >= LANES - shared) return NONE;
    mismatch |= outside[i][0] ^ expected;
    expected = outside[i][own[i]];
    _mm256_storeu_si256((__m256i *)next, load_list(outside[i]));
    next += is_half && own[i] > shared ? shared : own[i];
  }
  return next > slot + end && mismatch == 0 ? (int)(next - slot) : NONE;
}

/* Among triangles, the half ring is the apex beyond each edge, which follows the edge in the list.
 */
INLINE int add_apexes(const Lists neighbors, Index *slot, size_t begin, size_t end) {
  const Index *cycle = slot + begin;
  const size_t count = end - begin;
  Index apex[LONGEST_CYCLE + 1], *next = slot + end;
  slot[end] = cycle[0];
  for (size_t i = 0; i < count; i++) {
    const Index *start = neighbors.start + cycle[i + 1], *list = neighbors.item + start[0];
    const size_t last = (uint32_t)(start[1] - start[0] - 1),
                 before = find_site(load_list(list), cycle + i);
    if (last >= LANES || before > last) return NONE;
    apex[i] = list[ROUND[last][before + 1]];
  }
  apex[count] = apex[0];
  for (size_t i = 0; i < count; i++) {
    *next = apex[i];
    next += apex[i] != apex[i + 1];
  }
  return next > slot + end ? (int)(next - slot) : NONE;
}

static int add_cycle(const Graph *graph, Index *slot, int begin, int end, bool is_half) {
  if (end - begin < 3 || end - begin > LONGEST_CYCLE) return NONE;
  for (int j = begin; j < end && graph->is_on_edge; j++)
    if (graph->is_on_edge[slot[j]]) return NONE;
  const size_t shared = (size_t)graph->element_size - 2;
  if (is_half && shared == 1) return add_apexes(graph->neighbors, slot, begin, end);
  return is_half ? add_cycle_of(graph->neighbors, slot, begin, end, shared, true)
                 : add_cycle_of(graph->neighbors, slot, begin, end, shared, false);
}

const StencilKernel KERNEL_NAME(stencil_kernel) = {add_cycle};
#else
const StencilKernel KERNEL_NAME(stencil_kernel) = {NULL};
#endif
