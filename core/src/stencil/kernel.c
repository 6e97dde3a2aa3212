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
INLINE size_t find_site(__m256i list, Index site) {
  const __m256 is_site = _mm256_castsi256_ps(_mm256_cmpeq_epi32(list, _mm256_set1_epi32(site)));
  return (unsigned)__builtin_ctz((unsigned)_mm256_movemask_ps(is_site) | 1U << LANES);
}

/* A site's neighbours are listed in turn, so those outside the cycle lie between the site before it
 * and the site after. The last `shared` of them are the next site's first, unless the mesh is
 * degenerate. */
static int add_cycle(const Graph *graph, Index *slot, int begin, int end, bool is_half) {
  const Lists neighbors = graph->neighbors;
  const size_t shared = (size_t)graph->element_size - 2, most = is_half ? shared : LANES;
  const Index *cycle = slot + begin;
  const size_t count = (size_t)(end - begin);
  if (count < 3 || count > LONGEST_CYCLE) return NONE;
  /* All is read before any is appended, since loads would wait for stores to unknown places. */
  _Alignas(32) Index outside[LONGEST_CYCLE][LANES];
  size_t own[LONGEST_CYCLE];
  Index previous = cycle[0], site = cycle[1];
  for (size_t i = 0; i < count; i++) {
    const Index next = cycle[i + 2 < count ? i + 2 : i + 2 - count];
    const __m256i list = load_list(neighbors.item + neighbors.start[site]);
    const size_t length = (size_t)list_length(&neighbors, site), before = find_site(list, previous);
    if (before >= length || length > LANES || graph_is_on_edge(graph, site)) return NONE;
    const __m256i turned =
        _mm256_permutevar8x32_epi32(list, load_list(ROUND[length - 1] + before + 1));
    own[i] = find_site(turned, next) - shared;
    if (own[i] >= LANES - shared) return NONE;
    _mm256_store_si256((__m256i *)outside[i], turned);
    previous = site, site = next;
  }
  size_t total = (size_t)end;
  Index expected = outside[count - 1][own[count - 1]], mismatch = 0;
  for (size_t i = 0; i < count; i++) {
    mismatch |= outside[i][0] ^ expected;
    expected = outside[i][own[i]];
    _mm256_storeu_si256((__m256i *)(slot + total), load_list(outside[i]));
    total += own[i] < most ? own[i] : most;
  }
  return total > (size_t)end && mismatch == 0 ? (int)total : NONE;
}

const StencilKernel KERNEL_NAME(stencil_kernel) = {add_cycle};
#else
const StencilKernel KERNEL_NAME(stencil_kernel) = {NULL};
#endif
