// earlystop: regularisation by early stopping, with no heap. The manual is docs/c.md.
//
// Every function has a form for float, _f32, and one for double, _f64. The caller's duties:
// - A pointer points to as many values as is said. Null, misaligned and overlapping ones get an error code.
// - While an estimator is in use, its memory and its design's array stay in place and are not changed.
// - One thread uses an estimator at a time. Different estimators share nothing.
// - A callback returns, and does not throw or jump.

#ifndef EARLYSTOP_H
#define EARLYSTOP_H

// Written by cbindgen, through bindings/c/header.

#include <stddef.h>
#include <stdint.h>

// Bytes that suffice, as constant expressions. `real` is float or double. With open ends, `cols` counts the unknowns
// beyond them too: `taps - 1` more along each axis. On a desktop, a dense design of over 255 columns needs more.
#define EARLYSTOP_BYTES(real, scalars) (128 * sizeof(void *) + 192 * sizeof(real) + (scalars) * sizeof(real))
// For `cg_auto`, and for `landweber`, `accelerated`, `cg`, `rl` and `rl_auto`.
#define EARLYSTOP_SIZE(real, rows, cols) EARLYSTOP_BYTES(real, 5 * (size_t)(rows) + 9 * (size_t)(cols))
// For `accelerated_auto`, and for `edges`, `sparse` and `smooth`.
#define EARLYSTOP_BOUNDED_SIZE(real, rows, cols) EARLYSTOP_BYTES(real, 8 * (size_t)(rows) + 13 * (size_t)(cols))
// What a weighted design adds to either.
#define EARLYSTOP_WEIGHTS_SIZE(real, rows, cols) (256 + (5 * (size_t)(rows) + 2 * (size_t)(cols)) * sizeof(real))
#define EARLYSTOP_STREAM_SIZE(real, taps) \
    (512 + (4 * (size_t)(taps) + 64 + ((taps) < 48 ? 1280 : 20 * (size_t)(taps) + 320)) * sizeof(real))

// The kernel is a centred blur. The estimate is as long as the response.
#define EARLYSTOP_WINDOW_SAME 0

// The kernel is an impulse response. The estimate is as long as the response.
#define EARLYSTOP_WINDOW_CAUSAL 1

// The response is the whole convolution. The estimate is `taps - 1` shorter.
#define EARLYSTOP_WINDOW_FULL 2

// The response sees only the signal. The estimate is `taps - 1` longer.
#define EARLYSTOP_WINDOW_VALID 3

// The signal is zero beyond the estimate.
#define EARLYSTOP_ENDS_ZERO 0

// The signal goes on beyond the record, as one with a baseline does. For the windows SAME and CAUSAL.
#define EARLYSTOP_ENDS_OPEN 1

// The memory's address must be a multiple of this. An array of `uint64_t` or `double` serves.
#define EARLYSTOP_ALIGNMENT 8

// Conjugate gradients and the tree: stop between two iterations, where the residual equals the threshold.
#define EARLYSTOP_INTERPOLATE 1

// Landweber, accelerated and proximal descent: a lower bound of zero.
#define EARLYSTOP_NONNEGATIVE 2

// OMP: no constant term.
#define EARLYSTOP_NO_INTERCEPT 4

// The tree: an iteration makes the best split, and not a whole level.
#define EARLYSTOP_BEST_FIRST 8

// The automatic tree: grow further, and draw each value towards its parent's.
#define EARLYSTOP_SHRINK 16

// Zero is success. A positive code ends a run that has not met its rule, and leaves a finite estimate.
// A negative one is an error. The numbers never change, but more may be added.
enum earlystop_status
#if defined(__cplusplus) || __STDC_VERSION__ >= 202311L
  : int32_t
#endif // defined(__cplusplus) || __STDC_VERSION__ >= 202311L
 {
    // success
    EARLYSTOP_OK = 0,
    // the run goes on at the next call
    EARLYSTOP_RUNNING = 1,
    // the iteration cap was hit
    EARLYSTOP_ITERATION_CAP = 2,
    // the residual can be lowered no further
    EARLYSTOP_EXHAUSTED = 3,
    // the capacity has no room for another step
    EARLYSTOP_CAPACITY = 4,
    // the iteration diverges: the learning rate is too large, or the transpose is wrong
    EARLYSTOP_DIVERGED = 5,
    // the next step gives numbers that are not finite
    EARLYSTOP_NOT_FINITE = 6,
    // a pointer is null
    EARLYSTOP_ERROR_NULL = -1,
    // a pointer is not aligned
    EARLYSTOP_ERROR_ALIGNMENT = -2,
    // the memory is smaller than earlystop_size asks
    EARLYSTOP_ERROR_MEMORY = -3,
    // a size is more than can be addressed
    EARLYSTOP_ERROR_TOO_LARGE = -4,
    // an argument lies within the estimator's memory
    EARLYSTOP_ERROR_OVERLAP = -5,
    // the estimator was not started in this place and precision
    EARLYSTOP_ERROR_ESTIMATOR = -6,
    // the estimator is in use by a call that has not returned
    EARLYSTOP_ERROR_BUSY = -7,
    // the design is empty
    EARLYSTOP_ERROR_EMPTY = -8,
    // a length does not fit the design
    EARLYSTOP_ERROR_LENGTH = -9,
    // an input is not a finite number
    EARLYSTOP_ERROR_NOT_FINITE = -10,
    // an input's squares are outside this precision's range, or a callback gave NaN
    EARLYSTOP_ERROR_RANGE = -11,
    // the kernel is zero
    EARLYSTOP_ERROR_ZERO = -12,
    // counts or their design are negative
    EARLYSTOP_ERROR_NEGATIVE = -13,
    // a setting, a window or the ends lie outside their domain
    EARLYSTOP_ERROR_PARAMETER = -14,
    // the learning rate is not positive, or so large that the iteration diverges
    EARLYSTOP_ERROR_LEARNING_RATE = -15,
    // the method needs exactly one of a noise level or variance, a threshold and iterations
    EARLYSTOP_ERROR_STOP = -16,
    // a setting is not for this method
    EARLYSTOP_ERROR_SETTING = -17,
    // the method does not take this design or a start value, or has no such result
    EARLYSTOP_ERROR_UNSUPPORTED = -18,
    // there is no note with this index
    EARLYSTOP_ERROR_INDEX = -19,
};
#ifndef __cplusplus
#if __STDC_VERSION__ >= 202311L
typedef enum earlystop_status earlystop_status;
#else
typedef int32_t earlystop_status;
#endif // __STDC_VERSION__ >= 202311L
#endif // __cplusplus

// A method at work. It lies in the memory that `earlystop_start` was lent, and needs no freeing.
typedef struct earlystop_estimator_f32 earlystop_estimator_f32;

// A method at work. It lies in the memory that `earlystop_start` was lent, and needs no freeing.
typedef struct earlystop_estimator_f64 earlystop_estimator_f64;

// A method, and whether its stop is given or automatic.
typedef struct earlystop_method_f32 earlystop_method_f32;

// A method, and whether its stop is given or automatic.
typedef struct earlystop_method_f64 earlystop_method_f64;

// Overwrites `out` with a product of the design and `in`. To end the run, write NaN.
typedef void (*earlystop_product_f32)(void *context, const float *in, float *out);

// What `earlystop_dense` or one of its kind was given. The fields are private.
typedef struct {
    const void *kind;
    const void *data;
    size_t len;
    size_t rows;
    size_t cols;
    uint16_t window;
    uint16_t ends;
    uint32_t kernel_width;
    earlystop_product_f32 apply;
    earlystop_product_f32 apply_transpose;
    const float *levels;
    const void *weighing;
} earlystop_design_f32;

// Zero leaves a field unset. One that is set for a method that does not take it is an error.
typedef struct {
    // Inverse methods: stop at noise of this standard deviation.
    float noise_level;
    // OMP and the tree: stop at noise of this variance.
    float noise_variance;
    // Stop at this residual.
    float threshold;
    // Stop after this many iterations.
    size_t iterations;
    // Give up here. Unset: 100 000, or `iterations`.
    size_t max_iterations;
    // The most triplets of truncated SVD, steps of OMP, or nodes of a tree. Unset: all that there can be.
    size_t capacity;
    // The fewest rows in a leaf of a tree.
    size_t min_leaf;
    // Landweber's. Unset: it is found from the design.
    float learning_rate;
    // Landweber, accelerated and proximal descent: a lower bound on the estimate. For zero there is EARLYSTOP_NONNEGATIVE.
    float lower;
    // The same for an upper bound.
    float upper;
    // Richardson-Lucy: the counts that a row has without any signal.
    float background;
    // A sum of the flags above.
    uint32_t flags;
    // Room for later settings. It must be zero.
    size_t reserved[4];
} earlystop_settings_f32;

// Where a run stands.
typedef struct {
    // The iteration chosen.
    size_t stop;
    // The last iteration computed. It lies past the stop if the rule looked ahead or interpolated.
    size_t iterations;
    // The part of the next step, under EARLYSTOP_INTERPOLATE and for `cg_auto`.
    float fraction;
    // The sum of the squared residuals for an inverse method, and their mean for OMP and the tree.
    float residual;
    // The noise's standard deviation as a stream or an `_auto` method but `rl_auto` estimates it, and otherwise zero.
    float noise_level;
    // Room for later results.
    size_t reserved[2];
} earlystop_outcome_f32;

// Something that a method did on its own, or that casts doubt on its estimate.
typedef struct {
    // A string such as "bad_samples", as the command gives it. Later releases keep these names, and may add more.
    char code[32];
    // 1 if the estimate may be wrong, or what was given is; otherwise 0.
    uint32_t is_warning;
} earlystop_note;

// Overwrites `out` with a product of the design and `in`. To end the run, write NaN.
typedef void (*earlystop_product_f64)(void *context, const double *in, double *out);

// What `earlystop_dense` or one of its kind was given. The fields are private.
typedef struct {
    const void *kind;
    const void *data;
    size_t len;
    size_t rows;
    size_t cols;
    uint16_t window;
    uint16_t ends;
    uint32_t kernel_width;
    earlystop_product_f64 apply;
    earlystop_product_f64 apply_transpose;
    const double *levels;
    const void *weighing;
} earlystop_design_f64;

// Zero leaves a field unset. One that is set for a method that does not take it is an error.
typedef struct {
    // Inverse methods: stop at noise of this standard deviation.
    double noise_level;
    // OMP and the tree: stop at noise of this variance.
    double noise_variance;
    // Stop at this residual.
    double threshold;
    // Stop after this many iterations.
    size_t iterations;
    // Give up here. Unset: 100 000, or `iterations`.
    size_t max_iterations;
    // The most triplets of truncated SVD, steps of OMP, or nodes of a tree. Unset: all that there can be.
    size_t capacity;
    // The fewest rows in a leaf of a tree.
    size_t min_leaf;
    // Landweber's. Unset: it is found from the design.
    double learning_rate;
    // Landweber, accelerated and proximal descent: a lower bound on the estimate. For zero there is EARLYSTOP_NONNEGATIVE.
    double lower;
    // The same for an upper bound.
    double upper;
    // Richardson-Lucy: the counts that a row has without any signal.
    double background;
    // A sum of the flags above.
    uint32_t flags;
    // Room for later settings. It must be zero.
    size_t reserved[4];
} earlystop_settings_f64;

// Where a run stands.
typedef struct {
    // The iteration chosen.
    size_t stop;
    // The last iteration computed. It lies past the stop if the rule looked ahead or interpolated.
    size_t iterations;
    // The part of the next step, under EARLYSTOP_INTERPOLATE and for `cg_auto`.
    double fraction;
    // The sum of the squared residuals for an inverse method, and their mean for OMP and the tree.
    double residual;
    // The noise's standard deviation as a stream or an `_auto` method but `rl_auto` estimates it, and otherwise zero.
    double noise_level;
    // Room for later results.
    size_t reserved[2];
} earlystop_outcome_f64;

#ifdef __cplusplus
extern "C" {
#endif // __cplusplus

// A matrix, stored row after row.
earlystop_design_f32 earlystop_dense_f32(const float *values, size_t rows, size_t cols);

// The convolution of a signal with `kernel`, seen in a response of `rows` values.
earlystop_design_f32 earlystop_convolution_f32(const float *kernel,
                                               size_t taps,
                                               size_t rows,
                                               uint32_t window,
                                               uint32_t ends);

// The convolution of an image, seen in a response of `height` rows of `width` values. Both it and the kernel
// are stored row after row.
earlystop_design_f32 earlystop_image_f32(const float *kernel,
                                         size_t kernel_height,
                                         size_t kernel_width,
                                         size_t height,
                                         size_t width,
                                         uint32_t window,
                                         uint32_t ends);

// The `design` with each row divided by its noise level. Infinity leaves a row out. `earlystop_start` copies the
// `levels`. It is for the inverse methods but Richardson-Lucy, whose `noise_level` is then in their units.
earlystop_design_f32 earlystop_weighted_f32(earlystop_design_f32 design, const float *levels);

// An operator for the inverse methods. `apply` maps `cols` values to `rows`, and its transpose back.
earlystop_design_f32 earlystop_callbacks_f32(size_t rows,
                                             size_t cols,
                                             earlystop_product_f32 apply,
                                             earlystop_product_f32 apply_transpose,
                                             void *context);

// Landweber's iteration, with a stop from the settings.
const earlystop_method_f32 *earlystop_landweber_f32(void);

// Landweber's iteration, until the residual looks like white noise.
const earlystop_method_f32 *earlystop_landweber_periodogram_f32(void);

// Landweber's iteration with momentum, with a stop from the settings.
const earlystop_method_f32 *earlystop_accelerated_f32(void);

// The same with the automatic stop, for a solution within bounds.
const earlystop_method_f32 *earlystop_accelerated_auto_f32(void);

// Conjugate gradients, with a stop from the settings.
const earlystop_method_f32 *earlystop_cg_f32(void);

// Conjugate gradients with the automatic stop: the first choice for an inverse problem.
const earlystop_method_f32 *earlystop_cg_auto_f32(void);

// Proximal descent for a signal that is flat between a few edges. It needs the `noise_level`.
const earlystop_method_f32 *earlystop_edges_f32(void);

// The same for a few peaks, which behind a blur may stand on a baseline.
const earlystop_method_f32 *earlystop_sparse_f32(void);

// The same for a smooth signal.
const earlystop_method_f32 *earlystop_smooth_f32(void);

// Truncated SVD, with a stop from the settings.
const earlystop_method_f32 *earlystop_tsvd_f32(void);

// Truncated SVD, stopped by generalised cross-validation.
const earlystop_method_f32 *earlystop_tsvd_gcv_f32(void);

// Richardson-Lucy, with a stop from the settings.
const earlystop_method_f32 *earlystop_rl_f32(void);

// Richardson-Lucy with the automatic stop, for Poisson counts.
const earlystop_method_f32 *earlystop_rl_auto_f32(void);

// Orthogonal matching pursuit, with a stop from the settings.
const earlystop_method_f32 *earlystop_omp_f32(void);

// Orthogonal matching pursuit with the automatic stop, which looks ten steps ahead.
const earlystop_method_f32 *earlystop_omp_auto_f32(void);

// A regression tree, with a stop from the settings.
const earlystop_method_f32 *earlystop_tree_f32(void);

// A regression tree that is grown and pruned automatically, all in one step.
const earlystop_method_f32 *earlystop_tree_auto_f32(void);

// Writes the bytes of memory that `earlystop_start` needs. `settings` may be null.
earlystop_status earlystop_size_f32(const earlystop_method_f32 *method,
                                    const earlystop_design_f32 *design,
                                    const earlystop_settings_f32 *settings,
                                    size_t *size);

// Sets a method up at iteration 0 in `size` bytes of `memory`, and points `*estimator` at it, or at
// null after an error. It copies the design, the settings and the response, but not the design's array.
earlystop_status earlystop_start_f32(const earlystop_method_f32 *method,
                                     const earlystop_design_f32 *design,
                                     const earlystop_settings_f32 *settings,
                                     const float *response,
                                     size_t rows,
                                     void *memory,
                                     size_t size,
                                     earlystop_estimator_f32 **estimator);

// Takes at most `steps` further steps; pass SIZE_MAX for the whole run. Gives EARLYSTOP_OK if the rule
// is met, and EARLYSTOP_RUNNING if the run is not over. `outcome` may be null.
earlystop_status earlystop_run_f32(earlystop_estimator_f32 *estimator, size_t steps, earlystop_outcome_f32 *outcome);

// Returns to iteration 0 with a new response, and keeps what depends on the design alone. After an
// error the other functions give that error, until a restart succeeds.
earlystop_status earlystop_restart_f32(earlystop_estimator_f32 *estimator, const float *response, size_t rows);

// The same from a start value, laid out as the estimate is. For all inverse methods but truncated SVD and
// Richardson-Lucy.
earlystop_status earlystop_restart_from_f32(earlystop_estimator_f32 *estimator,
                                            const float *response,
                                            size_t rows,
                                            const float *start,
                                            size_t len);

// Writes the solution of an inverse method, or the fitted values of OMP or the tree.
earlystop_status earlystop_estimate_f32(earlystop_estimator_f32 *estimator, float *estimate, size_t len);

// Writes a note of a stream or an inverse `_auto` method, counted from 0. Gives EARLYSTOP_ERROR_INDEX past the last, and
// EARLYSTOP_RUNNING until the run is over.
earlystop_status earlystop_note_f32(earlystop_estimator_f32 *estimator,
                                    size_t index,
                                    earlystop_note *note);

// Sets up a stream, which undoes a kernel on samples that never end, in EARLYSTOP_STREAM_SIZE bytes. The window
// is SAME or CAUSAL. The kernel must stay in place. `earlystop_note` and `earlystop_run` tell what it has learnt.
earlystop_status earlystop_stream_f32(const float *kernel,
                                      size_t taps,
                                      uint32_t window,
                                      void *memory,
                                      size_t size,
                                      earlystop_estimator_f32 **stream);

// Gives a stream `count` samples, and writes as many estimates, which lag by the kernel's number of taps. The
// two arrays may be the same. NaN is a gap.
earlystop_status earlystop_push_f32(earlystop_estimator_f32 *stream,
                                    const float *samples,
                                    float *estimates,
                                    size_t count);

// The same for samples of 16 bits.
earlystop_status earlystop_push_int16_f32(earlystop_estimator_f32 *stream,
                                          const int16_t *samples,
                                          float *estimates,
                                          size_t count);

// The same for samples of 32 bits.
earlystop_status earlystop_push_int32_f32(earlystop_estimator_f32 *stream,
                                          const int32_t *samples,
                                          float *estimates,
                                          size_t count);

// Writes OMP's model.
earlystop_status earlystop_coefficients_f32(earlystop_estimator_f32 *estimator,
                                            float *coefficients,
                                            size_t cols,
                                            float *intercept);

// Writes what OMP or the tree predicts for a row.
earlystop_status earlystop_predict_f32(earlystop_estimator_f32 *estimator,
                                       const float *row,
                                       size_t cols,
                                       float *prediction);

// A matrix, stored row after row.
earlystop_design_f64 earlystop_dense_f64(const double *values, size_t rows, size_t cols);

// The convolution of a signal with `kernel`, seen in a response of `rows` values.
earlystop_design_f64 earlystop_convolution_f64(const double *kernel,
                                               size_t taps,
                                               size_t rows,
                                               uint32_t window,
                                               uint32_t ends);

// The convolution of an image, seen in a response of `height` rows of `width` values. Both it and the kernel
// are stored row after row.
earlystop_design_f64 earlystop_image_f64(const double *kernel,
                                         size_t kernel_height,
                                         size_t kernel_width,
                                         size_t height,
                                         size_t width,
                                         uint32_t window,
                                         uint32_t ends);

// The `design` with each row divided by its noise level. Infinity leaves a row out. `earlystop_start` copies the
// `levels`. It is for the inverse methods but Richardson-Lucy, whose `noise_level` is then in their units.
earlystop_design_f64 earlystop_weighted_f64(earlystop_design_f64 design, const double *levels);

// An operator for the inverse methods. `apply` maps `cols` values to `rows`, and its transpose back.
earlystop_design_f64 earlystop_callbacks_f64(size_t rows,
                                             size_t cols,
                                             earlystop_product_f64 apply,
                                             earlystop_product_f64 apply_transpose,
                                             void *context);

// Landweber's iteration, with a stop from the settings.
const earlystop_method_f64 *earlystop_landweber_f64(void);

// Landweber's iteration, until the residual looks like white noise.
const earlystop_method_f64 *earlystop_landweber_periodogram_f64(void);

// Landweber's iteration with momentum, with a stop from the settings.
const earlystop_method_f64 *earlystop_accelerated_f64(void);

// The same with the automatic stop, for a solution within bounds.
const earlystop_method_f64 *earlystop_accelerated_auto_f64(void);

// Conjugate gradients, with a stop from the settings.
const earlystop_method_f64 *earlystop_cg_f64(void);

// Conjugate gradients with the automatic stop: the first choice for an inverse problem.
const earlystop_method_f64 *earlystop_cg_auto_f64(void);

// Proximal descent for a signal that is flat between a few edges. It needs the `noise_level`.
const earlystop_method_f64 *earlystop_edges_f64(void);

// The same for a few peaks, which behind a blur may stand on a baseline.
const earlystop_method_f64 *earlystop_sparse_f64(void);

// The same for a smooth signal.
const earlystop_method_f64 *earlystop_smooth_f64(void);

// Truncated SVD, with a stop from the settings.
const earlystop_method_f64 *earlystop_tsvd_f64(void);

// Truncated SVD, stopped by generalised cross-validation.
const earlystop_method_f64 *earlystop_tsvd_gcv_f64(void);

// Richardson-Lucy, with a stop from the settings.
const earlystop_method_f64 *earlystop_rl_f64(void);

// Richardson-Lucy with the automatic stop, for Poisson counts.
const earlystop_method_f64 *earlystop_rl_auto_f64(void);

// Orthogonal matching pursuit, with a stop from the settings.
const earlystop_method_f64 *earlystop_omp_f64(void);

// Orthogonal matching pursuit with the automatic stop, which looks ten steps ahead.
const earlystop_method_f64 *earlystop_omp_auto_f64(void);

// A regression tree, with a stop from the settings.
const earlystop_method_f64 *earlystop_tree_f64(void);

// A regression tree that is grown and pruned automatically, all in one step.
const earlystop_method_f64 *earlystop_tree_auto_f64(void);

// Writes the bytes of memory that `earlystop_start` needs. `settings` may be null.
earlystop_status earlystop_size_f64(const earlystop_method_f64 *method,
                                    const earlystop_design_f64 *design,
                                    const earlystop_settings_f64 *settings,
                                    size_t *size);

// Sets a method up at iteration 0 in `size` bytes of `memory`, and points `*estimator` at it, or at
// null after an error. It copies the design, the settings and the response, but not the design's array.
earlystop_status earlystop_start_f64(const earlystop_method_f64 *method,
                                     const earlystop_design_f64 *design,
                                     const earlystop_settings_f64 *settings,
                                     const double *response,
                                     size_t rows,
                                     void *memory,
                                     size_t size,
                                     earlystop_estimator_f64 **estimator);

// Takes at most `steps` further steps; pass SIZE_MAX for the whole run. Gives EARLYSTOP_OK if the rule
// is met, and EARLYSTOP_RUNNING if the run is not over. `outcome` may be null.
earlystop_status earlystop_run_f64(earlystop_estimator_f64 *estimator, size_t steps, earlystop_outcome_f64 *outcome);

// Returns to iteration 0 with a new response, and keeps what depends on the design alone. After an
// error the other functions give that error, until a restart succeeds.
earlystop_status earlystop_restart_f64(earlystop_estimator_f64 *estimator, const double *response, size_t rows);

// The same from a start value, laid out as the estimate is. For all inverse methods but truncated SVD and
// Richardson-Lucy.
earlystop_status earlystop_restart_from_f64(earlystop_estimator_f64 *estimator,
                                            const double *response,
                                            size_t rows,
                                            const double *start,
                                            size_t len);

// Writes the solution of an inverse method, or the fitted values of OMP or the tree.
earlystop_status earlystop_estimate_f64(earlystop_estimator_f64 *estimator, double *estimate, size_t len);

// Writes a note of a stream or an inverse `_auto` method, counted from 0. Gives EARLYSTOP_ERROR_INDEX past the last, and
// EARLYSTOP_RUNNING until the run is over.
earlystop_status earlystop_note_f64(earlystop_estimator_f64 *estimator,
                                    size_t index,
                                    earlystop_note *note);

// Sets up a stream, which undoes a kernel on samples that never end, in EARLYSTOP_STREAM_SIZE bytes. The window
// is SAME or CAUSAL. The kernel must stay in place. `earlystop_note` and `earlystop_run` tell what it has learnt.
earlystop_status earlystop_stream_f64(const double *kernel,
                                      size_t taps,
                                      uint32_t window,
                                      void *memory,
                                      size_t size,
                                      earlystop_estimator_f64 **stream);

// Gives a stream `count` samples, and writes as many estimates, which lag by the kernel's number of taps. The
// two arrays may be the same. NaN is a gap.
earlystop_status earlystop_push_f64(earlystop_estimator_f64 *stream,
                                    const double *samples,
                                    double *estimates,
                                    size_t count);

// The same for samples of 16 bits.
earlystop_status earlystop_push_int16_f64(earlystop_estimator_f64 *stream,
                                          const int16_t *samples,
                                          double *estimates,
                                          size_t count);

// The same for samples of 32 bits.
earlystop_status earlystop_push_int32_f64(earlystop_estimator_f64 *stream,
                                          const int32_t *samples,
                                          double *estimates,
                                          size_t count);

// Writes OMP's model.
earlystop_status earlystop_coefficients_f64(earlystop_estimator_f64 *estimator,
                                            double *coefficients,
                                            size_t cols,
                                            double *intercept);

// Writes what OMP or the tree predicts for a row.
earlystop_status earlystop_predict_f64(earlystop_estimator_f64 *estimator,
                                       const double *row,
                                       size_t cols,
                                       double *prediction);

// What a status means, in a static string.
const char *earlystop_status_text(int32_t status);

#ifdef __cplusplus
}  // extern "C"
#endif  // __cplusplus

#endif  /* EARLYSTOP_H */
