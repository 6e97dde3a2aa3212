#include "base/pool.h"

#include <stdatomic.h>
#include <stdlib.h>
#include <string.h>
#include <sys/mman.h>

/* Faults on small pages would take a third of the set-up time. So all but small blocks are cut
 * from regions of huge pages, in which freed space serves again. */
enum { CACHE_LINE = 64, SPARE_BYTES = 64, HUGE_PAGE = 2 << 20, LARGEST_SHARED_REGION = 16 << 20 };
/* Slabs grow fourfold, to a huge page with their spare bytes. */
enum { FIRST_SLAB = (HUGE_PAGE - SPARE_BYTES) / 64, LARGEST_SLAB = 64 * FIRST_SLAB };
#ifdef WLSENOR_SANITIZED
static const size_t LARGE_BLOCK = SIZE_MAX; /* so that ASan guards each block */
#else
static const size_t LARGE_BLOCK = 64 << 10;
#endif

/* Kept apart from a region's memory, so that the threads that fill a block are the first to touch
 * its pages. A small block's memory follows it. */
struct Block {
  Block *previous;      /* in its pool */
  Block *below, *above; /* in its region */
  char *memory;
  size_t bytes;
};

struct Region {
  Block bottom; /* has no memory; the lowest block is above it */
  Region *next;
  void *base; /* of its mapping, which is a huge page longer */
  char *start, *end;
};

static char *align_up(char *address, size_t alignment) {
  return address + (alignment - (uintptr_t)address % alignment) % alignment;
}

static bool cut_from(Region *region, Block *block) {
  char *place = region->start;
  for (Block *below = &region->bottom;; below = below->above) {
    const char *end = below->above ? below->above->memory : region->end;
    if (end - place >= (ptrdiff_t)(block->bytes + SPARE_BYTES)) {
      *block = (Block){NULL, below, below->above, place, block->bytes};
      if (block->above) block->above->below = block;
      below->above = block;
      return true;
    }
    if (!below->above) return false;
    place = align_up(below->above->memory + below->above->bytes + SPARE_BYTES, CACHE_LINE);
  }
}

/* malloc would often return memory that already has small pages. */
static Region *make_region(size_t bytes) {
  const size_t size = (bytes + HUGE_PAGE - 1) / HUGE_PAGE * HUGE_PAGE;
  Region *region = calloc(1, sizeof *region);
  if (!region) return NULL;
  region->base =
      mmap(NULL, size + HUGE_PAGE, PROT_READ | PROT_WRITE, MAP_PRIVATE | MAP_ANONYMOUS, -1, 0);
  if (region->base == MAP_FAILED) {
    free(region);
    return NULL;
  }
  region->start = align_up(region->base, HUGE_PAGE);
  region->end = region->start + size;
#ifdef MADV_HUGEPAGE
  (void)madvise(region->start, size, MADV_HUGEPAGE);
#endif
  return region;
}

/* A new region is as large as the pool, up to a limit, so that small pools stay small. */
static bool cut_from_regions(Pool *pool, Block *block) {
  Region **link = &pool->regions;
  for (; *link; link = &(*link)->next)
    if (cut_from(*link, block)) return true;
  size_t size = pool_size(pool);
  if (size > LARGEST_SHARED_REGION) size = LARGEST_SHARED_REGION;
  if (size < block->bytes + SPARE_BYTES) size = block->bytes + SPARE_BYTES;
  *link = make_region(size);
  return *link && cut_from(*link, block);
}

void *pool_allocate(Pool *pool, size_t count, size_t size, bool zeroed) {
  if (count > SIZE_MAX / 4 / size) return NULL;
  const size_t bytes = count * size;
  const bool is_small = bytes < LARGE_BLOCK;
  Block *block = malloc(sizeof *block + (is_small ? CACHE_LINE + bytes + SPARE_BYTES : 0));
  if (!block) return NULL;
  *block = (Block){.memory = is_small ? align_up((char *)(block + 1), CACHE_LINE) : NULL,
                   .bytes = bytes};
#pragma omp critical(wlsenor_pool)
  if (is_small || cut_from_regions(pool, block)) {
    block->previous = pool->last;
    pool->last = block;
  }
  if (block->memory) return zeroed ? memset(block->memory, 0, bytes) : block->memory;
  free(block);
  return NULL;
}

static void free_block(Block *block) {
  if (block->below) block->below->above = block->above;
  if (block->above) block->above->below = block->below;
  free(block);
}

static void free_blocks(Pool *pool, const Block *mark) {
  while (pool->last != mark) {
    Block *block = pool->last;
    pool->last = block->previous;
    free_block(block);
  }
}

void pool_trim(Pool *pool) {
  for (Region **link = &pool->regions; *link;) {
    Region *region = *link;
    if (region->bottom.above) {
      link = &region->next;
    } else {
      *link = region->next;
      (void)munmap(region->base, (size_t)(region->end - region->start) + HUGE_PAGE);
      free(region);
    }
  }
}

void pool_release(Pool *pool, const Block *mark) {
  free_blocks(pool, mark);
  if (!mark) pool_trim(pool);
}

static void append_regions(Pool *pool, Region *regions) {
  Region **link = &pool->regions;
  while (*link) link = &(*link)->next;
  *link = regions;
}

void pool_take_reserve(Pool *pool, Reserve *reserve) {
  append_regions(pool, atomic_exchange(&reserve->regions, NULL));
}

void reserve_release(Reserve *reserve) {
  Pool pool = {0};
  if (reserve) pool_take_reserve(&pool, reserve);
  pool_trim(&pool);
}

void pool_hand_over(Pool *from, Pool *to) {
  free_blocks(from, NULL);
  append_regions(to, from->regions);
  from->regions = NULL;
}

void pool_leave_reserve(Pool *pool, Reserve *reserve, size_t limit) {
  free_blocks(pool, NULL);
  size_t bytes = 0;
  for (const Region *region = pool->regions; region; region = region->next)
    bytes += (size_t)(region->end - region->start);
  if (bytes <= limit) pool->regions = atomic_exchange(&reserve->regions, pool->regions);
  pool_trim(pool);
}

void pool_free(Pool *pool, const void *memory) {
  if (!memory) return;
  Block **link = &pool->last;
  while ((*link)->memory != memory) link = &(*link)->previous;
  Block *block = *link;
  *link = block->previous;
  free_block(block);
}

size_t pool_size(const Pool *pool) {
  size_t bytes = 0;
  for (const Block *block = pool->last; block; block = block->previous) bytes += block->bytes;
  return bytes;
}

void *arena_allocate(Arena *arena, size_t bytes) {
  if (bytes > arena->left || !arena->next) {
    if (arena->slab < LARGEST_SLAB) arena->slab = arena->slab ? 4 * arena->slab : FIRST_SLAB;
    const size_t size = bytes > arena->slab ? bytes : arena->slab;
    if (size > arena->quota) return NULL;
    arena->quota -= size;
    arena->next = pool_allocate(arena->pool, size, 1, false);
    arena->left = size;
    if (!arena->next) return NULL;
  }
  void *memory = arena->next;
  arena->next += bytes;
  arena->left -= bytes;
  return memory;
}
