#include "check.h"

#include <stdint.h>
#include <stdio.h>
#include <stdlib.h>

typedef struct Allocation {
  _Alignas(16) struct Allocation *previous;
} Allocation;

static Allocation *last;
static int num_passed, num_failed, has_failed;
static uint64_t seed;

void check_that(int holds, const char *text, const char *file, int line) {
  if (!holds) printf("%s:%d: failed: %s\n", file, line, text);
  has_failed |= !holds;
}

void check_below(double value, double limit, const char *text, const char *file, int line) {
  if (value <= limit) return;
  printf("%s:%d: %s is %.3g, above %.3g\n", file, line, text, value, limit);
  has_failed = 1;
}

void run_quietly(void (*test)(void)) {
  seed = 1;
  has_failed = 0;
  test();
  while (last) {
    Allocation *previous = last->previous;
    free(last);
    last = previous;
  }
}

void run_test(void (*test)(void), const char *name) {
  run_quietly(test);
  printf("%s %s\n", has_failed ? "FAILED" : "ok    ", name);
  (void)fflush(stdout);
  *(has_failed ? &num_failed : &num_passed) += 1;
}

int report_tests(void) {
  printf("%d passed, %d failed\n", num_passed, num_failed);
  return num_failed > 0;
}

void *test_allocate(size_t count, size_t size) {
  Allocation *allocation = calloc(1, sizeof *allocation + count * size);
  if (!allocation) abort();
  allocation->previous = last;
  last = allocation;
  return allocation + 1;
}

double uniform(double low, double high) {
  seed = seed * 6364136223846793005ULL + 1442695040888963407ULL;
  return low + (high - low) * (double)(seed >> 11) * 0x1p-53;
}

int random_below(int count) {
  return (int)uniform(0, count);
}
