#ifndef TAUSCAN_HOPF_REFINE_H
#define TAUSCAN_HOPF_REFINE_H

#include "analysis/hopf/hopf.h"

/* The branch with enough further points for a smooth figure, in kept memory. */
tauscan_branch hopf_refined_branch(const HopfAnalysis *analysis);

#endif
