#include "base/pool.h"

#include <stdatomic.h>
#include <stdlib.h>
#include <string.h>
#ifdef __linux__
#include <sys/mman.h>
#endif

/* Faults on small pages would take a third of the set-up time. So all but small blocks are cut
 * from regions of huge pages, in which freed space serves again. */
enum { CACHE_LINE = 64, SPARE_BYTES = 64, HUGE_PAGE = 2 << 20, LARGEST_SHARED_REGION = 16 << 20 };
/* Slabs grow fourfold, to just under a huge page, so that with their headers they fill a region. */
enum { FIRST_SLAB = (32 << 10) - CACHE_LINE, LARGEST_SLAB = 64 * FIRST_SLAB };
#ifdef WLSENOR_SANITIZED
static const size_t LARGE_BLOCK = SIZE_MAX; /* so that ASan guards each block */
#else
static const size_t LARGE_BLOCK = 64 << 10;
#endif

/* Stands directly before the memory that it describes. */
struct Block {
  _Alignas(CACHE_LINE) Block *previous; /* in its pool */
  Block *below, *above;                 /* in its region */
  void *base;                           /* from malloc; NULL for a block in a region */
  size_t bytes;
};

/* All but `first`, which is empty, lies in that block's spare bytes. */
struct Region {
  Block first;
  Region *next;
  char *end;
};

_Static_assert(sizeof(Region) == sizeof(Block) + SPARE_BYTES,
               "a region starts with an empty block");

static char *align_up(char *address, size_t alignment) {
  return address + (alignment - (uintptr_t)address % alignment) % alignment;
}

/* The first place after this block at which another may stand. */
static char *end_of(Block *block) {
  return align_up((char *)(block + 1) + block->bytes + SPARE_BYTES, CACHE_LINE);
}

static Block *allocate_aligned(size_t bytes, size_t alignment) {
  char *base = malloc(bytes + alignment);
  if (!base) return NULL;
  Block *block = (Block *)align_up(base, alignment);
#ifdef MADV_HUGEPAGE
  if (alignment == HUGE_PAGE) (void)madvise(block, bytes, MADV_HUGEPAGE);
#endif
  *block = (Block){.base = base};
  return block;
}

static Block *cut_from(Region *region, size_t needed) {
  for (Block *below = &region->first; below; below = below->above) {
    char *place = end_of(below);
    if ((below->above ? (char *)below->above : region->end) - place < (ptrdiff_t)needed) continue;
    Block *block = (Block *)place;
    *block = (Block){.below = below, .above = below->above};
    if (block->above) block->above->below = block;
    return below->above = block;
  }
  return NULL;
}

/* A new region is as large as the pool, up to a limit, so that small pools stay small. */
static Block *cut_from_regions(Pool *pool, size_t needed) {
  Region **link = &pool->regions;
  for (; *link; link = &(*link)->next) {
    Block *block = cut_from(*link, needed);
    if (block) return block;
  }
  size_t size = pool_size(pool);
  if (size > LARGEST_SHARED_REGION) size = LARGEST_SHARED_REGION;
  if (size < sizeof(Region) + needed) size = sizeof(Region) + needed;
  size = (size + HUGE_PAGE - 1) / HUGE_PAGE * HUGE_PAGE;
  Region *region = *link = (Region *)allocate_aligned(size, HUGE_PAGE);
  if (!region) return NULL;
  region->next = NULL;
  region->end = (char *)region + size;
  return cut_from(region, needed);
}

void *pool_allocate(Pool *pool, size_t count, size_t size, bool zeroed) {
  if (count > SIZE_MAX / 4 / size) return NULL;
  const size_t bytes = count * size, needed = sizeof(Block) + bytes + SPARE_BYTES;
  Block *block;
#pragma omp critical(wlsenor_pool)
  {
    block =
        bytes < LARGE_BLOCK ? allocate_aligned(needed, CACHE_LINE) : cut_from_regions(pool, needed);
    if (block) {
      block->bytes = bytes;
      block->previous = pool->last;
      pool->last = block;
    }
  }
  if (!block) return NULL;
  return zeroed ? memset(block + 1, 0, bytes) : block + 1;
}

static void free_block(Block *block) {
  if (block->below) block->below->above = block->above;
  if (block->above) block->above->below = block->below;
  free(block->base);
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
    if (region->first.above) {
      link = &region->next;
    } else {
      *link = region->next;
      free(region->first.base);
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
    bytes += (size_t)(region->end - (const char *)region);
  if (bytes <= limit) pool->regions = atomic_exchange(&reserve->regions, pool->regions);
  pool_trim(pool);
}

void pool_free(Pool *pool, const void *memory) {
  if (!memory) return;
  Block **link = &pool->last;
  while (*link + 1 != memory) link = &(*link)->previous;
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
    arena->next = pool_allocate(arena->pool, size, 1, false);
    arena->left = size;
    if (!arena->next) return NULL;
  }
  void *memory = arena->next;
  arena->next += bytes;
  arena->left -= bytes;
  return memory;
}
