#include "base/pool.h"

#include <stdatomic.h>
#include <stdlib.h>
#ifdef __linux__
#include <sys/mman.h>
#endif

enum { CACHE_LINE = 64, HUGE_PAGE = 2 << 20, FIRST_SLAB = 32 << 10 };
enum { LARGEST_SLAB = 8 << 20, SPARE_BYTES = 32 };

/* Stands directly before the memory that it describes. */
struct Block {
  Block *previous;
  void *base;
  size_t bytes;
};

static char *align_up(char *address, size_t alignment) {
  return address + (alignment - (uintptr_t)address % alignment) % alignment;
}

/* Faults on small pages would take a third of the set-up time, so large arrays get whole huge
 * pages. Zeroed ones do not: many are touched only here and there. */
void *pool_allocate(Pool *pool, size_t count, size_t size, bool zeroed) {
  if (count > SIZE_MAX / 4 / size) return NULL;
  const size_t bytes = count * size;
  const bool is_huge = !zeroed && bytes >= HUGE_PAGE - HUGE_PAGE / 4;
  const size_t alignment = is_huge ? HUGE_PAGE : CACHE_LINE;
  const size_t advised = is_huge ? (bytes + HUGE_PAGE - HUGE_PAGE / 4) / HUGE_PAGE * HUGE_PAGE : 0;
  const size_t total =
      sizeof(Block) + alignment + (advised > bytes ? advised : bytes) + SPARE_BYTES;
  char *base = zeroed ? calloc(total, 1) : malloc(total);
  if (!base) return NULL;
  char *memory = align_up(base + sizeof(Block), alignment);
#ifdef MADV_HUGEPAGE
  if (is_huge) (void)madvise(memory, advised, MADV_HUGEPAGE);
#endif
  Block *block = (Block *)memory - 1;
  block->base = base;
  block->bytes = bytes;
  block->previous = atomic_exchange(&pool->last, block);
  return memory;
}

void pool_release(Pool *pool, const Block *mark) {
  Block *block = pool->last;
  while (block != mark) {
    Block *previous = block->previous;
    free(block->base);
    block = previous;
  }
  pool->last = block;
}

void pool_free(Pool *pool, const void *memory) {
  if (!memory) return;
  const Block *block = (const Block *)memory - 1;
  Block *later = pool->last;
  if (later == block) {
    pool->last = block->previous;
  } else {
    while (later->previous != block) later = later->previous;
    later->previous = block->previous;
  }
  free(block->base);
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
