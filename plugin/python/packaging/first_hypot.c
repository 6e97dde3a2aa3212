/* glibc 2.35 has a new version of hypot, which alone would keep the portable package from systems
 * with 2.34, such as Red Hat 9. The linker sends the core's calls here, to the first version. */
#include <math.h>

// NOLINTBEGIN(bugprone-reserved-identifier): the linker's names
double __real_hypot(double x, double y);

#if defined(__GLIBC__) && defined(__x86_64__)
double first_hypot(double x, double y);
__asm__(".symver first_hypot,hypot@GLIBC_2.2.5");
#else
#define first_hypot __real_hypot
#endif

double __wrap_hypot(double x, double y) {
  return first_hypot(x, y);
}
// NOLINTEND(bugprone-reserved-identifier)
