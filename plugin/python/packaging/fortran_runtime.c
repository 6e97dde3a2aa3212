/* The little that the core's LAPACK routines need of Fortran's run-time library, so that the
 * portable package need not carry it. The names are Fortran's. */
#include <stddef.h>

/* Returns, so that a routine reports a bad argument in its status. LAPACK's own prints and exits.
 */
void xerbla_(const char *routine, const int *argument, size_t length) {
  (void)routine, (void)argument, (void)length;
}

/* Fortran's `first // second`, cut or padded with blanks to the length. */
// NOLINTNEXTLINE(bugprone-reserved-identifier)
void _gfortran_concat_string(size_t length, char *joined, size_t first_length, const char *first,
                             size_t second_length, const char *second) {
  for (size_t i = 0; i < length; ++i) joined[i] = ' ';
  for (size_t i = 0; i < length && i < first_length; ++i) joined[i] = first[i];
  for (size_t i = 0; first_length + i < length && i < second_length; ++i) {
    joined[first_length + i] = second[i];
  }
}
