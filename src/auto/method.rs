//! The table of inverse methods, and what the automatic core asks of each.

use crate::iteration::shell::{Method as Formula, Shell};
use crate::{Backend, Error, Estimator, ResidualVector};

/// What a method is called, and what it takes.
#[cfg_attr(not(feature = "alloc"), expect(dead_code))]
pub(crate) struct Row {
    name: &'static str,
    title: &'static str,
    pub(crate) takes_start: bool,
    pub(crate) takes_bounds: bool,
    /// Whether it is for counts. It then keeps to zero by itself, and takes neither noise levels nor smoothing.
    pub(crate) is_for_counts: bool,
    /// Whether it has a classical rule for an unknown noise level.
    pub(crate) has_own_rule: bool,
    /// Whether it has a penalty, whose weight a noise level then decides.
    pub(crate) has_penalty: bool,
}

const START: u8 = 1;
const BOUNDS: u8 = 2;
const COUNTS: u8 = 4;
const OWN_RULE: u8 = 8;
const PENALTY: u8 = 16;

/// Each row is a variant, which is named after its estimator; the name and the title; the flags above; and the
/// function that makes its engine.
macro_rules! methods {
    ($($variant:ident: $name:literal, $title:literal, $flags:expr, $($engine:ident)::+;)+) => {
        /// An iteration for an inverse problem.
        #[derive(Debug, Clone, Copy, PartialEq, Eq, Hash)]
        #[non_exhaustive]
        pub enum Method {$(
            #[doc = concat!("[`", stringify!($variant), "`](crate::", stringify!($variant), ").")]
            $variant,
        )+}

        impl Method {
            /// Every method.
            pub const ALL: &[Self] = &[$(Self::$variant),+];

            pub(crate) const fn row(self) -> Row {
                let (name, title, flags) = match self {
                    $(Self::$variant => ($name, $title, $flags),)+
                };
                Row {
                    name,
                    title,
                    takes_start: flags & START != 0,
                    takes_bounds: flags & BOUNDS != 0,
                    is_for_counts: flags & COUNTS != 0,
                    has_own_rule: flags & OWN_RULE != 0,
                    has_penalty: flags & PENALTY != 0,
                }
            }

            #[cfg(feature = "alloc")]
            pub(crate) fn maker<T: crate::Scalar>(self) -> super::solve::engine::Maker<T> {
                match self {
                    $(Self::$variant => super::solve::engine::$($engine)::+,)+
                }
            }
        }
    };
}

methods! {
    TruncatedSvd: "tsvd", "truncated SVD", OWN_RULE, svd::make;
    Landweber: "landweber", "Landweber", START | BOUNDS | OWN_RULE, descent::make_plain;
    ConjugateGradients: "cg", "conjugate gradients", START | OWN_RULE, cg::make;
    Accelerated: "accelerated", "projected gradients with momentum", START | BOUNDS, descent::make_accelerated;
    RichardsonLucy: "rl", "Richardson-Lucy", COUNTS, counts::make;
    Proximal: "proximal", "proximal descent", START | BOUNDS | PENALTY, proximal::make;
}

impl Method {
    /// Its name in the command and in Python.
    pub const fn name(self) -> &'static str {
        self.row().name
    }
}

impl core::fmt::Display for Method {
    fn fmt(&self, f: &mut core::fmt::Formatter<'_>) -> core::fmt::Result {
        f.write_str(self.row().title)
    }
}

/// An inverse method that shows the problem it works on.
pub(crate) trait Inverse: Estimator + ResidualVector {
    type Design: Backend<Scalar = Self::Scalar>;
    type Formula: Formula<Self::Design> + Clone;
    type Memory: AsRef<[Self::Scalar]> + AsMut<[Self::Scalar]>;

    fn shell(&self) -> &Shell<Self::Formula, Self::Design, Self::Memory>;

    fn shell_mut(&mut self) -> &mut Shell<Self::Formula, Self::Design, Self::Memory>;

    fn design(&self) -> &Self::Design {
        self.shell().problem().0
    }

    fn shape(&self) -> (usize, usize) {
        self.shell().view().shape
    }

    fn response(&self) -> &[Self::Scalar] {
        self.shell().problem().1
    }

    /// Empty for zero.
    fn start(&self) -> &[Self::Scalar] {
        self.shell().start_value()
    }

    /// Returns to iteration 0 with a new response. A method that takes no start value ignores it.
    fn load(&mut self, response: &[Self::Scalar], start: Option<&[Self::Scalar]>) -> Result<(), Error> {
        self.shell_mut().restart(response, start.filter(|_| Self::Formula::TAKES_START))
    }
}

/// Makes an [`Inverse`] of `struct $name<B, S>(Shell<$formula<B::Scalar>, B, S>)`.
macro_rules! inverse {
    ($name:ident $(<$p:ident: $bound:ident>)? ($formula:ident)) => {
        impl<B: Backend, S: AsRef<[B::Scalar]> + AsMut<[B::Scalar]> $(, $p: $bound<B::Scalar> + Clone)?>
            $crate::auto::method::Inverse for $name<B, S $(, $p)?>
        {
            type Design = B;
            type Formula = $formula<B::Scalar $(, $p)?>;
            type Memory = S;

            fn shell(&self) -> &Shell<Self::Formula, B, S> {
                &self.0
            }

            fn shell_mut(&mut self) -> &mut Shell<Self::Formula, B, S> {
                &mut self.0
            }
        }
    };
}
pub(crate) use inverse;
