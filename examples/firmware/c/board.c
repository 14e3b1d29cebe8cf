// QEMU's board mps2-an386: starts a C program whose output goes over semihosting, and measures a job.

#include <stdint.h>
#include <stdio.h>
#include <string.h>
#include <unistd.h>

#include "board.h"

#define REGISTER(address) (*(volatile uint32_t *)(address))
#define COPROCESSOR_ACCESS REGISTER(0xE000ED88)
#define TIMER_CONTROL REGISTER(0xE000E010)
#define TIMER_RELOAD REGISTER(0xE000E014)
#define TIMER_VALUE REGISTER(0xE000E018)

enum { MOST_TICKS = 0xFFFFFF, INSTRUCTIONS_A_TICK = 40, PAINT = 0x5AC3A53C, PAINTED_WORDS = 2048 };

extern char data_in_flash[], data_start[], data_end[], end[], stack_top[];
void initialise_monitor_handles(void);
int main(void);

void reset(void) {
    COPROCESSOR_ACCESS |= 0xF << 20;
    __asm__ volatile("dsb; isb" ::: "memory");
    memcpy(data_start, data_in_flash, (size_t)(data_end - data_start));
    memset(data_end, 0, (size_t)(end - data_end));
    initialise_monitor_handles();
    const int status = main();
    fflush(stdout);
    _exit(status);
}

static void fault(void) {
    _exit(1);
}

__attribute__((section(".vectors"), used)) static const struct {
    char *stack;
    void (*handlers[3])(void);
} vectors = {stack_top, {reset, fault, fault}};

int board_measure(int (*job)(void)) {
    volatile uint32_t *top;
    __asm__ volatile("mov %0, sp" : "=r"(top));
    for (volatile uint32_t *word = top - PAINTED_WORDS; word < top; word++) *word = PAINT;

    TIMER_RELOAD = MOST_TICKS;
    TIMER_VALUE = 0;
    TIMER_CONTROL = 5;
    const int result = job();
    const uint32_t ticks = MOST_TICKS - TIMER_VALUE;

    volatile uint32_t *word = top - PAINTED_WORDS;
    while (word < top && *word == PAINT) word++;
    printf("stack %d\ninstructions %lu\n", (int)(top - word) * 4, (unsigned long)ticks * INSTRUCTIONS_A_TICK);
    return result;
}
