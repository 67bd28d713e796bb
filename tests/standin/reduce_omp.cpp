/* The Thrust source, for its OpenMP system. */
#include "reduce.cu"
