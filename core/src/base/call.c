#include "base/call.h"

#include <omp.h>
#include <stdarg.h>
#include <stdatomic.h>
#include <stdio.h>
#include <string.h>

enum { MAX_THREADS = 1024, MAX_SHARES = 64 };
/* A larger size is taken for a struct that was never initialised. */
enum { LARGEST_STRUCT = 4096 };
enum { REPORTS_PER_LOOP = 64 };

#define DOTTED_(major, minor, patch) #major "." #minor "." #patch
#define DOTTED(major, minor, patch) DOTTED_(major, minor, patch)

const char *wlsenor_version(void) {
  return DOTTED(WLSENOR_VERSION_MAJOR, WLSENOR_VERSION_MINOR, WLSENOR_VERSION_PATCH);
}

/* The bytes after the size field that two versions of a struct share; 0 for a bad size. */
static size_t shared_bytes(const void *own, const void *callers) {
  const size_t mine = *(const size_t *)own, theirs = *(const size_t *)callers;
  if (theirs <= sizeof(size_t) || theirs > LARGEST_STRUCT) return 0;
  return (theirs < mine ? theirs : mine) - sizeof(size_t);
}

WlsenorStatus call_read_struct(Call *call, void *own, const void *callers, const char *type) {
  if (!callers) return WLSENOR_OK;
  const size_t bytes = shared_bytes(own, callers);
  REQUIRE_ARGUMENT(call, bytes > 0,
                   "The size field of a %s is not set. Start the struct from its _INIT macro.",
                   type);
  memcpy((size_t *)own + 1, (const size_t *)callers + 1, bytes);
  return WLSENOR_OK;
}

bool write_struct(void *callers, const void *own) {
  const size_t bytes = callers ? shared_bytes(own, callers) : 0;
  if (bytes > 0) memcpy((size_t *)callers + 1, (const size_t *)own + 1, bytes);
  return bytes > 0;
}

int wlsenor_count_default_threads(void) {
  return omp_get_max_threads();
}

WlsenorStatus call_begin(Call *call, WlsenorCall *caller) {
  *call = (Call){.settings = WLSENOR_CALL_INIT, .caller = caller, .num_threads = 1, .phase = ""};
  TRY(call_read_struct(call, &call->settings, caller, "WlsenorCall"));
  call->settings.message[0] = '\0';
  const int threads = call->settings.num_threads;
  REQUIRE_ARGUMENT(call, threads >= 0 && threads <= MAX_THREADS,
                   "num_threads is %d. Use 1 to %d, or 0 for OpenMP's default.", threads,
                   MAX_THREADS);
  REQUIRE_ARGUMENT(call, wlsenor_kernel_is_available(call->settings.kernel),
                   "Kernel %d is not available on this processor. Use WLSENOR_KERNEL_AUTO.",
                   (int)call->settings.kernel);
  call->tuned = tuned_select(call->settings.kernel);
  call->num_threads = threads > 0 ? threads : omp_get_max_threads();
  return WLSENOR_OK;
}

WlsenorStatus call_end(Call *call, WlsenorStatus status) {
  pool_release(&call->scratch, NULL);
  if (status == WLSENOR_OUT_OF_MEMORY)
    call_explain(call, "Out of memory. Use smaller meshes or a lower degree, or free some memory.");
  if (status == WLSENOR_CANCELLED) call_explain(call, "The progress callback cancelled the call.");
  if (call->peer_has_failed) {
    status = WLSENOR_CANCELLED;
    call_explain(call, "Another process failed or was cancelled. See its message.");
  }
  if (call->caller)
    memcpy(call->caller->message, call->settings.message, sizeof call->settings.message);
  return status;
}

void call_explain(Call *call, const char *format, ...) {
  va_list arguments;
  va_start(arguments, format);
  // NOLINTNEXTLINE(clang-analyzer-valist.Uninitialized): a false report of clang-tidy 14
  (void)vsnprintf(call->settings.message, sizeof call->settings.message, format, arguments);
  va_end(arguments);
}

void call_reduce(Call *call, WlsenorReduction reduction, double *values, int count) {
  const WlsenorCall *settings = &call->settings;
  if (settings->reduce && !call->peer_has_failed)
    call->peer_has_failed = settings->reduce(settings->user_data, reduction, values, count) != 0;
}

static WlsenorStatus report(Call *call, double fraction) {
  const WlsenorCall *settings = &call->settings;
  const bool cancel =
      settings->progress && settings->progress(settings->user_data, call->phase, fraction) != 0;
  return cancel || call->peer_has_failed ? WLSENOR_CANCELLED : WLSENOR_OK;
}

WlsenorStatus call_phase(Call *call, const char *name, double end) {
  call->phase = name;
  call->phase_start = call->phase_end;
  call->phase_end = greater(end, call->phase_start);
  return report(call, call->phase_start);
}

/* The chunks that one thread starts on. */
typedef struct {
  _Alignas(64) atomic_int next;
  Index end;
} Share;

/* Threads that keep to their own shares for as long as they can do not contend for cache lines or
 * new pages, and find in their caches what they wrote in the loop before. */
WlsenorStatus call_parallel(Call *call, Index count, Index chunk_size, SpanTask task,
                            void *context) {
  const Index chunks = count_chunks(count, chunk_size);
  const int num_shares = index_min(call->num_threads, MAX_SHARES);
  const Index stride = index_min(chunks / num_shares / REPORTS_PER_LOOP + 1, REPORTS_PER_LOOP);
  const double start = call->phase_start;
  Share shares[MAX_SHARES];
  for (int64_t s = 0; s < num_shares; s++) {
    atomic_init(&shares[s].next, (Index)(chunks * s / num_shares));
    shares[s].end = (Index)(chunks * (s + 1) / num_shares);
  }
  atomic_int outcome = WLSENOR_OK;
#pragma omp parallel num_threads(call->num_threads) if (chunks > 1)
  {
    const int thread = omp_get_thread_num(), team = omp_get_num_threads();
    Index done = 0;
    for (int turn = 0; turn < num_shares; turn++) {
      Share *share = &shares[(thread + turn) % num_shares];
      for (Index chunk = share->next++; chunk < share->end && outcome == WLSENOR_OK;
           chunk = share->next++) {
        const Index begin = chunk * chunk_size;
        const Span span = {begin, index_min(begin + chunk_size, count), chunk, thread};
        WlsenorStatus status = task(context, span);
        if (status == WLSENOR_OK && thread == 0 && done++ % stride == 0 && done > 1) {
          /* A later loop of the same phase goes on from here, so that progress never falls. */
          const double fraction = lesser((double)(done - 1) * team / chunks, 1);
          call->phase_start = lesser(start + (call->phase_end - start) * fraction, call->phase_end);
          status = report(call, call->phase_start);
        }
        if (status != WLSENOR_OK) outcome = (int)status;
      }
    }
  }
  return (WlsenorStatus)outcome;
}

WlsenorStatus call_make_arenas(Call *call, Pool *owner, Arena **arenas) {
  ALLOCATE(&call->scratch, *arenas, call->num_threads);
  for (int t = 0; t < call->num_threads; t++)
    (*arenas)[t] = (Arena){.pool = owner, .quota = SIZE_MAX};
  return WLSENOR_OK;
}
