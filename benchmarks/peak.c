/* Built like the baseline. */
#include "baseline.h"

#if defined(__AVX512F__)
typedef double Vector __attribute__((vector_size(64)));
#elif defined(__AVX2__)
typedef double Vector __attribute__((vector_size(32)));
#else
typedef double Vector __attribute__((vector_size(16)));
#endif

double peak_burst(long rounds, double factor, double *operations) {
    enum { CHAINS = 12, LANES = sizeof(Vector) / sizeof(double) };
    Vector chains[CHAINS];
    for (int i = 0; i < CHAINS; i++)
        for (int lane = 0; lane < LANES; lane++)
            chains[i][lane] = factor * (i + lane);
    for (long round = 0; round < rounds; round++)
        for (int i = 0; i < CHAINS; i++)
            chains[i] = chains[i] * factor + 1;
    for (int i = 1; i < CHAINS; i++)
        chains[0] += chains[i];
    *operations = (double)rounds * CHAINS * LANES;
    double sum = 0;
    for (int lane = 0; lane < LANES; lane++)
        sum += chains[0][lane] * chains[0][lane];
    return sum;
}
