// Sharpens a thermal camera's frames, one after another. check/in_c.py writes job.h, which holds two and the kernel.

#include <stdio.h>

#include "board.h"
#include "earlystop.h"
#include "job.h"

enum { HEIGHT = 24, WIDTH = 32, TAPS = 5, PIXELS = HEIGHT * WIDTH, UNKNOWNS = (HEIGHT + TAPS - 1) * (WIDTH + TAPS - 1) };

static uint64_t memory[EARLYSTOP_SIZE(float, PIXELS, UNKNOWNS) / sizeof(uint64_t)];
static float estimate[PIXELS];

int job(void) {
    const float *const frames[] = {thermal, moved};
    const earlystop_design_f32 lens =
        earlystop_image_f32(kernel, TAPS, TAPS, HEIGHT, WIDTH, EARLYSTOP_WINDOW_SAME, EARLYSTOP_ENDS_OPEN);
    earlystop_estimator_f32 *cg;
    earlystop_status status =
        earlystop_start_f32(earlystop_cg_auto_f32(), &lens, NULL, frames[0], PIXELS, memory, sizeof memory, &cg);
    for (int frame = 0; frame < 2 && status == EARLYSTOP_OK; frame++) {
        if (frame > 0) status = earlystop_restart_f32(cg, frames[frame], PIXELS);
        if (status == EARLYSTOP_OK) status = earlystop_run_f32(cg, SIZE_MAX, NULL);
        if (status == EARLYSTOP_OK) status = earlystop_estimate_f32(cg, estimate, PIXELS);
    }
    return status;
}

int main(void) {
    const int status = board_measure(job);
    printf("memory %d\nestimate", (int)sizeof memory);
    for (int i = 0; i < PIXELS; i++) printf(" %.9g", (double)estimate[i]);
    printf("\n");
    return status;
}
