// Runs `job`, prints the stack and the instructions that it took, and returns its result.
int board_measure(int (*job)(void));
