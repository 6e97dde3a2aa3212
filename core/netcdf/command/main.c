/* The `wlsenor` command. */
#include <signal.h>
#include <stdio.h>
#include <unistd.h>
#ifdef __GLIBC__
#include <malloc.h>
#endif

#include "command/console.h"
#include "command/options.h"

enum { EXIT_DONE, EXIT_FAILED, EXIT_MISUSED };

static Job job; /* static for the signal handler */

static void end_without_output(int number) {
  if (*job.unfinished) unlink(job.unfinished);
  (void)raise(number);
}

static void catch_signals(void) {
  static const int numbers[] = {SIGHUP, SIGINT, SIGQUIT, SIGTERM, SIGXCPU, SIGABRT};
  for (int k = 0; k < LENGTH(numbers); k++) {
    struct sigaction before, action = {.sa_handler = end_without_output, .sa_flags = SA_RESETHAND};
    /* One that is ignored, as under nohup, stays so. */
    if (sigaction(numbers[k], NULL, &before) == 0 && before.sa_handler != SIG_IGN)
      sigaction(numbers[k], &action, NULL);
  }
  /* A write then fails with a message, and a summary that nobody reads does not end the work. */
  (void)signal(SIGXFSZ, SIG_IGN);
  (void)signal(SIGPIPE, SIG_IGN);
}

static int run(int count, char **words, Console *console) {
  Request request;
  if (!options_parse(&job, count, words, &request)) {
    console_complain(console, "error", job.message);
    (void)fputs("`wlsenor --help` shows the usage.\n", stderr);
    return EXIT_MISUSED;
  }
  if (request.action == SHOW_HELP) options_print_help();
  if (request.action == SHOW_VERSION) printf("wlsenor %s\n", wlsenor_version());
  if (request.action == SHOW_HELP || request.action == SHOW_VERSION) return EXIT_DONE;

  job.num_threads = request.num_threads;
  if (!request.is_quiet) {
    job.progress = isatty(STDERR_FILENO) ? console_show_progress : NULL;
    request.settings.report_grids = console_show_grids;
    request.settings.report_variable = console_show_variable;
  }
  catch_signals();
#ifdef M_MMAP_THRESHOLD
  /* A fixed threshold makes glibc give back the large arrays with which the grid was read. */
  (void)mallopt(M_MMAP_THRESHOLD, 1 << 20);
#endif
  const bool is_done = request.action == REMAP ? climate_remap_file(&job, &request.settings)
                                               : climate_export_weights(&job, &request.settings);
  console_clear_bar(console);
  if (!is_done) console_complain(console, "error", job.message);
  return is_done ? EXIT_DONE : EXIT_FAILED;
}

int main(int count, char **words) {
  static Console console;
  job.warn = console_warn;
  job.user_data = &console;
  const int status = run(count, words, &console);
  climate_job_release(&job);
  if (job.has_stuck_file) _exit(status);
  return status;
}
