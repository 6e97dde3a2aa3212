#include "fit/batch.h"

/* Stretch beyond this is a stencil on one line, and is left for the fit to reject. */
static const double LARGEST_STRETCH = 1e7;

extern const Kernel wlsenor_kernel_portable;
#ifdef WLSENOR_X86_KERNELS
extern const Kernel wlsenor_kernel_avx2, wlsenor_kernel_avx512;
#endif

int wlsenor_kernel_is_available(WlsenorKernel kernel) {
#ifdef WLSENOR_X86_KERNELS
  const bool has_avx2 = __builtin_cpu_supports("avx2") && __builtin_cpu_supports("fma");
  if (kernel == WLSENOR_KERNEL_AVX2) return has_avx2;
  if (kernel == WLSENOR_KERNEL_AVX512)
    return has_avx2 && __builtin_cpu_supports("avx512f") && __builtin_cpu_supports("avx512dq");
#endif
  return kernel == WLSENOR_KERNEL_AUTO || kernel == WLSENOR_KERNEL_LAPACK ||
         kernel == WLSENOR_KERNEL_PORTABLE;
}

const Kernel *kernel_select(WlsenorKernel choice) {
#ifdef WLSENOR_X86_KERNELS
  const bool is_auto = choice == WLSENOR_KERNEL_AUTO;
  if ((is_auto || choice == WLSENOR_KERNEL_AVX512) &&
      wlsenor_kernel_is_available(WLSENOR_KERNEL_AVX512))
    return &wlsenor_kernel_avx512;
  if ((is_auto || choice == WLSENOR_KERNEL_AVX2) &&
      wlsenor_kernel_is_available(WLSENOR_KERNEL_AVX2))
    return &wlsenor_kernel_avx2;
#endif
  (void)choice;
  return &wlsenor_kernel_portable;
}

static void set_vector(Lanes *lanes, int lane, Vec3 vector) {
  lanes[0][lane] = vector.x;
  lanes[1][lane] = vector.y;
  lanes[2][lane] = vector.z;
}

void batch_load(Batch *batch, int lane, const Graph *graph, const Stencil *stencil, Vec3 origin,
                Vec3 normal) {
  const int count = stencil->count;
  batch->num_rows = lane == 0 ? count : index_max(batch->num_rows, count);
  batch->count[lane] = count;
  set_vector(batch->origin, lane, origin);
  set_vector(batch->normal, lane, normal);
  for (int j = 0; j < count; j++) {
    const Index slot = stencil->slot[j];
    batch->slot[j][lane] = slot;
    batch->site[j][lane] = slot_site(graph, slot);
  }
}

void batch_close(Batch *batch, int num_loaded) {
  for (int lane = 0; lane < LANES; lane++) {
    const int from = lane < num_loaded ? lane : 0;
    if (lane != from) {
      batch->count[lane] = 0;
      for (int k = 0; k < 3; k++) {
        batch->origin[k][lane] = batch->origin[k][0];
        batch->normal[k][lane] = batch->normal[k][0];
      }
    }
    for (int j = (int)batch->count[lane]; j < batch->num_rows; j++) {
      batch->slot[j][lane] = batch->slot[0][from];
      batch->site[j][lane] = batch->site[0][from];
    }
  }
}

/* The correction sets in gradually, and is complete at twice the round limit. Turning to the
 * principal axes matters as well: column scaling cannot mend a thin stencil that lies askew. */
void find_unstretching(double uu, double uv, double vv, double map[2][2]) {
  const double gap = hypot((uu - vv) / 2, uv), major = (uu + vv) / 2 + gap;
  const double minor = greater((uu + vv) / 2 - gap, major / square(LARGEST_STRETCH));
  const double aspect = sqrt(major / minor);
  const double stretch = lesser(aspect, square(aspect / ROUND_STENCIL));
  const double angle = atan2(2 * uv, uu - vv) / 2, cosine = cos(angle), sine = sin(angle);
  map[0][0] = cosine;
  map[0][1] = sine;
  map[1][0] = -stretch * sine;
  map[1][1] = stretch * cosine;
}
