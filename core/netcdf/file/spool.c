#include "file/spool.h"

#include <errno.h>
#include <stdio.h>
#include <stdlib.h>
#include <unistd.h>

static void close_spool(void *spool) {
  close(((Spool *)spool)->file);
}

bool spool_create(const Output *output, Spool **result) {
  Spool *spool;
  char name[sizeof output->job->unfinished + sizeof "XXXXXX"];
  ALLOCATE(output->job, spool, 1);
  (void)snprintf(name, sizeof name, "%sXXXXXX", output->job->unfinished);
  *spool = (Spool){output, mkstemp(name), 0};
  if (spool->file < 0) return output_check(output, errno);
  unlink(name);
  job_on_free(spool, close_spool);
  *result = spool;
  return true;
}

bool spool_append(Spool *spool, const void *data, size_t bytes) {
  for (size_t done = 0; done < bytes;) {
    const ssize_t count = write(spool->file, (const char *)data + done, bytes - done);
    if (count < 0 && errno != EINTR) return output_check(spool->output, errno);
    if (count > 0) done += (size_t)count;
  }
  spool->size += (int64_t)bytes;
  return true;
}

bool spool_read(const Spool *spool, int64_t *place, void *data, size_t bytes) {
  for (size_t done = 0; done < bytes;) {
    const ssize_t count = pread(spool->file, (char *)data + done, bytes - done, *place);
    if (count < 0 && errno == EINTR) continue;
    if (count <= 0) return output_check(spool->output, count < 0 ? errno : EIO);
    done += (size_t)count;
    *place += count;
  }
  return true;
}
