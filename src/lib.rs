//! Regularisation by early stopping, from microcontroller to desktop.
//!
//! Each method here fits the data a little better at every step, and is stopped before it fits the noise. That needs
//! no validation split and no tuning.
//!
//! # Begin with `Solve` or `Fit`
//!
//! [`Solve`](solve::Solve) undoes a blur or any other linear map, and [`Fit`](fit::Fit) fits a table. Each takes what
//! you know, chooses the rest, and says in its notes what it corrected or doubts. They need the feature `alloc`.
//!
//! ```
//! use earlystop::{backends::Dense, fit::Fit, solve::Solve};
//!
//! let sharp = Solve::new().deconvolve(&[0.2, 0.6, 0.2_f64], &[0.0, 0.2, 0.6, 0.2, 0.0])?;
//! sharp.notes().iter().for_each(|note| eprintln!("{note}"));
//! assert!((sharp.estimate()[2] - 1.0).abs() < 1e-9);
//!
//! let table = Dense::from_rows([1.0, 2.0, 3.0, 4.0, 5.0, 6.0_f64], 6, 1)?;
//! let line = Fit::omp().run(&table, &[2.1, 3.9, 6.0, 8.1, 9.9, 12.0])?;
//! assert!((line.model().predict(&[7.0])? - 14.0).abs() < 0.2);
//! # Ok::<(), earlystop::Error>(())
//! ```
//!
//! # Without a heap
//!
//! [`Auto`](solve::Auto) gives the estimate and the notes of `Solve` in memory that you lend, and can run in slices.
//!
//! ```
//! use earlystop::{backends::Convolution, solve::Auto, workspace};
//!
//! let blur = Convolution::new([0.2, 0.6, 0.2_f32], 5)?;
//! let mut memory = [0.0; workspace::auto(5, 5)];
//! let mut auto = Auto::new(blur, &[0.0, 0.2, 0.6, 0.2, 0.0], &mut memory)?;
//! assert!(auto.run().reached() && auto.estimate().any(|value| value > 0.99));
//! # Ok::<(), earlystop::Error>(())
//! ```
//!
//! For samples that never end there is a [`Stream`](stream::Stream).
//!
//! # The parts
//!
//! Any method runs on any design, under a rule of your choice.
//!
//! ```
//! use earlystop::prelude::*;
//!
//! let a = Dense::from_rows([0.6, 0.4, 0.0, 0.2, 0.6, 0.2, 0.0, 0.4, 0.6], 3, 3)?;
//! let mut cg = ConjugateGradients::new(&a, &[0.41, 0.59, 0.40])?;
//! let outcome = cg.run(Discrepancy::from_noise_level(0.01, 3)?.interpolated());
//! assert!(outcome.reached());
//! println!("{outcome}\n{:?}", cg.estimate());
//! # Ok::<(), earlystop::Error>(())
//! ```
//!
//! - **Methods** are [`Estimator`]s: [`TruncatedSvd`], [`Landweber`], [`ConjugateGradients`], [`Accelerated`],
//!   [`RichardsonLucy`] and, with its [`penalties`], [`Proximal`] for inverse problems; [`Omp`], [`Boosting`] and [`Tree`] for regression.
//! - **Designs** are [`Backend`]s: those in [`backends`], or your own.
//! - **Stops** come from the [`rules`], with a noise level that you know or one from [`noise`].
//! - **Memory** is allocated by `new`, or handed in: see [`workspace`]. No iteration allocates, except that
//!   [`TruncatedSvd`] and [`Omp`] made by `new` grow when they outrun 2²¹ scalars.
//! - **Numbers** are `f32`, `f64` or your own [`Scalar`].
//!
//! Iteration 0 is the start value, and a residual is always a **squared** norm.
//!
//! # Features
//!
//! | feature | adds |
//! |---|---|
//! | none | every method, rule and noise estimate, and `Auto`, without `std` or an allocator |
//! | `alloc` | `Solve`, `Fit`, the `new` constructors, owned models, `Path` |
//! | `std` (default) | vector instructions, chosen at run time |
//! | `parallel` | threads, from `rayon`'s current pool; results do not depend on their number |
//! | `fft` | FFTs for long convolution kernels and for the periodogram rule |
//! | `ndarray`, `nalgebra`, `faer`, `sprs` | those crates' matrices as backends, without a copy |
//! | `num-traits` | `AnyFloat`, which makes any `num_traits::Float` a [`Scalar`] |
//! | `heapless` | `heapless` vectors as workspaces, models and a `History` of residuals |
//! | `serde`, `defmt` | models and outcomes; errors and outcomes |
//! | `rand_core` | test problems and noise from your generator, in lent memory and without `std` |
//! | `problems`, `theory`, `studies` | test problems; risks and oracles; Monte Carlo studies |
//! | `model-file` | nothing for your own code: what the command and the Python package share |
//!
//! The methods are those of Ziebell, Miftachov, Stankewitz and Hucker, "EarlyStopping: Implicit
//! Regularization for Iterative Learning Procedures in Python".

#![no_std]
#![cfg_attr(docsrs, feature(doc_cfg))]

#[cfg(feature = "alloc")]
extern crate alloc;
#[cfg(feature = "std")]
extern crate std;

mod auto;
mod backend;
#[path = "../backends/mod.rs"]
pub mod backends;
mod ecosystem;
mod error;
mod inverse;
mod iteration;
mod kernels;
pub mod noise;
pub mod penalties;
mod regression;
mod research;
pub mod rules;
mod scalar;
pub mod stream;
mod support;
pub mod workspace;

#[cfg(feature = "alloc")]
pub use auto::fit;
pub use auto::solve;
#[cfg(feature = "std")]
#[doc(hidden)]
pub use backend::Hooked;
pub use backend::{Backend, Columns, Pass};
#[cfg(feature = "num-traits")]
pub use ecosystem::any_float::AnyFloat;
#[cfg(feature = "serde")]
pub use ecosystem::checked::Checked;
#[cfg(feature = "heapless")]
pub use ecosystem::history::History;
#[cfg(feature = "model-file")]
#[doc(hidden)]
pub use ecosystem::{front_ends, model_file};
pub use error::{Error, Input};
pub use inverse::{Accelerated, ConjugateGradients, Landweber, Proximal, RichardsonLucy, TruncatedSvd};
pub use iteration::estimator::Estimator;
pub use iteration::outcome::{Outcome, Reason};
#[cfg(feature = "alloc")]
pub use iteration::path::{Path, Recorded};
pub use iteration::position::Position;
pub use iteration::progress::{Greedy, Interpolates, Progress, ResidualVector, Spectral};
pub use regression::{
    BlendModel, Boosting, Growth, Hinge, LinearModel, Node, Omp, Pruned, Split, Term, Tree, TreeModel,
};
#[cfg(feature = "rand_core")]
pub use research::problems;
#[cfg(feature = "studies")]
pub use research::studies;
#[cfg(feature = "theory")]
pub use research::theory;
pub use scalar::Scalar;

/// The methods, common backends and rules, and the traits that give them their functions.
///
/// [`Compose`](rules::Compose) holds for every `&mut` and `Box`, so that any lent rule can be capped. With it
/// in scope, `or` and `and` on a `&mut` or `Box` of an `Option` or `Result` need a `*`:
///
/// ```
/// use earlystop::prelude::*;
///
/// fn or_one(x: &mut Option<u8>) -> Option<u8> {
///     (*x).or(Some(1))
/// }
/// assert_eq!(or_one(&mut None), Some(1));
/// ```
pub mod prelude {
    pub use crate::backends::{Dense, Diagonal, Operator};
    pub use crate::rules::{
        Compose, Discrepancy, Gcv, Iterations, Periodogram, ResidualRatio, Rule, TwoStep,
    };
    pub use crate::{Backend, Columns, Estimator, Progress, ResidualVector};
    pub use crate::{Boosting, ConjugateGradients, Growth, Landweber, Omp, Tree, TruncatedSvd};
}

/// The manual's examples run as tests.
#[cfg(doctest)]
mod manual {
    #[doc = include_str!("../README.md")]
    struct Readme;
    #[doc = include_str!("../docs/jobs.md")]
    struct Jobs;
    #[doc = include_str!("../docs/architecture.md")]
    struct Architecture;
    #[doc = include_str!("../docs/embedded.md")]
    struct Embedded;
    #[cfg(feature = "ndarray")]
    #[doc = include_str!("../docs/backends.md")]
    struct Backends;
    #[doc = include_str!("../docs/methods.md")]
    struct Methods;
    #[doc = include_str!("../docs/tables.md")]
    struct Tables;
    #[cfg(feature = "studies")]
    #[doc = include_str!("../docs/studies.md")]
    struct Studies;
}
