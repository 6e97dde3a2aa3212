/* Memory that is released all at once, so that no error path can leak. */
#ifndef WLSENOR_BASE_POOL_H
#define WLSENOR_BASE_POOL_H

#include "base/types.h"

typedef struct Block Block;
typedef struct Region Region;

/* Zero-initialise. Threads may allocate from one pool at the same time. */
typedef struct {
  Block *last;
  Region *regions;
} Pool;

/* Aligned to a cache line, and followed by 64 spare bytes, so that a Vec3 or a short list can be
 * read with one wide load. NULL when memory runs out. */
void *pool_allocate(Pool *pool, size_t count, size_t size, bool zeroed);
/* Frees what was allocated since `pool->last` was `mark`; everything for NULL. */
void pool_release(Pool *pool, const Block *mark);
/* Frees one allocation early. Not one that a mark stands on. */
void pool_free(Pool *pool, const void *memory);
size_t pool_size(const Pool *pool);

/* Holds the memory of an emptied pool for the next one, which then meets no page faults. Threads
 * may share it: all but one find it empty. */
typedef struct {
  Region *_Atomic regions;
} Reserve;

void pool_take_reserve(Pool *pool, Reserve *reserve);
void reserve_release(Reserve *reserve);
/* Empties one pool, and gives its memory to another. */
void pool_hand_over(Pool *from, Pool *to);
/* Frees the memory that a pool was given and has not used. */
void pool_trim(Pool *pool);
/* Empties the pool, and keeps its memory if it has no more than the limit. */
void pool_leave_reserve(Pool *pool, Reserve *reserve, size_t limit);

/* That limit, for the scratch memory of an object's calls. Memory comes in large regions, so a
 * small object needs more than its own size. */
static inline size_t pool_reserve_limit(const Pool *owner) {
  return pool_size(owner) + ((size_t)32 << 20);
}

/* One thread's supply of small pieces, cut from slabs that belong to a pool. */
typedef struct {
  _Alignas(64) Pool *pool;
  char *next;
  size_t left, slab;
  size_t quota; /* the bytes that it may still take from the pool */
} Arena;

/* Keeps the alignment that all earlier sizes share, up to a cache line. NULL when memory or the
 * quota runs out. */
void *arena_allocate(Arena *arena, size_t bytes);

/* Returns the unused end of the last piece. */
static inline void arena_give_back(Arena *arena, size_t bytes) {
  arena->next -= bytes;
  arena->left += bytes;
}

#endif
