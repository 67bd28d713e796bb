#include "numerics/krylov.h"

#include <math.h>

#define EXHAUSTED 1e-14      /* what is left of a new vector: the basis already holds it */
#define CANCELLATION 0.01    /* if less is left, rounding has spoilt its direction, and a second pass mends it */
#define RESIDUAL 1e-9        /* of an eigenpair */
#define EASILY 1e-3          /* of that: fewer steps would have done */
#define ROUNDING 1e-14       /* of the largest eigenvalue: no residual can be less */
#define SAME_EIGENVALUE 1e-6 /* relative */
#define LEAST_COUNTED 0.01   /* smaller eigenvalues are not searched for further copies */

enum { FIRST_BLOCK = 2, FIRST_LOOK = 16, MOST_STEPS = 600 };
enum { MORE_STEPS = 4, FEWER_STEPS = 16 }; /* the number grows, or shrinks, by one part in so many */
enum { LANES = 8 };                        /* the compiler puts a loop of this fixed length into vectors */

/* Orthonormal vectors, and the operator's images of the first `applied` of them, as columns of coefficients. */
typedef struct {
    Job *job;
    const Operator *operation;
    double **vectors, **images;
    int count, applied, room;
} Basis;

static Basis basis_new(Job *job, const Operator *operation, int room) {
    return (Basis){job, operation, NEW(job, double *, room), NEW(job, double *, room), 0, 0, room};
}

static double dot(const double *a, const double *b, int size) {
    double sums[LANES] = {0}, sum = 0;
    int i = 0;
    for (; i + LANES <= size; i += LANES)
#pragma GCC unroll LANES
        for (int lane = 0; lane < LANES; lane++)
            sums[lane] += a[i + lane] * b[i + lane];
    for (; i < size; i++)
        sum += a[i] * b[i];
    for (int lane = 0; lane < LANES; lane++)
        sum += sums[lane];
    return sum;
}

static void add_multiple(double *restrict sum, double factor, const double *restrict vector, int size) {
    int i = 0;
    for (; i + LANES <= size; i += LANES)
#pragma GCC unroll LANES
        for (int lane = 0; lane < LANES; lane++)
            sum[i + lane] += factor * vector[i + lane];
    for (; i < size; i++)
        sum[i] += factor * vector[i];
}

/* Takes over `vector`, and returns its coefficients. */
WIDE_LOOP static double *basis_absorb(Basis *basis, double *vector) {
    const int size = basis->operation->size;
    double *coefficients = NEW(basis->job, double, basis->room);
    const double whole = sqrt(dot(vector, vector, size));
    double left = whole;
    for (int pass = 0; pass == 0 || (pass == 1 && left < CANCELLATION * whole); pass++) {
        for (int i = 0; i < basis->count; i++) {
            const double overlap = dot(basis->vectors[i], vector, size);
            coefficients[i] += overlap;
            add_multiple(vector, -overlap, basis->vectors[i], size);
        }
        left = sqrt(dot(vector, vector, size));
    }
    if (left > EXHAUSTED * whole && basis->count < size) {
        for (int i = 0; i < size; i++)
            vector[i] /= left;
        coefficients[basis->count] = left;
        basis->vectors[basis->count++] = vector;
    }
    return coefficients;
}

/* Returns whether the image is finite. */
static bool basis_extend(Basis *basis) {
    const Operator *operation = basis->operation;
    double *image = job_allocate_raw(basis->job, (size_t)operation->size, sizeof(double));
    operation->apply(operation->context, basis->vectors[basis->applied], image);
    if (!isfinite(dot(image, image, operation->size)))
        return false;
    basis->images[basis->applied++] = basis_absorb(basis, image);
    return true;
}

typedef struct {
    double cosine, sine;
} Rotation;

static void rotate(Rotation rotation, double *pair) {
    const double first = rotation.cosine * pair[0] + rotation.sine * pair[1];
    pair[1] = rotation.cosine * pair[1] - rotation.sine * pair[0];
    pair[0] = first;
}

bool krylov_solve(Job *job, const Operator *operation, double *vector, double tolerance, int most) {
    const Block *mark = job_mark(job);
    const int size = operation->size;
    Basis basis = basis_new(job, operation, most + 2);
    Rotation *rotations = NEW(job, Rotation, most);
    double *start = NEW(job, double, size);
    COPY(start, vector, size);
    double *target = basis_absorb(&basis, start);
    const double wanted = tolerance * target[0];
    bool converged = target[0] == 0;
    for (int step = 0; !converged && step < SMALLER(most, basis.count) && basis_extend(&basis); step++) {
        double *column = basis.images[step];
        for (int i = 0; i < step; i++)
            rotate(rotations[i], column + i);
        const double length = hypot(column[step], column[step + 1]);
        rotations[step] = (Rotation){column[step] / length, column[step + 1] / length};
        rotate(rotations[step], column + step);
        rotate(rotations[step], target + step);
        converged = fabs(target[step + 1]) <= wanted;
    }
    for (int i = 0; i < size && converged; i++)
        vector[i] = 0;
    for (int step = basis.applied - 1; step >= 0 && converged; step--) {
        const double weight = target[step] / basis.images[step][step];
        add_multiple(target, -weight, basis.images[step], step);
        add_multiple(vector, weight, basis.vectors[step], size);
    }
    job_release(job, mark);
    return converged;
}

/* Of the operator within the basis, in its coordinates. None if a wanted one has not converged. */
static Eigenpairs ritz_pairs(const Basis *basis, int inside) {
    Job *job = basis->job;
    const int size = basis->applied;
    double *matrix = NEW(job, double, size *size);
    for (int column = 0; column < size; column++)
        COPY(&AT(matrix, size, 0, column), basis->images[column], size);
    Eigenpairs pairs = {NEW(job, Complex, size), NEW(job, Complex, size * size), 0};
    if (!real_eigenpairs(job, matrix, size, pairs.values, pairs.vectors))
        return pairs;
    while (pairs.count < size && (inside > 0 || cimag(pairs.values[pairs.count]) < 0))
        inside -= cabs(pairs.values[pairs.count++]) < 1;
    double largest = 0;
    for (int i = 0; i < pairs.count; i++)
        for (int row = size; row < basis->count; row++) {
            Complex residual = 0;
            for (int column = 0; column < size; column++)
                residual += basis->images[column][row] * AT(pairs.vectors, size, column, i);
            largest = fmax(largest, cabs(residual) / (RESIDUAL + ROUNDING * cabs(pairs.values[0])));
        }
    pairs.count = largest <= 1 && (inside <= 0 || size == basis->count) ? pairs.count : 0;
    pairs.steps = largest < EASILY ? size - size / FEWER_STEPS : size;
    return pairs;
}

static Eigenpairs in_full(const Basis *basis, Eigenpairs pairs) {
    const int size = basis->operation->size;
    Complex *vectors = NEW(basis->job, Complex, (size_t)pairs.count * (size_t)size);
    for (int pair = 0; pair < pairs.count; pair++)
        for (int column = 0; column < basis->applied; column++) {
            const Complex weight = AT(pairs.vectors, basis->applied, column, pair);
            for (int i = 0; i < size; i++)
                AT(vectors, size, i, pair) += weight * basis->vectors[column][i];
        }
    return (Eigenpairs){pairs.values, vectors, pairs.count, pairs.steps};
}

/* From `block` vectors at once, which finds up to that many copies of an eigenvalue. */
static Eigenpairs band_arnoldi(Job *job, const Operator *operation, int inside, int block, int steps) {
    Basis basis = basis_new(job, operation, MOST_STEPS + block + 1);
    for (int start = 0; start < block; start++) {
        double *vector = NEW(job, double, operation->size);
        for (int i = 0; i < operation->size; i++) /* any will do that has no symmetry */
            vector[i] = sin((i + 1.0) * (i + 2.0 + start));
        basis_absorb(&basis, vector);
    }
    for (int look = LARGER(steps, FIRST_LOOK);; look = SMALLER(look + look / MORE_STEPS, MOST_STEPS)) {
        while (basis.applied < SMALLER(look, basis.count))
            if (!basis_extend(&basis))
                return (Eigenpairs){0};
        const Eigenpairs pairs = ritz_pairs(&basis, inside);
        if (pairs.count > 0 || look == MOST_STEPS || basis.applied == basis.count)
            return in_full(&basis, pairs);
    }
}

static int most_copies(Eigenpairs pairs) {
    int most = 0;
    for (int i = 0; i < pairs.count && cabs(pairs.values[i]) > LEAST_COUNTED; i++) {
        int copies = 0;
        for (int j = 0; j < pairs.count; j++)
            copies += cabs(pairs.values[j] - pairs.values[i]) < SAME_EIGENVALUE * cabs(pairs.values[i]);
        most = LARGER(most, copies);
    }
    return most;
}

Eigenpairs krylov_dominant(Job *job, const Operator *operation, int inside, int steps) {
    for (int block = FIRST_BLOCK;; block *= 2) {
        const Block *mark = job_mark(job);
        const Eigenpairs pairs = band_arnoldi(job, operation, inside, block, steps);
        if (most_copies(pairs) < block || block >= operation->size)
            return pairs;
        job_release(job, mark);
    }
}
