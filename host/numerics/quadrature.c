/* Lobatto's rule of five points, on panels that are halved until the halves agree with the whole. */
#include "numerics/quadrature.h"

#include <math.h>

#define TOLERANCE 1e-13 /* of each panel, as a share of the size */

enum { FIRST_PANELS = 7, DEEPEST = 44 /* a jump is then within the tolerance */, MOST_PANELS = 100000 };

typedef struct {
    Integrand integrand;
    void *context;
    double tolerance;
    int panels;
} Integration;

static double lobatto(Integration *integration, double from, double to) {
    const double places[] = {-1, -sqrt(3.0 / 7), 0, sqrt(3.0 / 7), 1};
    const double weights[] = {1.0 / 10, 49.0 / 90, 32.0 / 45, 49.0 / 90, 1.0 / 10};
    double sum = 0;
    for (int i = 0; i < 5; i++)
        sum += weights[i] * integration->integrand(from + (to - from) * (1 + places[i]) / 2, integration->context);
    integration->panels++;
    return sum * (to - from) / 2;
}

static double refine(Integration *integration, double from, double to, double whole, int depth) {
    const double middle = (from + to) / 2;
    const double first = lobatto(integration, from, middle), second = lobatto(integration, middle, to);
    if (!(fabs(first + second - whole) > integration->tolerance) || depth == DEEPEST ||
        integration->panels > MOST_PANELS)
        return first + second;
    return refine(integration, from, middle, first, depth + 1) + refine(integration, middle, to, second, depth + 1);
}

double quadrature(Integrand integrand, void *context, double from, double to, double size) {
    Integration integration = {integrand, context, 0, 0};
    const double width = (to - from) / FIRST_PANELS;
    double rough[FIRST_PANELS], sum = 0;
    for (int i = 0; i < FIRST_PANELS; i++) {
        rough[i] = lobatto(&integration, from + i * width, from + (i + 1) * width);
        size += fabs(rough[i]);
    }
    integration.tolerance = TOLERANCE * size;
    for (int i = 0; i < FIRST_PANELS; i++)
        sum += refine(&integration, from + i * width, from + (i + 1) * width, rough[i], 0);
    return sum;
}
