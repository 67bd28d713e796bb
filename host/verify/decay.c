/* Where there is no Hopf point: the largest growth rate at several values of the parameter. It is
 * measured as the Lyapunov exponent of a trajectory near the equilibrium, from a tangent vector that
 * owes nothing to the prediction, so a root that the analysis missed would show. */
#include "analysis/equilibria/equilibrium.h"
#include "verify/experiment.h"

#include <math.h>

static const ByPrecision linear_radius = {1e-5, 1e-3}; /* of the state */
#define SMALL_STATE 1e-3                               /* of its scale */
/* A window holds this many e-foldings, for an uncertainty of a 600th, and enough delays for the tangent to align. */
#define E_FOLDINGS 600
#define E_FOLDINGS_WITH_FREE_STEPS 100 /* which are dear */
#define DELAYS_IN_WINDOW 50
#define WINDOW_SHARE 0.8 /* of a run; the transient is a quarter of the window */

enum { POINTS = 16 };

static int least_stable(const tauscan_branch *branch) {
    size_t worst = 0;
    for (size_t i = 1; i < branch->count; i++)
        worst = branch->points[i].rightmost.re > branch->points[worst].rightmost.re ? i : worst;
    return (int)worst;
}

void aim_at_decay(Experiment *experiment) {
    Job *job = experiment->job;
    const StabilityScan *scan = &experiment->analysis->scan;
    Field *field = path_field(&experiment->analysis->path);
    const int size = field->size, count = SMALLER(POINTS, scan->sample_count),
              worst = least_stable(&experiment->analysis->list.branch);
    tauscan_growth *growths = NEW(job, tauscan_growth, count);
    Complex *shape = NEW(job, Complex, size);
    double fastest = 0, frequency = 0, longest_delay = 0;
    for (int point = 0; point < count; point++) {
        const double spacing = (scan->sample_count - 1.0) / LARGER(count - 1, 1);
        const double *position =
            scan->samples[lround(worst / spacing) == point ? worst : lround(point * spacing)].point.position;
        equilibrium_linearise(field, position, position + size);
        const Complex root = spectrum_rightmost(field, 1).roots[0];
        growths[point] = (tauscan_growth){position[size], creal(root), NAN, NAN};
        fastest = fmax(fastest, field_fastest_rate(field));
        frequency = fmax(frequency, cabs(root));
        longest_delay = fmax(longest_delay, field_longest_delay(field));
        for (int i = 0; i < size; i++) { /* a variable that is zero somewhere is left there */
            const double scale = position[i] == 0 && field->system->variables[i].positive
                                     ? 0
                                     : fabs(position[i]) + SMALL_STATE * experiment->analysis->path.scales[i];
            shape[i] = point == 0 ? scale : fmin(creal(shape[i]), scale);
        }
    }
    experiment->shape = shape;
    experiment_choose_step(experiment, 4 * M_PI / frequency, fastest);
    experiment->predicted_decay = growths;
    experiment->decay_count = count;
    experiment->settling = DELAYS_IN_WINDOW * longest_delay;
}

Decay measure_decay(Experiment *experiment) {
    Job *job = experiment->job;
    const int count = experiment->decay_count;
    const Decay decay = {KEEP_COPY(job, experiment->predicted_decay, count), NEW(job, double, count), count};
    const double e_foldings = experiment->ensemble->kernel.adaptive ? E_FOLDINGS_WITH_FREE_STEPS : E_FOLDINGS;
    Probe *probes = NEW(job, Probe, STEPS * count);
    for (int i = 0; i < STEPS * count; i++) {
        const tauscan_growth *growth = &decay.growths[i % count];
        const double rate = fabs(growth->predicted), wanted = fmax(e_foldings / rate, experiment->settling);
        const double window =
            isnan(job->options->t_end) ? fmin(wanted, experiment->longest / 4) : WINDOW_SHARE * job->options->t_end;
        probes[i] = (Probe){growth->value, experiment_setting(experiment, linear_radius), 0, window / 4, window};
    }
    const Measurement *measurements = experiment_measure(experiment, probes, count, STEPS);
    for (int i = 0; i < count; i++) {
        const Measurement *fine = &measurements[count + i];
        const Estimate rate = estimate_widen((Estimate){fine->growth, fine->growth_error}, measurements[i].growth);
        const bool valid = fine->valid && measurements[i].valid;
        decay.growths[i].measured = valid ? rate.value : NAN;
        /* Roots of nearly equal real part mix for the whole run, which shifts the rate by about 1/length. */
        decay.errors[i] = valid ? hypot(rate.error, 1 / probes[i].window) : NAN;
    }
    return decay;
}
