/* A fingerprint ties a checkpoint to the run that left it. */
#ifndef TAUSCAN_FINGERPRINT_H
#define TAUSCAN_FINGERPRINT_H

#include "ensemble/cases.h"
#include "integrate/ensemble.h"

/* A hash of what the user asked for. It holds nothing that the library chose, so that a later release
 * can finish the run. Where `sink` resumes a checkpoint that another release left for this same sweep,
 * this notes so, and returns that checkpoint's fingerprint. */
uint64_t sweep_fingerprint(const tauscan_model *model, const Ensemble *ensemble, bool is_diagram,
                           const tauscan_sink *sink);
uint64_t validation_fingerprint(const Cases *cases, const tauscan_range *range);

#endif
