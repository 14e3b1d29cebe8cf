// The interface in both precisions: closed forms, slices, restarts, notes, and every error code.

#include <math.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "earlystop.h"

static int failures;

static void expect(int holds, int line, const char *what) {
    if (!holds) printf("cases.h:%d: %s\n", line, what);
    failures += !holds;
}

// Nearly normal, with variance 1.
static double noise(uint32_t *state) {
    double sum = -6;
    for (int i = 0; i < 12; i++) sum += (*state = *state * 1664525 + 1013904223) / 4294967296.0;
    return sum;
}

// A frame, and the scene that a kernel of 5 x 5 sees through it.
enum { WIDTH = 32, HEIGHT = 24, PIXELS = WIDTH * HEIGHT, SCENE_WIDTH = WIDTH + 4, SCENE = SCENE_WIDTH * (HEIGHT + 4) };
static const double binomial[5] = {0.0625, 0.25, 0.375, 0.25, 0.0625};

#define EXPECT(condition) expect(condition, __LINE__, #condition)
#define GIVES(status, call) expect((call) == EARLYSTOP_##status, __LINE__, #call " does not give " #status)
#define NEAR(found, expected) EXPECT(fabs((double)(found) - (expected)) < TOLERANCE)

#define real float
#define TOLERANCE 1e-4
#define E(name) earlystop_##name##_f32
#define OWN(name) name##_single
#include "cases.h"
#undef real
#undef TOLERANCE
#undef E
#undef OWN

#define real double
#define TOLERANCE 1e-12
#define E(name) earlystop_##name##_f64
#define OWN(name) name##_double
#include "cases.h"

int main(void) {
    all_single();
    all_double();

    start_single(earlystop_cg_auto_f32(), earlystop_dense_f32(diagonal_single, 2, 2), NULL, ones_single, 2);
    GIVES(ERROR_ESTIMATOR, earlystop_run_f64((earlystop_estimator_f64 *)estimator_single, 1, NULL));
    free(memory_single);
    free(memory_double);

    const char *unknown = earlystop_status_text(1000);
    for (int status = EARLYSTOP_ERROR_INDEX; status <= EARLYSTOP_NOT_FINITE; status++) {
        EXPECT(strcmp(earlystop_status_text(status), unknown) != 0);
    }
    printf("%d failures\n", failures);
    return failures > 0;
}
