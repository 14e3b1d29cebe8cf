// Undoes a thermometer's lag with no noise level, a few steps at a time. It runs on a desktop and on a chip.

#include <math.h>
#include <stdio.h>

#include "earlystop.h"

enum { SAMPLES = 128, TAPS = 24 };

static float kernel[TAPS], readings[SAMPLES], sharp[SAMPLES];
static uint64_t memory[1200];

// A pulse of heat in a room at 21 degrees.
static float temperature(int time) {
    return 21 + 4 * expf(-(float)((time - 40) * (time - 40)) / 18);
}

static void measure(void) {
    uint32_t random = 1;
    for (int lag = 0; lag < TAPS; lag++) kernel[lag] = 0.18277f * expf(-(float)lag / 5);
    for (int time = 0; time < SAMPLES; time++) {
        random = random * 1664525 + 1013904223;
        readings[time] = 0.06f * ((float)random / 4294967296.0f - 0.5f);
        for (int lag = 0; lag < TAPS; lag++) readings[time] += kernel[lag] * temperature(time - lag);
    }
}

static float worst_error(const float *values) {
    float worst = 0;
    for (int time = 0; time < SAMPLES; time++) worst = fmaxf(worst, fabsf(values[time] - temperature(time)));
    return worst;
}

int main(void) {
    measure();

    const earlystop_design_f32 lag =
        earlystop_convolution_f32(kernel, TAPS, SAMPLES, EARLYSTOP_WINDOW_CAUSAL, EARLYSTOP_ENDS_OPEN);
    earlystop_estimator_f32 *estimator;
    earlystop_outcome_f32 outcome;
    earlystop_status status = earlystop_start_f32(
        earlystop_cg_auto_f32(), &lag, NULL, readings, SAMPLES, memory, sizeof memory, &estimator);
    if (status == EARLYSTOP_OK) {
        while ((status = earlystop_run_f32(estimator, 2, &outcome)) == EARLYSTOP_RUNNING) {
            // Other work goes here.
        }
    }
    if (status == EARLYSTOP_OK) status = earlystop_estimate_f32(estimator, sharp, SAMPLES);
    if (status != EARLYSTOP_OK) {
        printf("%s\n", earlystop_status_text(status));
        return 1;
    }

    printf("stopped at step %d, with noise of %.3f degrees\n", (int)outcome.stop, (double)outcome.noise_level);
    printf("the worst error fell from %.2f to %.2f\n", (double)worst_error(readings), (double)worst_error(sharp));
    return worst_error(sharp) < worst_error(readings) / 4 ? 0 : 1;
}
