// Included once for each precision. E() gives a name of the library, and OWN() one of this file.

static const real OWN(diagonal)[4] = {1, 0, 0, 0.5}, OWN(ones)[2] = {1, 1};
static void *OWN(memory);
static E(estimator) *OWN(estimator);

// Starts in exactly the memory that is asked for, so that a checker sees any access past it.
static earlystop_status OWN(start)(
    const E(method) *method, E(design) design, const E(settings) *settings, const real *response, size_t rows) {
    size_t size;
    const earlystop_status status = E(size)(method, &design, settings, &size);
    if (status != EARLYSTOP_OK) return status;
    free(OWN(memory));
    OWN(memory) = malloc(size);
    GIVES(ERROR_MEMORY, E(start)(method, &design, settings, response, rows, OWN(memory), size - 1, &OWN(estimator)));
    EXPECT(OWN(estimator) == NULL);
    return E(start)(method, &design, settings, response, rows, OWN(memory), size, &OWN(estimator));
}

#define SET(...) (&(E(settings)){__VA_ARGS__})
#define START(method, design, settings, y) OWN(start)(E(method)(), design, settings, y, sizeof y / sizeof *y)
#define DIAGONAL E(dense)(OWN(diagonal), 2, 2)

static void OWN(closed_forms)(void) {
    E(outcome) outcome;
    real f[3];

    // The second residual is 0.75^m, whose square is below 0.01 from m = 9.
    GIVES(OK, START(landweber, DIAGONAL, SET(.threshold = (real)0.01, .learning_rate = 1), OWN(ones)));
    GIVES(RUNNING, E(run)(OWN(estimator), 8, &outcome));
    GIVES(OK, E(run)(OWN(estimator), 1, &outcome));
    GIVES(OK, E(estimate)(OWN(estimator), f, 2));
    EXPECT(outcome.stop == 9);
    NEAR(outcome.residual, pow(0.75, 18));
    NEAR(f[1], 2 * (1 - pow(0.75, 9)));

    GIVES(OK, START(landweber, DIAGONAL, SET(.threshold = (real)0.01, .max_iterations = 3), OWN(ones)));
    GIVES(ITERATION_CAP, E(run)(OWN(estimator), 3, NULL));

    const real mixed[2] = {-1, 1};
    GIVES(OK, START(accelerated, DIAGONAL, SET(.noise_level = 0.25, .upper = 1.5, .flags = EARLYSTOP_NONNEGATIVE), mixed));
    GIVES(EXHAUSTED, E(run)(OWN(estimator), SIZE_MAX, NULL));
    GIVES(OK, E(estimate)(OWN(estimator), f, 2));
    EXPECT(f[0] == 0 && f[1] == (real)1.5);

    GIVES(OK, START(cg, DIAGONAL, SET(.noise_level = 0.25, .flags = EARLYSTOP_INTERPOLATE), OWN(ones)));
    GIVES(OK, E(run)(OWN(estimator), SIZE_MAX, &outcome));
    EXPECT(outcome.stop == 1 && outcome.fraction > 0 && outcome.iterations == 2);
    NEAR(outcome.residual, 0.125);

    GIVES(OK, START(tsvd, DIAGONAL, SET(.iterations = 1), OWN(ones)));
    GIVES(OK, E(run)(OWN(estimator), SIZE_MAX, NULL));
    GIVES(OK, E(estimate)(OWN(estimator), f, 2));
    NEAR(f[0], 1);
    NEAR(f[1], 0);

    const real counts[2] = {7, 4};
    GIVES(OK, START(rl, DIAGONAL, SET(.iterations = 40, .background = 1), counts));
    EXPECT(E(run)(OWN(estimator), SIZE_MAX, NULL) >= 0);
    GIVES(OK, E(estimate)(OWN(estimator), f, 2));
    EXPECT(fabs((double)f[0] - 6) < 1e-3 && fabs((double)f[1] - 6) < 1e-3);

    // (1, 2, 3) * (1, 0.5) in full, and two of its values for the other windows.
    const real kernel[2] = {1, 0.5}, full[4] = {1, 2.5, 4, 1.5}, causal[3] = {1, 2.5, 4}, valid[2] = {2.5, 4};
    GIVES(OK, START(cg, E(convolution)(kernel, 2, 4, EARLYSTOP_WINDOW_FULL, 0), SET(.iterations = 3), full));
    GIVES(OK, E(run)(OWN(estimator), SIZE_MAX, NULL));
    GIVES(OK, E(estimate)(OWN(estimator), f, 3));
    NEAR(f[2], 3);
    GIVES(OK, START(cg, E(convolution)(kernel, 2, 3, EARLYSTOP_WINDOW_CAUSAL, 0), SET(.iterations = 3), causal));
    GIVES(OK, E(run)(OWN(estimator), SIZE_MAX, NULL));
    GIVES(OK, E(estimate)(OWN(estimator), f, 3));
    NEAR(f[1], 2);
    GIVES(OK, START(cg, E(convolution)(kernel, 2, 2, EARLYSTOP_WINDOW_VALID, 0), SET(.iterations = 2), valid));
    GIVES(OK, E(run)(OWN(estimator), SIZE_MAX, NULL));
    GIVES(OK, E(estimate)(OWN(estimator), f, 3));
    NEAR(f[2] + f[1] / 2, 4);
}

// A staircase, two peaks and a wave behind a lag, each with a ripple for noise.
static void OWN(penalties)(void) {
    const E(method) *const methods[3] = {E(edges)(), E(sparse)(), E(smooth)()};
    const real lag[4] = {(real)0.4, (real)0.3, (real)0.2, (real)0.1};
    const E(design) design = E(convolution)(lag, 4, 48, EARLYSTOP_WINDOW_CAUSAL, EARLYSTOP_ENDS_ZERO);
    for (int kind = 0; kind < 3; kind++) {
        real truth[48], y[48], f[48];
        for (int i = 0; i < 48; i++) {
            truth[i] = (real)(kind == 0 ? i / 12 % 2 : kind == 1 ? i % 24 == 9 : 1 - cos(i / 5.0));
            y[i] = (real)(0.01 * sin(i * i));
            for (int k = 0; k < 4 && k <= i; k++) y[i] += lag[k] * truth[i - k];
        }
        GIVES(ERROR_STOP, OWN(start)(methods[kind], design, NULL, y, 48));
        GIVES(OK, OWN(start)(methods[kind], design, SET(.noise_level = (real)0.007, .flags = EARLYSTOP_NONNEGATIVE), y, 48));
        GIVES(OK, E(run)(OWN(estimator), SIZE_MAX, NULL));
        GIVES(OK, E(estimate)(OWN(estimator), f, 48));
        for (int i = 0; i < 46; i++) EXPECT(f[i] >= 0 && fabs((double)(f[i] - truth[i])) < 0.08);
    }
}

// A warm spot on a level frame behind a small blur, with a ripple for noise. One pixel has died.
static void OWN(images)(void) {
    const real kernel[6] = {0.125, 0.25, 0.125, 0.125, 0.25, 0.125};
    real y[120], levels[120], f[120];
    for (int at = 0; at < 120; at++) y[at] = (real)(20 + 0.01 * sin(at * at)), levels[at] = (real)0.007;
    for (int k = 0; k < 6; k++) y[(5 + k / 3) * 12 + 5 + k % 3] += 8 * kernel[k];
    const E(design) lens = E(image)(kernel, 2, 3, 10, 12, EARLYSTOP_WINDOW_SAME, EARLYSTOP_ENDS_OPEN);
    for (int kind = 0; kind < 4; kind++) {
        if (kind == 2) y[14] = (real)NAN, levels[14] = (real)INFINITY;
        const E(design) design = kind < 2 ? lens : E(weighted)(lens, levels);
        GIVES(OK, kind == 0   ? START(cg_auto, design, NULL, y)
                  : kind == 2 ? START(cg, design, SET(.noise_level = 1), y)
                              : START(accelerated_auto, design, SET(.lower = 20), y));
        GIVES(OK, E(run)(OWN(estimator), SIZE_MAX, NULL));
        GIVES(OK, E(estimate)(OWN(estimator), f, 120));
        EXPECT(f[5 * 12 + 6] > (kind % 2 ? 25 : 23) && fabs((double)f[14] - 20) < 0.5);
    }
    GIVES(ERROR_UNSUPPORTED, START(rl_auto, E(weighted)(lens, levels), NULL, y));
    GIVES(ERROR_NULL, START(cg_auto, E(weighted)(lens, NULL), NULL, y));
    GIVES(ERROR_EMPTY, START(cg_auto, E(image)(kernel, 2, 0, 10, 12, 0, 0), NULL, y));
}

static void OWN(constant_sizes)(void) {
    const E(method) *const plain[] = {E(cg_auto)(), E(rl_auto)(), E(landweber)(), E(accelerated)(), E(cg)(), E(rl)()};
    const E(method) *const bounded[] = {E(accelerated_auto)(), E(edges)(), E(sparse)(), E(smooth)()};
    const size_t shapes[][2] = {{1, 1}, {2, 1}, {100, 1}, {1, 100}, {300, 255}};
    for (size_t i = 0; i < 10 * 10; i++) {
        const size_t number = i % 10, rows = shapes[i / 20][0], cols = shapes[i / 20][1], is_open = i / 10 % 2;
        const E(design) design = is_open ? E(convolution)(OWN(ones), 2, rows, 0, EARLYSTOP_ENDS_OPEN) : E(dense)(OWN(ones), rows, cols);
        const E(design) weighted = E(weighted)(design, OWN(ones));
        const E(method) *const method = number < 6 ? plain[number] : bounded[number - 6];
        const E(settings) *const settings = number < 2 || number == 6 ? NULL : SET(.noise_level = 1);
        const size_t unknowns = is_open ? rows + 1 : cols;
        const size_t most = number < 6 ? EARLYSTOP_SIZE(real, rows, unknowns) : EARLYSTOP_BOUNDED_SIZE(real, rows, unknowns);
        size_t size;
        GIVES(OK, E(size)(method, &design, settings, &size));
        EXPECT(size <= most);
        E(size)(method, &weighted, settings, &size);
        EXPECT(size <= most + EARLYSTOP_WEIGHTS_SIZE(real, rows, unknowns));
    }
}

// Uneven, as even steps might be hum.
static double OWN(steps)(int at) {
    const int stretch = (at + 50) / 25;
    return 1000 + 400 * (stretch * stretch * 7 % 11 % 2);
}

// Steps behind a lag, as integers in blocks and as numbers one by one.
static void OWN(streams)(void) {
    enum { SIZE = EARLYSTOP_STREAM_SIZE(real, 8) };
    void *const memory[2] = {malloc(SIZE), malloc(SIZE)};
    const real lag[8] = {0.25, 0.25, 0.125, 0.125, 0.125, 0.0625, 0.03125, 0.03125};
    E(estimator) *streams[2];
    GIVES(ERROR_MEMORY, E(stream)(lag, 8, EARLYSTOP_WINDOW_CAUSAL, memory[0], 1000, &streams[0]));
    for (int i = 0; i < 2; i++) GIVES(OK, E(stream)(lag, 8, EARLYSTOP_WINDOW_CAUSAL, memory[i], SIZE, &streams[i]));
    for (int block = 0; block < 20; block++) {
        int16_t counts[50];
        real together[50];
        for (int i = 0; i < 50; i++) {
            double sum = 2 * sin((double)(50 * block + i) * (50 * block + i));
            for (int k = 0; k < 8; k++) sum += (double)lag[k] * OWN(steps)(50 * block + i - k);
            counts[i] = (int16_t)(block == 12 && i == 15 ? -999 : sum);
        }
        GIVES(OK, E(push_int16)(streams[0], counts, together, 50));
        for (int i = 0; i < 50; i++) {
            real alone = counts[i];
            GIVES(OK, E(push)(streams[1], &alone, &alone, 1));
            EXPECT(alone == together[i]);
            if (block > 10) EXPECT(fabs((double)alone - OWN(steps)(50 * block + i - 8)) < 40);
        }
    }
    earlystop_note note;
    GIVES(OK, E(note)(streams[0], 0, &note));
    EXPECT(strcmp(note.code, "bad_samples") == 0);
    free(memory[0]), free(memory[1]);
    GIVES(OK, START(cg_auto, DIAGONAL, NULL, OWN(ones)));
    real value = 0;
    GIVES(ERROR_UNSUPPORTED, E(push)(OWN(estimator), &value, &value, 1));
}

static void OWN(regression)(void) {
    const real x[8] = {1, 7, 2, 5, 3, 8, 4, 5}, line[4] = {5, 7, 9, 11}, step[4] = {1, 1, 6, 6}, row[2] = {10, 0};
    real values[4], value;

    GIVES(OK, START(omp, E(dense)(x, 4, 2), SET(.noise_variance = (real)0.001), line));
    GIVES(OK, E(run)(OWN(estimator), SIZE_MAX, NULL));
    GIVES(OK, E(coefficients)(OWN(estimator), values, 2, &value));
    NEAR(values[0], 2);
    NEAR(value, 3);
    GIVES(OK, E(predict)(OWN(estimator), row, 2, &value));
    NEAR(value, 23);

    GIVES(OK, START(omp, E(dense)(x, 4, 2), SET(.iterations = 1, .flags = EARLYSTOP_NO_INTERCEPT), line));
    GIVES(OK, E(run)(OWN(estimator), SIZE_MAX, NULL));
    GIVES(OK, E(coefficients)(OWN(estimator), values, 2, &value));
    NEAR(values[0], 90.0 / 30);
    EXPECT(value == 0);

    GIVES(OK, START(tree, E(dense)(x, 4, 2), SET(.noise_variance = (real)0.001), step));
    GIVES(OK, E(run)(OWN(estimator), SIZE_MAX, NULL));
    GIVES(OK, E(predict)(OWN(estimator), row, 2, &value));
    NEAR(value, 6);
    GIVES(ERROR_LENGTH, E(predict)(OWN(estimator), row, 1, &value));
    GIVES(ERROR_UNSUPPORTED, E(coefficients)(OWN(estimator), values, 2, &value));

    GIVES(OK, START(tree, E(dense)(x, 4, 2), SET(.noise_variance = (real)0.001, .capacity = 3), line));
    GIVES(CAPACITY, E(run)(OWN(estimator), SIZE_MAX, NULL));
    GIVES(OK, E(estimate)(OWN(estimator), values, 4));
    NEAR(values[0], 6);
}

// Every method gives the same bits in slices after a restart as in one run.
static void OWN(slices)(void) {
    const struct { const E(method) *method; E(settings) settings; } cases[] = {
        {E(landweber)(), {.noise_level = 1}}, {E(landweber_periodogram)(), {.max_iterations = 200}},
        {E(accelerated)(), {.noise_level = 1}}, {E(cg)(), {.noise_level = 0.5}}, {E(cg_auto)(), {.flags = 0}},
        {E(tsvd)(), {.noise_level = 1}}, {E(tsvd_gcv)(), {.flags = 0}}, {E(rl)(), {.noise_level = 1}},
        {E(rl_auto)(), {.max_iterations = 200}}, {E(omp)(), {.noise_variance = 1}}, {E(omp_auto)(), {.capacity = 8}},
        {E(tree)(), {.noise_variance = 1, .flags = EARLYSTOP_BEST_FIRST}}, {E(tree_auto)(), {.flags = EARLYSTOP_SHRINK}},
    };
    const real kernel[5] = {0.0625, 0.25, 0.375, 0.25, 0.0625};
    real y[24], other[24], whole[24], sliced[24];
    for (int i = 0; i < 24; i++) other[23 - i] = y[i] = (real)(1 + 300 / (6 + (i - 9) * (i - 9)) + i * i % 7 / 3);

    for (size_t i = 0; i < sizeof cases / sizeof *cases; i++) {
        const E(design) blur = E(convolution)(kernel, 5, 24, EARLYSTOP_WINDOW_SAME, EARLYSTOP_ENDS_ZERO);
        E(outcome) first, second;
        GIVES(OK, OWN(start)(cases[i].method, blur, &cases[i].settings, y, 24));
        const earlystop_status end = E(run)(OWN(estimator), SIZE_MAX, &first);
        GIVES(OK, E(estimate)(OWN(estimator), whole, 24));
        EXPECT(end >= 0 && end != EARLYSTOP_RUNNING && E(run)(OWN(estimator), 5, NULL) == end);

        GIVES(OK, OWN(start)(cases[i].method, blur, &cases[i].settings, other, 24));
        EXPECT(E(run)(OWN(estimator), 2, NULL) >= 0);
        GIVES(OK, E(restart)(OWN(estimator), y, 24));
        GIVES(RUNNING, E(run)(OWN(estimator), 0, NULL));
        earlystop_status status;
        while ((status = E(run)(OWN(estimator), 1, &second)) == EARLYSTOP_RUNNING) {}
        GIVES(OK, E(estimate)(OWN(estimator), sliced, 24));
        EXPECT(status == end && first.stop == second.stop && first.iterations == second.iterations);
        EXPECT(memcmp(whole, sliced, sizeof whole) == 0);
    }
}

// The diagonal matrix again, times the factor in the context.
static void OWN(product)(void *context, const real *in, real *out) {
    out[0] = in[0] * *(real *)context;
    out[1] = in[1] * *(real *)context / 2;
    if (OWN(estimator) != NULL) GIVES(ERROR_BUSY, E(run)(OWN(estimator), 1, NULL));
}

static void OWN(callbacks)(void) {
    real factor = 2, f[2];
    const E(design) design = E(callbacks)(2, 2, OWN(product), OWN(product), &factor);
    GIVES(OK, START(cg_auto, design, NULL, OWN(ones)));
    GIVES(OK, E(run)(OWN(estimator), SIZE_MAX, NULL));
    GIVES(OK, E(estimate)(OWN(estimator), f, 2));
    NEAR(f[0], 0.5);
    NEAR(f[1], 1);

    GIVES(OK, START(cg, design, SET(.iterations = 2), OWN(ones)));
    factor = (real)NAN;
    GIVES(NOT_FINITE, E(run)(OWN(estimator), SIZE_MAX, NULL));
    GIVES(ERROR_UNSUPPORTED, START(omp_auto, design, NULL, OWN(ones)));
    GIVES(ERROR_NULL, START(cg_auto, E(callbacks)(2, 2, OWN(product), NULL, NULL), NULL, OWN(ones)));
    GIVES(ERROR_EMPTY, START(cg_auto, E(callbacks)(2, 0, OWN(product), OWN(product), NULL), NULL, OWN(ones)));
    const E(design) huge = E(callbacks)(2, SIZE_MAX / 2, OWN(product), OWN(product), NULL);
    GIVES(ERROR_TOO_LARGE, START(tsvd_gcv, huge, NULL, OWN(ones)));
}

static void OWN(lens)(void *context, const real *scene, real *frame) {
    (void)context;
    for (int i = 0; i < PIXELS; i++) {
        const real *corner = scene + i / WIDTH * SCENE_WIDTH + i % WIDTH;
        frame[i] = 0;
        for (int k = 0; k < 25; k++) frame[i] += (real)(binomial[k / 5] * binomial[k % 5]) * corner[k / 5 * SCENE_WIDTH + k % 5];
    }
}

static void OWN(lens_back)(void *context, const real *frame, real *scene) {
    (void)context;
    for (int i = 0; i < SCENE; i++) scene[i] = 0;
    for (int i = 0; i < PIXELS; i++) {
        real *corner = scene + i / WIDTH * SCENE_WIDTH + i % WIDTH;
        for (int k = 0; k < 25; k++) corner[k / 5 * SCENE_WIDTH + k % 5] += (real)(binomial[k / 5] * binomial[k % 5]) * frame[i];
    }
}

// The automatic estimate's error over that of the frame, which has a baseline of 22 and noise of 0.1.
static double OWN(frame_error)(double warmth) {
    static real scene[SCENE], frame[PIXELS], found[SCENE];
    for (int i = 0; i < SCENE; i++) {
        const int down = i / SCENE_WIDTH - 12, across = i % SCENE_WIDTH - 20;
        scene[i] = (real)(22 + warmth * exp(-(down * down + across * across) / 8.0));
    }
    OWN(lens)(NULL, scene, frame);
    uint32_t state = 1;
    for (int i = 0; i < PIXELS; i++) frame[i] += (real)(0.1 * noise(&state));
    GIVES(OK, START(cg_auto, E(callbacks)(PIXELS, SCENE, OWN(lens), OWN(lens_back), NULL), NULL, frame));
    GIVES(OK, E(run)(OWN(estimator), SIZE_MAX, NULL));
    GIVES(OK, E(estimate)(OWN(estimator), found, SCENE));
    double before = 0, after = 0;
    for (int i = 0; i < PIXELS; i++) {
        const int at = (i / WIDTH + 2) * SCENE_WIDTH + i % WIDTH + 2;
        before += pow(frame[i] - scene[at], 2);
        after += pow(found[at] - scene[at], 2);
    }
    return sqrt(after / before);
}

// A quiet frame stays flat, and a warm spot is sharpened.
static void OWN(baseline)(void) {
    EXPECT(OWN(frame_error)(0) < 0.3);
    EXPECT(OWN(frame_error)(8) < 1);
}

static void OWN(start_values)(void) {
    const real start[2] = {1, 6}, nan[2] = {1, (real)NAN}, kernel[3] = {0.25, 0.5, 0.25}, three[3] = {5, 2, 7};
    E(outcome) outcome;
    real f[3];

    // The second unknown goes from 6 towards 2, by a quarter of the way at each step.
    GIVES(OK, START(landweber, DIAGONAL, SET(.iterations = 2, .learning_rate = 1), OWN(ones)));
    GIVES(OK, E(restart_from)(OWN(estimator), OWN(ones), 2, start, 2));
    GIVES(OK, E(run)(OWN(estimator), SIZE_MAX, NULL));
    GIVES(OK, E(estimate)(OWN(estimator), f, 2));
    NEAR(f[1], 2 + 4 * 0.75 * 0.75);
    GIVES(OK, E(restart)(OWN(estimator), OWN(ones), 2));
    GIVES(OK, E(run)(OWN(estimator), SIZE_MAX, NULL));
    GIVES(OK, E(estimate)(OWN(estimator), f, 2));
    NEAR(f[1], 2 - 2 * 0.75 * 0.75);

    // Open ends repeat its edges: (5, 5, 2, 7, 7) is blurred to (4.25, 4, 5.75).
    const E(design) open = E(convolution)(kernel, 3, 3, EARLYSTOP_WINDOW_SAME, EARLYSTOP_ENDS_OPEN);
    for (int is_automatic = 0; is_automatic < 2; is_automatic++) {
        GIVES(OK, is_automatic ? START(cg_auto, open, NULL, three) : START(cg, open, SET(.iterations = 1), three));
        GIVES(ERROR_LENGTH, E(restart_from)(OWN(estimator), three, 3, start, 2));
        GIVES(ERROR_LENGTH, E(run)(OWN(estimator), 1, NULL));
        GIVES(OK, E(restart_from)(OWN(estimator), three, 3, three, 3));
        GIVES(RUNNING, E(run)(OWN(estimator), 0, &outcome));
        GIVES(OK, E(estimate)(OWN(estimator), f, 3));
        EXPECT(memcmp(f, three, sizeof f) == 0);
        NEAR(outcome.residual, 0.75 * 0.75 + 2 * 2 + 1.25 * 1.25);
    }

    GIVES(OK, START(cg_auto, DIAGONAL, NULL, OWN(ones)));
    GIVES(ERROR_NOT_FINITE, E(restart_from)(OWN(estimator), OWN(ones), 2, nan, 2));
    GIVES(ERROR_NULL, E(restart_from)(OWN(estimator), OWN(ones), 2, NULL, 2));
    GIVES(ERROR_OVERLAP, E(restart_from)(OWN(estimator), OWN(ones), 2, OWN(memory), 2));
    const E(method) *const without[] = {E(rl_auto)(), E(tsvd_gcv)(), E(omp_auto)(), E(tree_auto)()};
    for (size_t i = 0; i < sizeof without / sizeof *without; i++) {
        GIVES(OK, OWN(start)(without[i], DIAGONAL, NULL, OWN(ones), 2));
        GIVES(ERROR_UNSUPPORTED, E(restart_from)(OWN(estimator), OWN(ones), 2, start, 2));
    }
}

// Counts of a broad peak, with their own noise, and then with one that was lost.
static void OWN(notes)(void) {
    const real kernel[5] = {0.0625, 0.25, 0.375, 0.25, 0.0625};
    const E(design) blur = E(convolution)(kernel, 5, 96, EARLYSTOP_WINDOW_SAME, EARLYSTOP_ENDS_OPEN);
    const E(method) *const methods[2] = {E(cg_auto)(), E(rl_auto)()};
    real mean[96], y[96], f[96];
    earlystop_note note;
    for (int which = 0; which < 2; which++) {
        uint32_t state = 1;
        for (int i = 0; i < 96; i++) {
            mean[i] = (real)(10000 + 4000 * exp(-(i - 40) * (i - 40) / 200.0));
            y[i] = (real)round(mean[i] + sqrt(mean[i]) * noise(&state));
        }
        GIVES(OK, OWN(start)(methods[which], blur, NULL, y, 96));
        GIVES(RUNNING, E(note)(OWN(estimator), 0, &note));
        GIVES(OK, E(run)(OWN(estimator), SIZE_MAX, NULL));
        GIVES(ERROR_INDEX, E(note)(OWN(estimator), 0, &note));

        y[60] = 0;
        GIVES(OK, E(restart)(OWN(estimator), y, 96));
        GIVES(OK, E(run)(OWN(estimator), SIZE_MAX, NULL));
        GIVES(OK, E(note)(OWN(estimator), 0, &note));
        EXPECT(strcmp(note.code, "bad_samples") == 0 && note.is_warning == 1);
        GIVES(ERROR_INDEX, E(note)(OWN(estimator), 1, &note));
        GIVES(OK, E(estimate)(OWN(estimator), f, 96));
        EXPECT(fabs(f[60] - mean[60]) < 3 * sqrt(mean[60]));
    }
    GIVES(ERROR_NULL, E(note)(OWN(estimator), 0, NULL));
    GIVES(ERROR_OVERLAP, E(note)(OWN(estimator), 0, OWN(memory)));

    GIVES(OK, START(cg, DIAGONAL, SET(.iterations = 1), OWN(ones)));
    GIVES(OK, E(run)(OWN(estimator), SIZE_MAX, NULL));
    GIVES(ERROR_UNSUPPORTED, E(note)(OWN(estimator), 0, &note));
}

// A search that is capped just before its end stands where it would have stopped. A pause does not go back.
static void OWN(caps)(void) {
    static real x[60 * 20];
    real y[60], whole[60], capped[60];
    uint32_t state = 2;
    for (int i = 0; i < 60 * 20; i++) x[i] = (real)exp(-pow(i / 20 - 3 * (i % 20), 2) / 60);
    for (int i = 0; i < 60; i++) y[i] = (real)round(900 * x[20 * i + 5] + 500 * x[20 * i + 14] + 50 + 10 * noise(&state));
    const E(method) *const methods[3] = {E(cg_auto)(), E(rl_auto)(), E(omp_auto)()};
    for (int which = 0; which < 3; which++) {
        const size_t len = which < 2 ? 20 : 60;
        E(outcome) end, outcome;
        GIVES(OK, OWN(start)(methods[which], E(dense)(x, 60, 20), NULL, y, 60));
        GIVES(OK, E(run)(OWN(estimator), SIZE_MAX, &end));
        GIVES(OK, E(estimate)(OWN(estimator), whole, len));
        const size_t cap = end.iterations - 1;
        EXPECT(end.stop < cap - 1);

        GIVES(OK, OWN(start)(methods[which], E(dense)(x, 60, 20), SET(.max_iterations = cap), y, 60));
        GIVES(RUNNING, E(run)(OWN(estimator), cap - 1, &outcome));
        EXPECT(outcome.stop == cap - 1);
        GIVES(ITERATION_CAP, E(run)(OWN(estimator), 1, &outcome));
        GIVES(OK, E(estimate)(OWN(estimator), capped, len));
        EXPECT(outcome.stop == end.stop && outcome.iterations == cap);
        EXPECT(memcmp(whole, capped, len * sizeof *whole) == 0);
    }
}

static void OWN(bad_input)(void) {
    const real zeros[2] = {0, 0}, nan[2] = {1, (real)NAN}, negative[2] = {1, -1}, three[3] = {1, 2, 3};
    const real vast[2] = {(real)(sizeof(real) == 4 ? 1e30 : 1e200), 1};
    GIVES(ERROR_NULL, START(cg_auto, E(dense)(NULL, 2, 2), NULL, OWN(ones)));
    GIVES(ERROR_EMPTY, START(cg_auto, E(dense)(three, 0, 2), NULL, OWN(ones)));
    GIVES(ERROR_TOO_LARGE, START(cg_auto, E(dense)(three, SIZE_MAX / 2 + 2, 2), NULL, OWN(ones)));
    GIVES(ERROR_TOO_LARGE, START(cg_auto, E(convolution)(three, 3, SIZE_MAX, EARLYSTOP_WINDOW_VALID, 0), NULL, three));
    GIVES(ERROR_LENGTH, START(cg_auto, DIAGONAL, NULL, three));
    GIVES(ERROR_NOT_FINITE, START(cg_auto, DIAGONAL, NULL, nan));
    GIVES(ERROR_NOT_FINITE, START(cg_auto, E(dense)(nan, 2, 1), NULL, OWN(ones)));
    GIVES(ERROR_RANGE, START(cg_auto, DIAGONAL, NULL, vast));
    GIVES(ERROR_NEGATIVE, START(rl_auto, DIAGONAL, NULL, negative));
    GIVES(ERROR_ZERO, START(cg_auto, E(convolution)(zeros, 2, 3, 0, 0), NULL, three));
    GIVES(ERROR_PARAMETER, START(cg_auto, E(convolution)(three, 2, 3, 4, 0), NULL, three));
    GIVES(ERROR_PARAMETER, START(cg_auto, E(convolution)(three, 2, 3, EARLYSTOP_WINDOW_FULL, 1), NULL, three));
    GIVES(ERROR_UNSUPPORTED, START(tsvd_gcv, E(convolution)(three, 2, 3, 0, EARLYSTOP_ENDS_OPEN), NULL, three));
    GIVES(ERROR_PARAMETER, START(cg, DIAGONAL, SET(.noise_level = -1), OWN(ones)));
    GIVES(ERROR_LEARNING_RATE, START(landweber, DIAGONAL, SET(.iterations = 1, .learning_rate = 3), OWN(ones)));
    GIVES(ERROR_STOP, START(cg, DIAGONAL, NULL, OWN(ones)));
    GIVES(ERROR_STOP, START(cg, DIAGONAL, SET(.iterations = 1, .threshold = 1), OWN(ones)));
    GIVES(ERROR_SETTING, START(cg, DIAGONAL, SET(.noise_variance = 1), OWN(ones)));
    GIVES(ERROR_SETTING, START(cg_auto, DIAGONAL, SET(.flags = EARLYSTOP_NONNEGATIVE), OWN(ones)));
    GIVES(ERROR_SETTING, START(cg, DIAGONAL, SET(.flags = 1 << 16), OWN(ones)));
    GIVES(ERROR_SETTING, START(cg_auto, DIAGONAL, SET(.reserved = {0, 1}), OWN(ones)));
}

static void OWN(bad_pointers)(void) {
    static union { uint64_t aligned; real values[512]; char bytes[2048]; } memory, moved;
    const E(method) *cg = E(cg_auto)();
    const E(design) design = DIAGONAL, inside = E(dense)(memory.values, 2, 2);
    static const E(design) blank;
    const real *y = OWN(ones), nan[2] = {1, (real)NAN};
    const size_t size = sizeof memory;
    E(estimator) *estimator;
    real f[3];

    GIVES(ERROR_NULL, E(size)(cg, &design, NULL, NULL));
    GIVES(ERROR_NULL, E(start)(NULL, &design, NULL, y, 2, &memory, size, &estimator));
    GIVES(ERROR_NULL, E(start)(cg, NULL, NULL, y, 2, &memory, size, &estimator));
    GIVES(ERROR_NULL, E(start)(cg, &blank, NULL, y, 2, &memory, size, &estimator));
    GIVES(ERROR_NULL, E(start)(cg, &design, NULL, NULL, 2, &memory, size, &estimator));
    GIVES(ERROR_NULL, E(start)(cg, &design, NULL, y, 2, NULL, size, &estimator));
    GIVES(ERROR_NULL, E(start)(cg, &design, NULL, y, 2, &memory, size, NULL));
    GIVES(ERROR_ALIGNMENT, E(start)(cg, &design, NULL, y, 2, memory.bytes + 4, size - 4, &estimator));
    GIVES(ERROR_OVERLAP, E(start)(cg, &design, NULL, memory.values, 2, &memory, size, &estimator));
    GIVES(ERROR_OVERLAP, E(start)(cg, &inside, NULL, y, 2, &memory, size, &estimator));
    GIVES(ERROR_TOO_LARGE, E(start)(cg, &design, NULL, y, SIZE_MAX, &memory, size, &estimator));
    GIVES(ERROR_NULL, E(run)(estimator, 1, NULL));

    GIVES(OK, E(start)(cg, &design, NULL, y, 2, &memory, size, &estimator));
    GIVES(ERROR_NULL, E(estimate)(estimator, NULL, 2));
    GIVES(ERROR_LENGTH, E(estimate)(estimator, f, 3));
    GIVES(ERROR_OVERLAP, E(estimate)(estimator, memory.values + 8, 2));
    GIVES(ERROR_UNSUPPORTED, E(predict)(estimator, y, 2, f));
    moved = memory;
    GIVES(ERROR_ESTIMATOR, E(run)((E(estimator) *)&moved, 1, NULL));

    // A refused response must not leave the last one's estimate to be taken for its own.
    GIVES(ERROR_NOT_FINITE, E(restart)(estimator, nan, 2));
    GIVES(ERROR_NOT_FINITE, E(run)(estimator, 1, NULL));
    GIVES(ERROR_NOT_FINITE, E(estimate)(estimator, f, 2));
    GIVES(OK, E(restart)(estimator, y, 2));
    GIVES(OK, E(run)(estimator, SIZE_MAX, NULL));

    E(estimator) *const old = estimator;
    GIVES(ERROR_NOT_FINITE, E(start)(cg, &design, NULL, nan, 2, &memory, size, &estimator));
    GIVES(ERROR_ESTIMATOR, E(run)(old, 1, NULL));
}

static void OWN(all)(void) {
    OWN(closed_forms)();
    OWN(penalties)();
    OWN(images)();
    OWN(constant_sizes)();
    OWN(streams)();
    OWN(regression)();
    OWN(slices)();
    OWN(callbacks)();
    OWN(baseline)();
    OWN(start_values)();
    OWN(notes)();
    OWN(caps)();
    OWN(bad_input)();
    OWN(bad_pointers)();
}
