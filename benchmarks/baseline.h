/* Plain scalar RK4 loops, one for each model, as a researcher would write them: the baseline of the
 * benchmarks. Each takes the step that the engine takes, and gives its first delayed variable at t_end. */
#ifndef TAUSCAN_BASELINE_H
#define TAUSCAN_BASELINE_H

/* `varied` holds the parameters in the order of the workload's axes. */
typedef double Baseline(const double *varied, double dt, double t_end);

Baseline baseline_lorenz, baseline_logistic, baseline_distributed, baseline_harvesting, baseline_mackey_glass;

/* Nothing but independent fused multiply-adds, as many as it sets `operations` to. */
double peak_burst(long rounds, double factor, double *operations);

#endif
