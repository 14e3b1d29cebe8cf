// Sharpens a converter's counts block by block. check/in_c.py writes job.h, which holds them and the kernel.

#include <stdio.h>

#include "board.h"
#include "earlystop.h"
#include "job.h"

enum { SAMPLES = sizeof readings / sizeof *readings, TAPS = sizeof kernel / sizeof *kernel, BLOCK = 40 };

static uint64_t memory[EARLYSTOP_STREAM_SIZE(float, TAPS) / sizeof(uint64_t)];
static float estimate[SAMPLES];

int job(void) {
    earlystop_estimator_f32 *stream;
    earlystop_status status = earlystop_stream_f32(kernel, TAPS, EARLYSTOP_WINDOW_CAUSAL, memory, sizeof memory, &stream);
    for (int first = 0; first < SAMPLES && status == EARLYSTOP_OK; first += BLOCK) {
        int16_t counts[BLOCK];
        for (int i = 0; i < BLOCK; i++) counts[i] = (int16_t)readings[first + i];
        status = earlystop_push_int16_f32(stream, counts, &estimate[first], BLOCK);
    }
    return status;
}

int main(void) {
    const int status = board_measure(job);
    printf("memory %d\nestimate", (int)sizeof memory);
    for (int i = 0; i < SAMPLES; i++) printf(" %.9g", (double)estimate[i]);
    printf("\n");
    return status;
}
