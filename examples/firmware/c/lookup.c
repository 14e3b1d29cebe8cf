// Predicts from an exported tree. check/in_c.py writes job.h, which holds it and the rows.

#include <stdio.h>
#include <string.h>

#include "board.h"
#include "job.h"

enum { ROWS = sizeof values / sizeof *values / MODEL_COLUMNS };

static float predictions[ROWS];

int job(void) {
    for (int i = 0; i < ROWS; i++) {
        if (!model_predict(&values[i * MODEL_COLUMNS], &predictions[i])) return 1;
    }
    return 0;
}

int main(void) {
    const int status = board_measure(job);
    printf("bits");
    for (int i = 0; i < ROWS; i++) {
        uint32_t bits;
        memcpy(&bits, &predictions[i], sizeof bits);
        printf(" %lu", (unsigned long)bits);
    }
    printf("\n");
    return status;
}
