/* Built with -O3 -march=native. Each loop keeps the value and the slope of the delayed variables in a
 * ring whose length is a power of two, and takes the middle of a step from Hermite's formula. The last
 * step is cut to end at t_end. */
#include "baseline.h"

#include <math.h>

enum { RING = 2048, MASK = RING - 1 };

/* The slope is that of the step which starts at an entry, and `arriving` that of the one which ends
 * there. They differ only at t = 0, where the history meets the solution. */
typedef struct {
    double value[RING], slope[RING], arriving[RING];
} Past;

static int steps_in(double delay, double dt) {
    return (int)ceil(delay / dt * (1 - 1e-12));
}

static void fill(Past *past, double value, int steps) {
    for (int n = -steps - 1; n <= 0; n++) {
        past->value[n & MASK] = value;
        past->slope[n & MASK] = past->arriving[n & MASK] = 0;
    }
}

static inline double middle(const Past *past, int n, double h) {
    const int a = n & MASK, b = (n + 1) & MASK;
    return (past->value[a] + past->value[b]) / 2 + h / 8 * (past->slope[a] - past->arriving[b]);
}

/* A share s of the way through step n. */
static inline double within(const Past *past, int n, double s, double h) {
    const int a = n & MASK, b = (n + 1) & MASK;
    const double rise = past->value[b] - past->value[a];
    return past->value[a] +
           s * (rise + (1 - s) * ((1 - s) * (h * past->slope[a] - rise) - s * (h * past->arriving[b] - rise)));
}

static inline void store(Past *past, int n, double first_slope, double end, double last_slope) {
    past->slope[n & MASK] = first_slope;
    past->value[(n + 1) & MASK] = end;
    past->arriving[(n + 1) & MASK] = last_slope;
}

static inline double combine(double start, double h, double k1, double k2, double k3, double k4) {
    return start + h * (1.0 / 6) * (k1 + 2 * k2 + 2 * k3 + k4);
}

static double at_end(const Past *past, double t_end, double h) {
    const int last = steps_in(t_end, h) - 1;
    return within(past, last, t_end / h - last, h);
}

double baseline_logistic(const double *varied, double dt, double t_end) {
    const int m = steps_in(1, dt), steps = steps_in(t_end, 1.0 / m);
    const double p = varied[0], h = 1.0 / m;
    Past past;
    double x = 0.5;
    fill(&past, x, m);
    for (int n = 0; n < steps; n++) {
        const double early = past.value[(n - m) & MASK], mid = middle(&past, n - m, h),
                     late = past.value[(n - m + 1) & MASK];
        const double k1 = x * (p - early), k2 = (x + h / 2 * k1) * (p - mid), k3 = (x + h / 2 * k2) * (p - mid),
                     k4 = (x + h * k3) * (p - late);
        x = combine(x, h, k1, k2, k3, k4);
        store(&past, n, k1, x, k4);
    }
    return at_end(&past, t_end, h);
}

static inline void lorenz(double rho, double x, double y, double z, double delayed, double *k) {
    k[0] = 10 * (delayed - x);
    k[1] = rho * x - y - x * z;
    k[2] = x * y - 8.0 / 3 * z;
}

/* Gives y, which is the variable in the ring. */
double baseline_lorenz(const double *varied, double dt, double t_end) {
    const double rho = varied[0], tau = 13.0 / 28;
    const int m = steps_in(tau, dt), steps = steps_in(t_end, tau / m);
    const double h = tau / m;
    Past past;
    for (int n = -m; n <= 0; n++) {
        past.value[n & MASK] = -8 + sin(2 * M_PI * n * h);
        past.slope[n & MASK] = past.arriving[n & MASK] = 2 * M_PI * cos(2 * M_PI * n * h);
    }
    double x = -8, y = -8, z = -8, a[3], b[3], c[3], d[3];
    for (int n = 0; n < steps; n++) {
        const double mid = middle(&past, n - m, h);
        lorenz(rho, x, y, z, past.value[(n - m) & MASK], a);
        lorenz(rho, x + h / 2 * a[0], y + h / 2 * a[1], z + h / 2 * a[2], mid, b);
        lorenz(rho, x + h / 2 * b[0], y + h / 2 * b[1], z + h / 2 * b[2], mid, c);
        lorenz(rho, x + h * c[0], y + h * c[1], z + h * c[2], past.value[(n - m + 1) & MASK], d);
        x = combine(x, h, a[0], b[0], c[0], d[0]);
        y = combine(y, h, a[1], b[1], c[1], d[1]);
        z = combine(z, h, a[2], b[2], c[2], d[2]);
        store(&past, n, a[1], y, d[1]);
    }
    return at_end(&past, t_end, h);
}

static inline void distributed(double prey, double predator, double memory, double old_prey, double old_predator,
                               double *k) {
    k[0] = prey * (1 - 0.5 * old_prey - 2 * old_predator);
    k[1] = predator * (-1 + 0.8 * memory - 0.5 * old_predator);
    k[2] = 2 * (prey - memory);
}

double baseline_distributed(const double *varied, double dt, double t_end) {
    const int m = steps_in(varied[0], dt), steps = steps_in(t_end, varied[0] / m);
    const double h = varied[0] / m;
    Past preys, predators;
    double x = 1.3, y = 0.2, z = 1.3, a[3], b[3], c[3], d[3];
    fill(&preys, x, m);
    fill(&predators, y, m);
    for (int n = 0; n < steps; n++) {
        const int early = (n - m) & MASK, late = (n - m + 1) & MASK;
        const double mid_x = middle(&preys, n - m, h), mid_y = middle(&predators, n - m, h);
        distributed(x, y, z, preys.value[early], predators.value[early], a);
        distributed(x + h / 2 * a[0], y + h / 2 * a[1], z + h / 2 * a[2], mid_x, mid_y, b);
        distributed(x + h / 2 * b[0], y + h / 2 * b[1], z + h / 2 * b[2], mid_x, mid_y, c);
        distributed(x + h * c[0], y + h * c[1], z + h * c[2], preys.value[late], predators.value[late], d);
        x = combine(x, h, a[0], b[0], c[0], d[0]);
        y = combine(y, h, a[1], b[1], c[1], d[1]);
        z = combine(z, h, a[2], b[2], c[2], d[2]);
        store(&preys, n, a[0], x, d[0]);
        store(&predators, n, a[1], y, d[1]);
    }
    return at_end(&preys, t_end, h);
}

static inline void harvesting(double x, double y, double old_x, double old_y, double *k) {
    k[0] = x * (1 - x) - old_x / (0.5 + old_x) * y - 1.0 / 80;
    k[1] = y * (0.6 - 0.5 * old_y / x);
}

/* It steps over the kinks of the second delay, so it is of lower order than the engine. */
double baseline_harvesting(const double *varied, double dt, double t_end) {
    const int m = steps_in(varied[0], dt), steps = steps_in(t_end, varied[0] / m);
    const double h = varied[0] / m;
    int back[3];
    double share[3];
    for (int node = 0; node < 3; node++) {
        const double position = node / 2.0 - varied[1] / h;
        back[node] = (int)floor(position);
        share[node] = position - back[node];
    }
    Past preys, predators;
    double x = 0.45, y = 0.45, a[2], b[2], c[2], d[2];
    fill(&preys, x, m);
    fill(&predators, y, -back[0]);
    for (int n = 0; n < steps; n++) {
        const double mid_x = middle(&preys, n - m, h), mid_y = within(&predators, n + back[1], share[1], h);
        harvesting(x, y, preys.value[(n - m) & MASK], within(&predators, n + back[0], share[0], h), a);
        harvesting(x + h / 2 * a[0], y + h / 2 * a[1], mid_x, mid_y, b);
        harvesting(x + h / 2 * b[0], y + h / 2 * b[1], mid_x, mid_y, c);
        harvesting(x + h * c[0], y + h * c[1], preys.value[(n - m + 1) & MASK],
                   within(&predators, n + back[2], share[2], h), d);
        x = combine(x, h, a[0], b[0], c[0], d[0]);
        y = combine(y, h, a[1], b[1], c[1], d[1]);
        store(&preys, n, a[0], x, d[0]);
        store(&predators, n, a[1], y, d[1]);
    }
    return at_end(&preys, t_end, h);
}

static inline double production(double old) {
    return 0.2 * old / (1 + pow(old, 9.65));
}

/* Two powers for each step, as in the engine: that of the step's end serves the next one's start. */
double baseline_mackey_glass(const double *varied, double dt, double t_end) {
    const int m = steps_in(varied[0], dt), steps = steps_in(t_end, varied[0] / m);
    const double h = varied[0] / m;
    Past past;
    double x = 1.2, late = production(x);
    fill(&past, x, m);
    for (int n = 0; n < steps; n++) {
        const double early = late, mid = production(middle(&past, n - m, h));
        late = production(past.value[(n - m + 1) & MASK]);
        const double k1 = early - 0.1 * x, k2 = mid - 0.1 * (x + h / 2 * k1), k3 = mid - 0.1 * (x + h / 2 * k2),
                     k4 = late - 0.1 * (x + h * k3);
        x = combine(x, h, k1, k2, k3, k4);
        store(&past, n, k1, x, k4);
    }
    return at_end(&past, t_end, h);
}
