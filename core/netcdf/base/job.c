#include "base/job.h"

#include <stdarg.h>
#include <stdio.h>
#include <stdlib.h>
#include <unistd.h>

struct ClimateBlock {
  _Alignas(max_align_t) ClimateBlock *older;
  ClimateBlock *newer;
  size_t bytes;
  void (*finish)(void *memory);
};

void job_explain(Job *job, const char *format, ...) {
  va_list arguments;
  va_start(arguments, format);
  // NOLINTNEXTLINE(clang-analyzer-valist.Uninitialized): a false report of clang-tidy 14
  (void)vsnprintf(job->message, sizeof job->message, format, arguments);
  va_end(arguments);
}

void job_warn(Job *job, const char *format, ...) {
  char text[2 * sizeof job->message];
  va_list arguments;
  va_start(arguments, format);
  // NOLINTNEXTLINE(clang-analyzer-valist.Uninitialized): as above
  (void)vsnprintf(text, sizeof text, format, arguments);
  va_end(arguments);
  if (job->warn) job->warn(job->user_data, text);
}

/* Where the system does not tell, only calloc sets a limit. */
static size_t physical_memory(void) {
#ifdef _SC_PHYS_PAGES
  const long pages = sysconf(_SC_PHYS_PAGES);
  if (pages > 0) return (size_t)pages * (size_t)sysconf(_SC_PAGESIZE);
#endif
  return (size_t)-1 / 2;
}

void *job_allocate(Job *job, size_t count, size_t size) {
  if (job->memory_limit == 0) job->memory_limit = physical_memory();
  const double wanted = (double)count * (double)size + (double)job->memory_used;
  ClimateBlock *block =
      wanted <= (double)job->memory_limit ? calloc(1, sizeof *block + count * size) : NULL;
  if (!block) {
    job_explain(job,
                "Out of memory: this needs at least %.3g GB. Use a smaller grid or region, or free "
                "some memory.",
                wanted / 1e9);
    return NULL;
  }
  *block = (ClimateBlock){.older = job->blocks, .bytes = count * size};
  if (job->blocks) job->blocks->newer = block;
  job->blocks = block;
  job->memory_used += block->bytes;
  return block + 1;
}

void job_on_free(void *memory, void (*finish)(void *memory)) {
  ((ClimateBlock *)memory - 1)->finish = finish;
}

void job_free(Job *job, void *memory) {
  if (!memory) return;
  ClimateBlock *block = (ClimateBlock *)memory - 1;
  if (block->finish) block->finish(memory);
  if (block->older) block->older->newer = block->newer;
  if (block->newer) block->newer->older = block->older;
  if (job->blocks == block) job->blocks = block->older;
  job->memory_used -= block->bytes;
  free(block);
}

void climate_job_release(ClimateJob *job) {
  while (job->blocks) job_free(job, job->blocks + 1);
}

void job_set_stage(Job *job, double start, double span) {
  job->progress_start = start;
  job->progress_span = span;
}

static int report(void *user_data, const char *phase, double fraction) {
  const Job *job = user_data;
  return job->progress(job->user_data, phase, job->progress_start + fraction * job->progress_span);
}

WlsenorCall job_begin_call(Job *job) {
  WlsenorCall call = WLSENOR_CALL_INIT;
  call.num_threads = job->num_threads;
  call.progress = job->progress ? report : NULL;
  call.user_data = job;
  return call;
}

bool job_end_call(Job *job, WlsenorStatus status, const WlsenorCall *call, const char *subject) {
  REQUIRE(job, status == WLSENOR_OK, "%s: %s", subject, call->message);
  return true;
}
