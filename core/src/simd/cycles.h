/* A short cut among faces of one size. Round a site or a whole face, the rings are mostly cycles of
 * edges that turn as the faces do, and each follows from the last without a search for what is new.
 */
#ifndef WLSENOR_SIMD_CYCLES_H
#define WLSENOR_SIMD_CYCLES_H

#include "simd/index_lanes.h"
#include "simd/stencils.h"

/* Row n counts round a list of n entries. */
enum { ROUND_LENGTH = 2 * LANES };
#define FOUR_PLACES(k, n) (k) % (n), ((k) + 1) % (n), ((k) + 2) % (n), ((k) + 3) % (n)
#define PLACES(n) FOUR_PLACES(0, n), FOUR_PLACES(4, n), FOUR_PLACES(8, n), FOUR_PLACES(12, n)
static const _Alignas(64) Index ROUND[(LANES + 1) * ROUND_LENGTH] = {
    PLACES(1), PLACES(1), PLACES(2), PLACES(3), PLACES(4),
    PLACES(5), PLACES(6), PLACES(7), PLACES(8)};

/* The stencils while they grow. In each, the slots from `outer` on are the cycle. */
typedef struct {
  Indices count, outer;
  Indices half_rings; /* that are still to come */
  Indices is_sound;
} Cycles;

/* One site of each lane's cycle. */
typedef struct {
  IndexLanes begin, size; /* of its neighbours */
  IndexLanes turn;  /* the entry of ROUND that starts at the first of them outside the cycle */
  IndexLanes place; /* for those, in the stencils' room */
} Corner;

/* Lays the cycles side by side, each with its first two sites again after its last. A lane of no
 * length gets site 0. */
INLINE void lay_out(const Index *room, Indices first, Indices length, int longest, Indices *site) {
  IndexLanes begin;
  INDICES(begin) = first;
  load_rows(room, begin, site);
  for (int j = LANES; j < longest; j += LANES) load_rows(room + j, begin, site + j);
  const Indices zeroth = site[0] &= length > 0, second = site[1] &= length > 0;
  for (int j = 2; j < longest + 2; j++)
    site[j] = pick(length > j, site[j], pick(length == j, zeroth, second));
}

INLINE void find_lists(Lists neighbors, const IndexLanes site, Corner *corner) {
  __m128i ends[LANES / 2];
  UNROLL
  for (int k = 0; k < LANES; k += 2)
    ends[k / 2] = _mm_unpacklo_epi64(_mm_loadu_si64(neighbors.start + site[k]),
                                     _mm_loadu_si64(neighbors.start + site[k + 1]));
  const __m256 low = (__m256)_mm256_set_m128i(ends[2], ends[0]),
               high = (__m256)_mm256_set_m128i(ends[3], ends[1]);
  const Indices begin = INDICES(corner->begin) = (Indices)_mm256_shuffle_ps(low, high, 0x88);
  INDICES(corner->size) = (Indices)_mm256_shuffle_ps(low, high, 0xdd) - begin;
}

/* The first row that holds the site; LANES if none does. */
INLINE Indices find_site(const Indices row[LANES], Indices site) {
  Indices place = (Indices){0} + LANES;
  UNROLL
  for (int k = LANES - 1; k >= 0; k--)
#if WIDTH == 8
    place = (Indices)_mm256_mask_set1_epi32(
        (__m256i)place, _mm256_cmpeq_epi32_mask((__m256i)row[k], (__m256i)site), k);
#else
    place = pick(row[k] == site, (Indices){0} + k, place);
#endif
  return place;
}

/* A site's neighbours are listed in turn, so those outside the cycle lie between the site before it
 * and the site after. The last few of them are the next site's first, and a half ring takes as
 * many. */
INLINE void add_cycles(const Graph *graph, Indices is_going, Index *room, Cycles *cycles) {
  const Lists neighbors = graph->neighbors;
  const Index shared = graph->element_size - 2;
  const Indices length = (cycles->count - cycles->outer) & is_going, base = LANE * LANE_ROOM;
  const Indices is_half = cycles->half_rings == 1, most = LANES + (is_half & (shared - LANES));
  const int longest = largest_lane(length);
  Indices site[LONGEST_CYCLE + LANES];
  Corner corner[LONGEST_CYCLE];
  lay_out(room, base + cycles->outer, length, longest, site);
  for (int j = 0; j < longest; j++) find_lists(neighbors, (const Index *)&site[j + 1], &corner[j]);
  unsigned on_edge = 0;
  for (int j = 0; j < longest; j++) {
    UNROLL
    for (int k = 0; k < LANES; k++)
      __builtin_prefetch(neighbors.item + corner[j].begin[k] + LANES / 2);
    for (int k = 0; k < LANES && graph->is_on_edge; k++)
      on_edge |= (unsigned)graph->is_on_edge[site[j][k]] << k;
  }
  Indices place = base + cycles->count, fails = lane_mask(on_edge);
  for (int j = 0; j < longest; j++) {
    Indices neighbor[LANES];
    load_rows(neighbors.item, corner[j].begin, neighbor);
    const Indices before = find_site(neighbor, site[j]), after = find_site(neighbor, site[j + 2]);
    const Indices size = INDICES(corner[j].size);
    const Indices added = after - before - (1 + shared) + (size & (after <= before));
    const Indices is_bad =
        (added | (LANES - size) | (size - 1 - before) | (size - 1 - after)) >> 31;
    const Indices counts = (length > j) & ~is_bad;
    fails |= (length > j) & is_bad;
    INDICES(corner[j].turn) = (size * ROUND_LENGTH + before + 1) & counts;
    INDICES(corner[j].place) = place;
    place += lesser_indices(added, most) & counts;
  }
  /* All is read before any is appended, since loads would wait for stores to unknown places. */
  for (const Corner *own = corner; own < corner + longest; own++) {
    UNROLL
    for (int k = 0; k < LANES; k++)
      INDICES(room + own->place[k]) = (Indices)_mm256_permutevar8x32_epi32(
          (__m256i)INDICES(neighbors.item + own->begin[k]), (__m256i)INDICES(ROUND + own->turn[k]));
  }
  const Indices count = place - base, added = count - cycles->count;
  fails |=
      (added < 3) | (count > MAX_STENCIL) | ((cycles->half_rings > 2) & (added > LONGEST_CYCLE));
  cycles->is_sound &= ~(fails & is_going);
  is_going &= ~fails;
  cycles->outer = pick(is_going & ~is_half, cycles->count, cycles->outer);
  cycles->count = pick(is_going, count, cycles->count);
  cycles->half_rings -= 2;
}

/* Returns the lanes whose rings are cycles and hold the wanted number, perhaps with repeats. The
 * first cycle is the centre's face, or the neighbours of its one site. */
static unsigned walk_cycles(const Graph *graph, unsigned lanes, int wanted, Stencils *stencils) {
  IndexLanes length = {0};
  unsigned sound = lanes;
  UNROLL
  for (int k = 0; k < LANES; k++) {
    Index *slot = stencils_room(stencils, k);
    if (!(lanes >> k & 1)) continue;
    if (slot[0] < 0 || graph_is_on_edge(graph, slot[0])) {
      sound ^= 1U << k;
    } else if (stencils->num_centers[k] == 1) {
      length[k] = list_length(&graph->neighbors, slot[0]);
      INDICES(slot + 1) = INDICES(graph->neighbors.item + graph->neighbors.start[slot[0]]);
    }
  }
  const Indices num_centers = INDICES(stencils->num_centers),
                half_rings = INDICES(stencils->half_rings);
  const Indices is_ring = (INDICES(length) >= 3) & (INDICES(length) <= LANES);
  Cycles cycles;
  cycles.is_sound =
      lane_mask(sound) & (half_rings >= 2) & (is_ring | (num_centers == graph->element_size));
  cycles.count = num_centers + (INDICES(length) & is_ring);
  cycles.outer = is_ring & 1;
  cycles.half_rings = half_rings - 2 * cycles.outer;
  for (;;) {
    const Indices is_going = cycles.is_sound & (cycles.half_rings > 0);
    if (!lane_bits(is_going)) break;
    add_cycles(graph, is_going, stencils->room, &cycles);
  }
  INDICES(stencils->count) = pick(cycles.is_sound, cycles.count, INDICES(stencils->count));
  INDICES(stencils->outer) = pick(cycles.is_sound, cycles.outer, INDICES(stencils->outer));
  return lane_bits(cycles.is_sound & (cycles.count >= wanted));
}

#endif
