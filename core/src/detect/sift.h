/* Spares the tests most of their work on rough data, where every site is a nominee. */
#ifndef WLSENOR_DETECT_SIFT_H
#define WLSENOR_DETECT_SIFT_H

#include "detect/survey.h"

/* Fills the survey's `tests`. */
WlsenorStatus sift_nominees(Call *call, Survey *survey);

#endif
