/* A front is a curve. Noise and rough fields pass the tests here and there, but not along a line
 * of sites that agree on what they see. */
#ifndef WLSENOR_DETECT_SUPPORT_H
#define WLSENOR_DETECT_SUPPORT_H

#include "detect/survey.h"

/* Lists a candidate's allies, once all candidates are known. */
WlsenorStatus link_candidate(const Survey *survey, Index site, Arena *arena);

/* After that: whether the candidates round this one make a front that is long and clear enough. A
 * doubtful one is carried by clear ones beside it. */
bool is_supported(const Survey *survey, Index site, Walker *walker);

#endif
