/* The operations of the expression graph, and their meaning on single numbers. simd/functions.h must agree. */
#ifndef TAUSCAN_CONTROL_OPERATIONS_H
#define TAUSCAN_CONTROL_OPERATIONS_H

#include <math.h>

#include "control/special.h"

typedef enum {
    /* leaves */
    OP_CONSTANT,
    OP_FIXED,  /* a parameter that is not varied: known to the host, run-time data to a kernel */
    OP_VARIED, /* a parameter that is varied, or a column of a table */
    OP_TIME,
    OP_TIME_END,  /* of an interval of time that starts at OP_TIME */
    OP_STATE,     /* a variable now */
    OP_DRAW,      /* the random perturbation of a variable's history */
    OP_DIRECTION, /* a component of the direction of a derivative */
    OP_WIENER,    /* white noise, until it is split from the equations */
    OP_AGE,       /* the variable of an integral, scaled to run from 0 to 1 */
    /* indexed, with one operand */
    OP_PAST,      /* a variable, and the delay */
    OP_PAST_RATE, /* the same for its derivative */
    OP_RECORDED,  /* a column of the recorded history, and the time */
    OP_SERIES,    /* a reading of history/series.h, and the place */
    OP_INTEGRAL,  /* no index; the integrand, over OP_AGE */
    /* operators */
    OP_NEGATE,
    OP_ADD,
    OP_SUBTRACT,
    OP_MULTIPLY,
    OP_DIVIDE,
    OP_POWER,
    OP_SCALE, /* a product that is 0 where its second factor is, even if the first is not finite */
    OP_LESS,
    OP_LESS_EQUAL,
    OP_EQUAL,
    OP_NOT_EQUAL,
    /* functions that a model can call */
    OP_IF,
    OP_SIN,
    OP_COS,
    OP_TAN,
    OP_ASIN,
    OP_ACOS,
    OP_ATAN,
    OP_ATAN2,
    OP_SINH,
    OP_COSH,
    OP_TANH,
    OP_EXP,
    OP_LOG,
    OP_LOG10,
    OP_SQRT,
    OP_ABS,
    OP_MIN,
    OP_MAX,
    OP_SIGN,
    OP_FLOOR,
    OP_MOD,
    OP_HEAVISIDE,
    OP_ERF,
    OP_ERFC,
    OP_ASINH,
    OP_ACOSH,
    OP_ATANH,
    OP_EXPM1,
    OP_LOG1P,
    OP_CBRT,
    OP_TGAMMA,
    OP_LGAMMA,
    /* the same, with a whole order as the first operand */
    OP_POLYGAMMA,
    OP_BESSELJ,
    OP_BESSELY,
    OP_BESSELI,
    OP_COUNT
} Op;

ANYWHERE_CALLED double op_evaluate(Op op, double a, double b, double c) {
    switch (op) {
    case OP_NEGATE: return -a;
    case OP_ADD: return a + b;
    case OP_SUBTRACT: return a - b;
    case OP_MULTIPLY: return a * b;
    case OP_DIVIDE: return a / b;
    case OP_POWER: return pow(a, b);
    case OP_SCALE: return b == 0 ? 0 : a * b;
    case OP_LESS: return a < b;
    case OP_LESS_EQUAL: return a <= b;
    case OP_EQUAL: return a == b;
    case OP_NOT_EQUAL: return a != b;
    case OP_IF: return a != 0 ? b : c;
    case OP_ATAN2: return atan2(a, b);
    case OP_MIN: return a < b || isnan(a) ? a : b;
    case OP_MAX: return a > b || isnan(a) ? a : b;
    case OP_SIGN: return a > 0 ? 1 : a < 0 ? -1 : a;
    case OP_MOD: return a - b * floor(a / b);
    case OP_HEAVISIDE: return a >= 0;
    case OP_SIN: return sin(a);
    case OP_COS: return cos(a);
    case OP_TAN: return tan(a);
    case OP_ASIN: return asin(a);
    case OP_ACOS: return acos(a);
    case OP_ATAN: return atan(a);
    case OP_SINH: return sinh(a);
    case OP_COSH: return cosh(a);
    case OP_TANH: return tanh(a);
    case OP_EXP: return exp(a);
    case OP_LOG: return log(a);
    case OP_LOG10: return log10(a);
    case OP_SQRT: return sqrt(a);
    case OP_ABS: return fabs(a);
    case OP_FLOOR: return floor(a);
    case OP_ERF: return erf(a);
    case OP_ERFC: return erfc(a);
    case OP_ASINH: return asinh(a);
    case OP_ACOSH: return acosh(a);
    case OP_ATANH: return atanh(a);
    case OP_EXPM1: return expm1(a);
    case OP_LOG1P: return log1p(a);
    case OP_CBRT: return cbrt(a);
    case OP_TGAMMA: return tgamma(a);
    case OP_LGAMMA: return lgamma(a);
    case OP_POLYGAMMA: return polygamma(a, b);
    case OP_BESSELJ: return bessel_j(a, b);
    case OP_BESSELY: return bessel_y(a, b);
    case OP_BESSELI: return bessel_i(a, b);
    default: return NAN;
    }
}

#endif
