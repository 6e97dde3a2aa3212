/* Checks, seeded random numbers, and memory that lasts until the test ends. */
#ifndef TESTS_CORE_CHECK_H
#define TESTS_CORE_CHECK_H

#include <stddef.h>

#define CHECK(...) check_that((__VA_ARGS__) != 0, #__VA_ARGS__, __FILE__, __LINE__)
/* Fails for NaN too, and prints the value. */
#define CHECK_BELOW(value, limit) check_below(value, limit, #value, __FILE__, __LINE__)
#define CHECK_ABOVE(value, limit) \
  check_below(-(double)(value), -(limit), "-" #value, __FILE__, __LINE__)
#define RUN(test) run_test(test, #test)

void check_that(int holds, const char *text, const char *file, int line);
void check_below(double value, double limit, const char *text, const char *file, int line);
void run_test(void (*test)(void), const char *name);
/* Runs it from the first seed, and frees its memory. */
void run_quietly(void (*test)(void));
/* The exit status. */
int report_tests(void);

/* Zeroed. Not for use by several threads. */
void *test_allocate(size_t count, size_t size);
#define NEW(type, count) ((type *)test_allocate((size_t)(count), sizeof(type)))

/* Each test starts from the same seed. */
double uniform(double low, double high);
int random_below(int count);

#endif
