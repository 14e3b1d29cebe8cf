// One method through the C interface. check/in_c.py writes job.h, which names it and holds its data.

#include <stdio.h>

#include "board.h"
#include "earlystop.h"
#include "job.h"

enum { ROWS = sizeof readings / sizeof *readings };

static const earlystop_settings_f32 settings = {SETTINGS};
static uint64_t memory[4608];
static earlystop_estimator_f32 *estimator;
static earlystop_outcome_f32 outcome;
static float estimate[ESTIMATE_LEN];

int job(void) {
    const earlystop_design_f32 design = DESIGN;
    earlystop_status status =
        earlystop_start_f32(METHOD(), &design, &settings, readings, ROWS, memory, sizeof memory, &estimator);
    if (status == EARLYSTOP_OK) status = earlystop_run_f32(estimator, SIZE_MAX, &outcome);
    if (status == EARLYSTOP_OK) status = earlystop_estimate_f32(estimator, estimate, ESTIMATE_LEN);
    return status;
}

int main(void) {
    const earlystop_design_f32 design = DESIGN;
    size_t size;
    earlystop_size_f32(METHOD(), &design, &settings, &size);
    printf("memory %d\n", (int)size);
    printf("status %d\n", board_measure(job));
    printf("stop %.9g\nestimate", (double)((float)outcome.stop + outcome.fraction));
    for (int i = 0; i < ESTIMATE_LEN; i++) printf(" %.9g", (double)estimate[i]);
    printf("\n");
    earlystop_note note;
    for (size_t i = 0; earlystop_note_f32(estimator, i, &note) == EARLYSTOP_OK; i++) {
        printf("note:%s %d\n", note.code, (int)note.is_warning);
    }
    return 0;
}
