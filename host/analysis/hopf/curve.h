/* Hopf points in two parameters as a problem for continuation. */
#ifndef TAUSCAN_HOPF_CURVE_H
#define TAUSCAN_HOPF_CURVE_H

#include "analysis/equilibria/branch.h"

/* Each point tracks the critical root. */
Path hopf_curve_path(Field *field, const tauscan_range *ranges);

#endif
