//! The functions that C calls, once for each precision.
#![allow(clippy::missing_safety_doc, reason = "the header's first comment gives the caller's duties")]

use core::ffi::c_void;

use earlystop::penalties::{Edges, Smoothness, Sparsity};
use earlystop::rules::{Gcv, LookAhead, Periodogram};

use crate::auto::{AcceleratedAuto, CgAuto, RlAuto};
use crate::design::{Design, Product};
use crate::handle::{self, Estimator};
use crate::job::{Method, Note, Outcome, Stepped};
use crate::method::{Accelerated, Cg, Landweber, Omp, Rl, Tree, Tsvd};
use crate::proximal::Fading;
use crate::pruned::AutomaticTree;
use crate::settings::Settings;
use crate::status::Status;
use crate::stop::Given;

type Told<T, E> = Stepped<T, E, Given<T>>;

macro_rules! methods {
    ($T:ty, $suffix:literal, $($(#[$doc:meta])+ $name:ident: $job:ty,)+) => {$(
        $(#[$doc])+
        #[unsafe(export_name = concat!("earlystop_", stringify!($name), $suffix))]
        pub extern "C" fn $name() -> *const Method<$T> {
            const { &<$job>::METHOD }
        }
    )+};
}

macro_rules! pushes {
    ($T:ty, $suffix:literal, $($(#[$doc:meta])+ $name:ident: $sample:ty,)+) => {$(
        $(#[$doc])+
        #[unsafe(export_name = concat!("earlystop_", stringify!($name), $suffix))]
        pub unsafe extern "C" fn $name(stream: *mut Estimator<$T>, samples: *const $sample, estimates: *mut $T, count: usize) -> Status {
            // SAFETY: the caller's duties.
            unsafe { handle::push(stream, samples, estimates, count) }.into()
        }
    )+};
}

macro_rules! functions {
    ($T:ty, $suffix:literal) => {
        /// A matrix, stored row after row.
        #[unsafe(export_name = concat!("earlystop_dense", $suffix))]
        pub extern "C" fn dense(values: *const $T, rows: usize, cols: usize) -> Design<$T> {
            Design::dense(values, rows, cols)
        }

        /// The convolution of a signal with `kernel`, seen in a response of `rows` values.
        #[unsafe(export_name = concat!("earlystop_convolution", $suffix))]
        pub extern "C" fn convolution(
            kernel: *const $T,
            taps: usize,
            rows: usize,
            window: u32,
            ends: u32,
        ) -> Design<$T> {
            Design::convolution(kernel, taps, rows, window, ends)
        }

        /// The convolution of an image, seen in a response of `height` rows of `width` values. Both it and the kernel
        /// are stored row after row.
        #[unsafe(export_name = concat!("earlystop_image", $suffix))]
        pub extern "C" fn image(
            kernel: *const $T,
            kernel_height: usize,
            kernel_width: usize,
            height: usize,
            width: usize,
            window: u32,
            ends: u32,
        ) -> Design<$T> {
            Design::image(kernel, (kernel_height, kernel_width), (height, width), window, ends)
        }

        /// The `design` with each row divided by its noise level. Infinity leaves a row out. `earlystop_start` copies the
        /// `levels`. It is for the inverse methods but Richardson-Lucy, whose `noise_level` is then in their units.
        #[unsafe(export_name = concat!("earlystop_weighted", $suffix))]
        pub extern "C" fn weighted(design: Design<$T>, levels: *const $T) -> Design<$T> {
            design.weighted(levels)
        }

        /// An operator for the inverse methods. `apply` maps `cols` values to `rows`, and its transpose back.
        #[unsafe(export_name = concat!("earlystop_callbacks", $suffix))]
        pub extern "C" fn callbacks(
            rows: usize,
            cols: usize,
            apply: Product<$T>,
            apply_transpose: Product<$T>,
            context: *mut c_void,
        ) -> Design<$T> {
            Design::callbacks((rows, cols), [apply, apply_transpose], context)
        }

        methods! {
            $T, $suffix,
            /// Landweber's iteration, with a stop from the settings.
            landweber: Told<$T, Landweber<$T>>,
            /// Landweber's iteration, until the residual looks like white noise.
            landweber_periodogram: Stepped<$T, Landweber<$T>, Periodogram<$T>>,
            /// Landweber's iteration with momentum, with a stop from the settings.
            accelerated: Told<$T, Accelerated<$T>>,
            /// The same with the automatic stop, for a solution within bounds.
            accelerated_auto: AcceleratedAuto<$T>,
            /// Conjugate gradients, with a stop from the settings.
            cg: Told<$T, Cg<$T>>,
            /// Conjugate gradients with the automatic stop: the first choice for an inverse problem.
            cg_auto: CgAuto<$T>,
            /// Proximal descent for a signal that is flat between a few edges. It needs the `noise_level`.
            edges: Fading<$T, Edges>,
            /// The same for a few peaks, which behind a blur may stand on a baseline.
            sparse: Fading<$T, Sparsity>,
            /// The same for a smooth signal.
            smooth: Fading<$T, Smoothness>,
            /// Truncated SVD, with a stop from the settings.
            tsvd: Told<$T, Tsvd<$T>>,
            /// Truncated SVD, stopped by generalised cross-validation.
            tsvd_gcv: Stepped<$T, Tsvd<$T>, Gcv<$T>>,
            /// Richardson-Lucy, with a stop from the settings.
            rl: Told<$T, Rl<$T>>,
            /// Richardson-Lucy with the automatic stop, for Poisson counts.
            rl_auto: RlAuto<$T>,
            /// Orthogonal matching pursuit, with a stop from the settings.
            omp: Told<$T, Omp<$T>>,
            /// Orthogonal matching pursuit with the automatic stop, which looks ten steps ahead.
            omp_auto: Stepped<$T, Omp<$T>, LookAhead<$T>>,
            /// A regression tree, with a stop from the settings.
            tree: Told<$T, Tree<$T>>,
            /// A regression tree that is grown and pruned automatically, all in one step.
            tree_auto: AutomaticTree<$T>,
        }

        /// Writes the bytes of memory that `earlystop_start` needs. `settings` may be null.
        #[unsafe(export_name = concat!("earlystop_size", $suffix))]
        pub unsafe extern "C" fn size(
            method: *const Method<$T>,
            design: *const Design<$T>,
            settings: *const Settings<$T>,
            size: *mut usize,
        ) -> Status {
            // SAFETY: the caller's duties.
            unsafe { handle::size(method, design, settings, size) }.into()
        }

        /// Sets a method up at iteration 0 in `size` bytes of `memory`, and points `*estimator` at it, or at
        /// null after an error. It copies the design, the settings and the response, but not the design's array.
        #[unsafe(export_name = concat!("earlystop_start", $suffix))]
        pub unsafe extern "C" fn start(
            method: *const Method<$T>,
            design: *const Design<$T>,
            settings: *const Settings<$T>,
            response: *const $T,
            rows: usize,
            memory: *mut c_void,
            size: usize,
            estimator: *mut *mut Estimator<$T>,
        ) -> Status {
            // SAFETY: the caller's duties.
            unsafe { handle::start((method, design, settings), (response, rows), (memory, size), estimator) }
                .into()
        }

        /// Takes at most `steps` further steps; pass SIZE_MAX for the whole run. Gives EARLYSTOP_OK if the rule
        /// is met, and EARLYSTOP_RUNNING if the run is not over. `outcome` may be null.
        #[unsafe(export_name = concat!("earlystop_run", $suffix))]
        pub unsafe extern "C" fn run(
            estimator: *mut Estimator<$T>,
            steps: usize,
            outcome: *mut Outcome<$T>,
        ) -> Status {
            // SAFETY: the caller's duties.
            unsafe { handle::run(estimator, steps, outcome) }
        }

        /// Returns to iteration 0 with a new response, and keeps what depends on the design alone. After an
        /// error the other functions give that error, until a restart succeeds.
        #[unsafe(export_name = concat!("earlystop_restart", $suffix))]
        pub unsafe extern "C" fn restart(
            estimator: *mut Estimator<$T>,
            response: *const $T,
            rows: usize,
        ) -> Status {
            // SAFETY: the caller's duties.
            unsafe { handle::restart(estimator, (response, rows), None) }.into()
        }

        /// The same from a start value, laid out as the estimate is. For all inverse methods but truncated SVD and
        /// Richardson-Lucy.
        #[unsafe(export_name = concat!("earlystop_restart_from", $suffix))]
        pub unsafe extern "C" fn restart_from(
            estimator: *mut Estimator<$T>,
            response: *const $T,
            rows: usize,
            start: *const $T,
            len: usize,
        ) -> Status {
            // SAFETY: the caller's duties.
            unsafe { handle::restart(estimator, (response, rows), Some((start, len))) }.into()
        }

        /// Writes the solution of an inverse method, or the fitted values of OMP or the tree.
        #[unsafe(export_name = concat!("earlystop_estimate", $suffix))]
        pub unsafe extern "C" fn estimate(
            estimator: *mut Estimator<$T>,
            estimate: *mut $T,
            len: usize,
        ) -> Status {
            // SAFETY: the caller's duties.
            unsafe { handle::estimate(estimator, estimate, len) }.into()
        }

        /// Writes a note of a stream or an inverse `_auto` method, counted from 0. Gives EARLYSTOP_ERROR_INDEX past the last, and
        /// EARLYSTOP_RUNNING until the run is over.
        #[unsafe(export_name = concat!("earlystop_note", $suffix))]
        pub unsafe extern "C" fn note(
            estimator: *mut Estimator<$T>,
            index: usize,
            note: *mut Note,
        ) -> Status {
            // SAFETY: the caller's duties.
            unsafe { handle::note(estimator, index, note) }.into()
        }

        /// Sets up a stream, which undoes a kernel on samples that never end, in EARLYSTOP_STREAM_SIZE bytes. The window
        /// is SAME or CAUSAL. The kernel must stay in place. `earlystop_note` and `earlystop_run` tell what it has learnt.
        #[unsafe(export_name = concat!("earlystop_stream", $suffix))]
        pub unsafe extern "C" fn stream(
            kernel: *const $T,
            taps: usize,
            window: u32,
            memory: *mut c_void,
            size: usize,
            stream: *mut *mut Estimator<$T>,
        ) -> Status {
            // SAFETY: the caller's duties.
            unsafe { handle::start_stream((kernel, taps, window), (memory, size), stream) }.into()
        }

        pushes! {
            $T, $suffix,
            /// Gives a stream `count` samples, and writes as many estimates, which lag by the kernel's number of taps. The
            /// two arrays may be the same. NaN is a gap.
            push: $T,
            /// The same for samples of 16 bits.
            push_int16: i16,
            /// The same for samples of 32 bits.
            push_int32: i32,
        }

        /// Writes OMP's model.
        #[unsafe(export_name = concat!("earlystop_coefficients", $suffix))]
        pub unsafe extern "C" fn coefficients(
            estimator: *mut Estimator<$T>,
            coefficients: *mut $T,
            cols: usize,
            intercept: *mut $T,
        ) -> Status {
            // SAFETY: the caller's duties.
            unsafe { handle::coefficients(estimator, (coefficients, cols), intercept) }.into()
        }

        /// Writes what OMP or the tree predicts for a row.
        #[unsafe(export_name = concat!("earlystop_predict", $suffix))]
        pub unsafe extern "C" fn predict(
            estimator: *mut Estimator<$T>,
            row: *const $T,
            cols: usize,
            prediction: *mut $T,
        ) -> Status {
            // SAFETY: the caller's duties.
            unsafe { handle::predict(estimator, (row, cols), prediction) }.into()
        }
    };
}

/// The functions for `float`.
pub mod single {
    use super::*;
    functions!(f32, "_f32");
}

/// The functions for `double`.
pub mod double {
    use super::*;
    functions!(f64, "_f64");
}
