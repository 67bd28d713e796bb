/* Where there is no Hopf point: the largest growth rate at several values of the parameter. It is
 * measured as the Lyapunov exponent of a trajectory near the equilibrium, from a tangent vector that
 * owes nothing to the prediction, so a root that the analysis missed would show. */
#include "analysis/equilibrium.h"
#include "verify/rig.h"

#include <math.h>

enum { POINTS = 16 };

static int least_stable(const tauscan_branch *branch) {
    size_t worst = 0;
    for (size_t i = 1; i < branch->count; i++)
        worst = branch->points[i].rightmost.re > branch->points[worst].rightmost.re ? i : worst;
    return (int)worst;
}

Decay measure_decay(Rig *rig) {
    Job *job = rig->job;
    const Survey *survey = &rig->analysis->survey;
    Field *field = rig->analysis->path.field;
    const int size = field->size, count = SMALLER(POINTS, survey->sample_count),
              worst = least_stable(&rig->analysis->list.branch);
    Decay decay = {KEEP(job, tauscan_growth, count), NEW(job, double, count), count};
    Complex *shape = NEW(job, Complex, size);
    double fastest = 0, frequency = 0, longest_delay = 0;
    for (int point = 0; point < count; point++) {
        const double spacing = (survey->sample_count - 1.0) / LARGER(count - 1, 1);
        const double *position =
            survey->samples[lround(worst / spacing) == point ? worst : lround(point * spacing)].station.position;
        equilibrium_linearise(field, position, position + size);
        const Complex root = spectrum_rightmost(field, 1).roots[0];
        decay.growths[point] = (tauscan_growth){position[size], creal(root), NAN, NAN};
        fastest = fmax(fastest, field_fastest_rate(field));
        frequency = fmax(frequency, cabs(root));
        for (int i = 0; i < field->taps.delay_count; i++)
            longest_delay = fmax(longest_delay, field->delays[i]);
        for (int i = 0; i < size; i++) { /* a variable that is zero somewhere is left there */
            const double scale = position[i] == 0 && field->system->variables[i].positive
                                     ? 0
                                     : fabs(position[i]) + 1e-3 * rig->analysis->path.scales[i];
            shape[i] = point == 0 ? scale : fmin(creal(shape[i]), scale);
        }
    }
    rig->shape = shape;
    rig_choose_step(rig, 4 * M_PI / frequency, fastest);

    Probe *probes = NEW(job, Probe, STEPS * count);
    for (int i = 0; i < STEPS * count; i++) {
        const tauscan_growth *growth = &decay.growths[i % count];
        const double rate = fabs(growth->predicted), wanted = fmax(600 / rate, 50 * longest_delay);
        const double window = isnan(job->options.t_end) ? fmin(wanted, rig->longest / 4) : 0.8 * job->options.t_end;
        probes[i] = (Probe){growth->value, rig_by_precision(rig, 1e-5, 1e-3), 0, window / 4, window};
    }
    const Reading *readings = rig_read(rig, probes, count, STEPS);
    for (int i = 0; i < count; i++) {
        const Reading *fine = &readings[count + i];
        const Estimate rate = estimate_widen((Estimate){fine->growth, fine->growth_error}, readings[i].growth);
        const bool valid = fine->valid && readings[i].valid;
        decay.growths[i].measured = valid ? rate.value : NAN;
        /* Roots of nearly equal real part mix for the whole run, which shifts the rate by about 1/length. */
        decay.errors[i] = valid ? hypot(rate.error, 1 / probes[i].window) : NAN;
    }
    return decay;
}
