/* Random numbers from Philox4x32-10 (Salmon, Moraes, Dror and Shaw, SC11, 2011).
 * The key is the seed, the high half of the counter is the
 * trajectory's index, and the low half numbers the blocks of four words: so a number depends on
 * nothing else, and no generator has a state. */

enum { FIRST_NOISE_BLOCK = 1 << 20 }; /* the blocks before it perturb the history */

#if PERTURBED || NOISE_PROCESSES
/* Strictly between 0 and 1. */
INLINE scalar uniform(unsigned bits) {
    return BY_PRECISION((bits + 0.5) / 4294967296.0, ((float)(bits >> 9) + 0.5F) / 8388608.0F);
}
#endif

/* Uniform between -spread and spread, for each variable. */
INLINE void draw_perturbation(State *state, const Run *run, unsigned lane) {
#if PERTURBED
    REPEAT (block, (VISIBLE + 3) / 4) {
        unsigned bits[4];
        philox(run, state->trajectory[lane].stream, (unsigned)block, bits);
        EACH (word, 4)
            if (4 * block + word < VISIBLE)
                LANE(state->draw[4 * block + word], lane) = (scalar)run->spread * (2 * uniform(bits[word]) - 1);
    }
#else
    (void)state, (void)run, (void)lane;
#endif
}

#if NOISE_PROCESSES
/* g(x) dW / h for the step `now`. Added to every stage, it is Ito's increment with the method's
 * order kept for the drift. The normal deviates are Box and Muller's. */
INLINE void draw_forcing(const State *state, const Run *run, const Inputs *inputs, whole now, const real *x,
                         const real *tap, real *forcing) {
    enum { BLOCKS = (NOISE_PROCESSES + 3) / 4 };
    real white[4 * BLOCKS];
    EACH_OF_MANY (block, BLOCKS) {
        real unit[4] = {ONES, ONES, ONES, ONES};
        EACH_LANE (lane, state->alive) {
            unsigned bits[4];
            philox(run, state->trajectory[lane].stream,
                   FIRST_NOISE_BLOCK + (unsigned long long)LANE(now, lane) * BLOCKS + (unsigned)block, bits);
            EACH (word, 4)
                LANE(unit[word], lane) = uniform(bits[word]);
        }
        EACH (pair, 2) {
            const real radius = real_sqrt(-2 * real_log(unit[2 * pair])) * state->noise_gain;
            real cosine, sine;
            turn_to_point(unit[2 * pair + 1], &cosine, &sine);
            white[4 * block + 2 * pair] = radius * cosine;
            white[4 * block + 2 * pair + 1] = radius * sine;
        }
    }
    model_noise(inputs, time_at(state->step, now, ZEROS), x, tap, white, forcing);
}
#endif
