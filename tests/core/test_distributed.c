/* Distributed meshes, with a thread in the role of each process. */
#include <pthread.h>

#include "driver.h"

/* The last process holds nothing. */
enum { NUM_PROCESSES = 3 };

typedef struct {
  Mesh source, target;
  double *values;
  int *target_tuple; /* the whole mesh's number for each tuple that it must get right, or -1 */
  Settings settings;
  Outcome out;
  double *offered;
} Process;

static Process processes[NUM_PROCESSES];
static pthread_barrier_t barrier;

static int reduce(void *user_data, WlsenorReduction reduction, double *values, int count) {
  double combined[16];
  ((Process *)user_data)->offered = values;
  pthread_barrier_wait(&barrier);
  for (int i = 0; i < count; i++) {
    combined[i] = processes[0].offered[i];
    for (int p = 1; p < NUM_PROCESSES; p++) {
      const double other = processes[p].offered[i];
      combined[i] =
          reduction == WLSENOR_REDUCE_SUM ? combined[i] + other : fmax(combined[i], other);
    }
  }
  pthread_barrier_wait(&barrier);
  for (int i = 0; i < count; i++) values[i] = combined[i];
  return 0;
}

static void *run_process(void *context) {
  Process *own = context;
  try_remap(own->source, own->target, own->values, own->settings, &own->out);
  return NULL;
}

static int owner_of(Point center) {
  return center.x + 0.3 * center.y > 0.1;
}

/* A process's faces, and as ghosts those within `reach` of the cut. Each face keeps its own
 * points; `face_of` and `point_of` lead back to the whole mesh. */
static Mesh take_part(Mesh whole, int process, double reach, uint8_t **ghosts, int **face_of,
                      int **point_of) {
  const int corners = (int)whole.offsets[whole.num_faces];
  Mesh part = empty_mesh(corners, corners);
  part.num_points = 0;
  *ghosts = NEW(uint8_t, whole.num_faces);
  *face_of = NEW(int, whole.num_faces);
  *point_of = NEW(int, corners);
  for (int f = 0; f < whole.num_faces && process < 2; f++) {
    const Point center = face_center(whole, f);
    if (owner_of(center) != process && fabs(center.x + 0.3 * center.y - 0.1) > reach) continue;
    int64_t own[4];
    const int size = (int)(whole.offsets[f + 1] - whole.offsets[f]);
    for (int k = 0; k < size; k++) {
      const int point = (*point_of)[part.num_points] = (int)whole.corners[whole.offsets[f] + k];
      part.points[own[k] = part.num_points++] = whole.points[point];
    }
    (*ghosts)[part.num_faces] = owner_of(center) != process;
    (*face_of)[part.num_faces] = f;
    add_face(&part, size, own);
  }
  return part;
}

static void prepare_process(int p, Mesh source, Mesh target, const double *values, double size,
                            Settings settings) {
  Process *own = &processes[p];
  const int by_cell = settings.remap.location != WLSENOR_POINT_VALUES;
  uint8_t *ghosts;
  int *face_of, *point_of;
  own->source = take_part(source, p, 0.9 * size, &ghosts, &face_of, &point_of);
  settings.source_ghosts = ghosts;
  own->values = NEW(double, own->source.num_points);
  for (int i = 0; i < (by_cell ? own->source.num_faces : own->source.num_points); i++)
    own->values[i] = values[by_cell ? face_of[i] : point_of[i]];
  own->target = take_part(target, p, 0.7 * size, &ghosts, &face_of, &point_of);
  settings.target_ghosts = ghosts;
  own->target_tuple = by_cell ? face_of : point_of;
  for (int f = 0; f < own->target.num_faces; f++)
    for (int64_t c = own->target.offsets[f]; ghosts[f] && c < own->target.offsets[f + 1]; c++)
      own->target_tuple[by_cell ? f : c] = -1;
  settings.call.reduce = reduce;
  settings.call.user_data = own;
  settings.call.num_threads = 1;
  own->settings = settings;
  own->out = prepare_outcome(own->target);
}

static double rough(Point p) {
  return wave(p) + (p.z + 0.2 * p.y > 0.33) + 5 * (p.x > 0.95);
}

static Point to_single(Point p) {
  return (Point){(float)p.x, (float)p.y, (float)p.z};
}

static void parts_agree_with_the_whole(void) {
  pthread_barrier_init(&barrier, NULL, NUM_PROCESSES);
  for (int k = 0; k < 7; k++) {
    const Mesh source = k == 6  ? mapped(lat_lon_sphere(60), to_single)
                        : k % 2 ? torus(40)
                                : split(cubed_sphere(32), 0.3);
    const Mesh target = k % 2 ? torus(33) : cubed_sphere(27);
    Settings settings = defaults();
    settings.remap.location = k == 6 ? WLSENOR_CELL_AVERAGES : (WlsenorLocation)(k % 3);
    const int by_cell = settings.remap.location != WLSENOR_POINT_VALUES;
    settings.remap.conserve = k != 3;
    double *values = !by_cell ? at_points(source, rough) : NEW(double, source.num_faces);
    for (int f = 0; by_cell && f < source.num_faces; f++) values[f] = rough(face_center(source, f));
    const Outcome whole = remap(source, target, values, settings);
    pthread_t threads[NUM_PROCESSES];
    for (int p = 0; p < NUM_PROCESSES; p++)
      prepare_process(p, source, target, values, k % 2 ? 1.4 : 1, settings);
    for (int p = 0; p < NUM_PROCESSES; p++)
      pthread_create(&threads[p], NULL, run_process, &processes[p]);
    for (int p = 0; p < NUM_PROCESSES; p++) pthread_join(threads[p], NULL);
    for (const Process *own = processes; own < processes + NUM_PROCESSES; own++) {
      CHECK(own->out.status == WLSENOR_OK);
      CHECK(own->source.num_faces < source.num_faces);
      CHECK_BELOW(largest_difference(own->out.integrals, whole.integrals, 2), 1e-11);
      double difference = 0;
      for (int i = 0; i < own->out.count; i++) {
        const int tuple = own->target_tuple[i];
        if (tuple < 0) continue;
        difference =
            fmax(difference, largest_difference(own->out.values + i, whole.values + tuple, 1));
        difference += own->out.marker[i] != whole.marker[tuple];
      }
      CHECK_BELOW(difference, 1e-10);
    }
  }
  pthread_barrier_destroy(&barrier);
}

static int fail_at(void *user_data, WlsenorReduction reduction, double *values, int count) {
  (void)reduction, (void)values, (void)count;
  return --*(int *)user_data <= 0;
}

static void a_failed_peer_cancels_the_call_at_once(void) {
  const Mesh source = cubed_sphere(6), target = cubed_sphere(5);
  Outcome out = prepare_outcome(target);
  Settings settings = defaults();
  int left = 0;
  settings.remap.conserve = 1;
  settings.call.reduce = fail_at;
  settings.call.user_data = &left;
  for (int turn = 1; left == 0; turn++) {
    left = turn;
    try_remap(source, target, at_points(source, f3), settings, &out);
    CHECK(left >= 0 && out.status == (left == 0 ? WLSENOR_CANCELLED : WLSENOR_OK));
  }
}

int main(void) {
  RUN(parts_agree_with_the_whole);
  RUN(a_failed_peer_cancels_the_call_at_once);
  return report_tests();
}
