// Asks for sizes and runs methods, in one precision. in_c.py writes jobs.h, which lists them.
// It prints lines of a job, a key and numbers, with tabs between.

#include <math.h>
#include <stdio.h>
#include <stdlib.h>

#include "earlystop.h"

enum { ROWS = 96, TAPS = 13, COLS = 6, LONGEST = ROWS + TAPS };

// A design with a response to it, and what the estimate should be.
typedef struct {
    E(design) design;
    real response[ROWS], truth[LONGEST];
    size_t unknowns;
} problem;

static real bell[TAPS], decay[TAPS], matrix[ROWS * ROWS], features[ROWS * COLS];
static problem blur, lag, full, valid, dense, callbacks, counts, line, steps;
// Sizes depend on shapes alone, so one array serves every design that is only measured.
static real ones[1 << 18];

static double uniform(void) {
    static uint32_t state = 1;
    state = state * 1664525 + 1013904223;
    return state / 4294967296.0;
}

static double normal(void) {
    double sum = -6;
    for (int i = 0; i < 12; i++) sum += uniform();
    return sum;
}

static double peaks(int at) {
    return exp(-(at - 30) * (at - 30) / 12.0) + 0.6 * exp(-(at - 60) * (at - 60) / 20.0);
}

static void apply(void *context, const real *in, real *out) {
    const real *values = context;
    for (int row = 0; row < ROWS; row++) {
        out[row] = 0;
        for (int col = 0; col < ROWS; col++) out[row] += values[row * ROWS + col] * in[col];
    }
}

// The response at `row` sees the estimate at `row + shift - tap`.
static problem convolved(const real *kernel, uint32_t window, uint32_t ends, int shift, int unknowns) {
    const double baseline = ends == EARLYSTOP_ENDS_OPEN ? 2 : 0;
    problem made = {.design = E(convolution)(kernel, TAPS, ROWS, window, ends), .unknowns = (size_t)unknowns};
    for (int at = 0; at < unknowns; at++) made.truth[at] = (real)(baseline + peaks(at));
    for (int row = 0; row < ROWS; row++) {
        double sum = 0.003 * normal();
        for (int tap = 0; tap < TAPS; tap++) sum += kernel[tap] * (baseline + peaks(row + shift - tap));
        made.response[row] = (real)sum;
    }
    return made;
}

static void make_signals(void) {
    for (int tap = 0; tap < TAPS; tap++) {
        bell[tap] = (real)(exp(-(tap - 6) * (tap - 6) / 12.0) / 6.14);
        decay[tap] = (real)(exp(-tap / 4.0) / 4.35);
        for (int row = 0; row < ROWS; row++) {
            if (row + 6 - tap >= 0 && row + 6 - tap < ROWS) matrix[row * ROWS + row + 6 - tap] = bell[tap];
        }
    }
    blur = convolved(bell, EARLYSTOP_WINDOW_SAME, EARLYSTOP_ENDS_ZERO, 6, ROWS);
    lag = convolved(decay, EARLYSTOP_WINDOW_CAUSAL, EARLYSTOP_ENDS_OPEN, 0, ROWS);
    full = convolved(decay, EARLYSTOP_WINDOW_FULL, EARLYSTOP_ENDS_ZERO, 0, ROWS - TAPS + 1);
    valid = convolved(decay, EARLYSTOP_WINDOW_VALID, EARLYSTOP_ENDS_ZERO, TAPS - 1, ROWS + TAPS - 1);
    dense = callbacks = counts = blur;
    dense.design = E(dense)(matrix, ROWS, ROWS);
    // The matrix is symmetric.
    callbacks.design = E(callbacks)(ROWS, ROWS, apply, apply, matrix);
    for (int at = 0; at < ROWS; at++) counts.truth[at] *= 5000;
    apply(matrix, counts.truth, counts.response);
    for (int row = 0; row < ROWS; row++) {
        const double mean = counts.response[row] + 20;
        counts.response[row] = (real)fmax(0, round(mean + sqrt(mean) * normal()));
    }
}

static void make_tables(void) {
    for (int at = 0; at < ROWS * COLS; at++) features[at] = (real)uniform();
    line = steps = (problem){.design = E(dense)(features, ROWS, COLS), .unknowns = ROWS};
    for (int row = 0; row < ROWS; row++) {
        const real *x = features + row * COLS;
        line.truth[row] = 1 + 4 * x[1] - 3 * x[4];
        steps.truth[row] = (real)(4 * (x[0] > 0.5) + 2 * (x[2] > 0.4));
        line.response[row] = line.truth[row] + (real)(0.3 * normal());
        steps.response[row] = steps.truth[row] + (real)(0.3 * normal());
    }
}

static void print(const char *job, const char *key, const real *values, size_t count) {
    printf("%s\t%s\t", job, key);
    for (size_t i = 0; i < count; i++) printf("%.17e ", (double)values[i]);
    printf("\n");
}

static void measure(const char *job, const char *key, const E(method) *method, E(design) design, E(settings) settings) {
    size_t size;
    if (E(size)(method, &design, &settings, &size) == EARLYSTOP_OK) printf("%s\t%s\t%zu\n", job, key, size);
}

// Runs in the `lent` bytes that the release asked for; with none, in those that this library asks for.
static void run(const char *job, const E(method) *method, const problem *given, E(settings) settings, size_t lent) {
    if (lent == 0) E(size)(method, &given->design, &settings, &lent);
    printf("%s\tlent\t%zu\n", job, lent);
    void *memory = malloc(lent);
    E(estimator) *estimator;
    E(outcome) outcome;
    real values[LONGEST], value;
    earlystop_status status =
        E(start)(method, &given->design, &settings, given->response, ROWS, memory, lent, &estimator);
    if (status == EARLYSTOP_OK) status = E(run)(estimator, SIZE_MAX, &outcome);
    printf("%s\tstatus\t%d\n", job, (int)status);
    if (status >= 0 && E(estimate)(estimator, values, given->unknowns) == EARLYSTOP_OK) {
        printf("%s\tstop\t%zu\n%s\titerations\t%zu\n", job, outcome.stop, job, outcome.iterations);
        print(job, "fraction", &outcome.fraction, 1);
        print(job, "residual", &outcome.residual, 1);
        print(job, "noise_level", &outcome.noise_level, 1);
        print(job, "estimate", values, given->unknowns);
        print(job, "truth", given->truth, given->unknowns);
        if (E(predict)(estimator, ones, COLS, &value) == EARLYSTOP_OK) print(job, "prediction", &value, 1);
        if (E(coefficients)(estimator, values, COLS, &value) == EARLYSTOP_OK) {
            print(job, "coefficients", values, COLS);
            print(job, "intercept", &value, 1);
        }
    }
    free(memory);
}

int main(void) {
    for (size_t i = 0; i < sizeof ones / sizeof *ones; i++) ones[i] = 1;
    make_signals();
    make_tables();
#include "jobs.h"
    return 0;
}
