//! The codes that functions return.

use core::ffi::c_char;

use earlystop::{Error, Reason};

macro_rules! statuses {
    ($($name:ident = $code:literal: $text:literal,)+) => {
        /// Zero is success. A positive code ends a run that has not met its rule, and leaves a finite estimate.
        /// A negative one is an error. The numbers never change, but more may be added.
        #[derive(Debug, Clone, Copy, PartialEq, Eq)]
        #[repr(i32)]
        pub enum Status {
            $(#[doc = concat!(" ", $text)] $name = $code,)+
        }

        /// What a status means, in a static string.
        #[unsafe(no_mangle)]
        pub extern "C" fn earlystop_status_text(status: i32) -> *const c_char {
            match status {
                $($code => concat!($text, "\0"),)+
                _ => "not a status of earlystop\0",
            }
            .as_ptr()
            .cast()
        }
    };
}

statuses! {
    Ok = 0: "success",
    Running = 1: "the run goes on at the next call",
    IterationCap = 2: "the iteration cap was hit",
    Exhausted = 3: "the residual can be lowered no further",
    Capacity = 4: "the capacity has no room for another step",
    Diverged = 5: "the iteration diverges: the learning rate is too large, or the transpose is wrong",
    NotFinite = 6: "the next step gives numbers that are not finite",
    ErrorNull = -1: "a pointer is null",
    ErrorAlignment = -2: "a pointer is not aligned",
    ErrorMemory = -3: "the memory is smaller than earlystop_size asks",
    ErrorTooLarge = -4: "a size is more than can be addressed",
    ErrorOverlap = -5: "an argument lies within the estimator's memory",
    ErrorEstimator = -6: "the estimator was not started in this place and precision",
    ErrorBusy = -7: "the estimator is in use by a call that has not returned",
    ErrorEmpty = -8: "the design is empty",
    ErrorLength = -9: "a length does not fit the design",
    ErrorNotFinite = -10: "an input is not a finite number",
    ErrorRange = -11: "an input's squares are outside this precision's range, or a callback gave NaN",
    ErrorZero = -12: "the kernel is zero",
    ErrorNegative = -13: "counts or their design are negative",
    ErrorParameter = -14: "a setting, a window or the ends lie outside their domain",
    ErrorLearningRate = -15: "the learning rate is not positive, or so large that the iteration diverges",
    ErrorStop = -16: "the method needs exactly one of a noise level or variance, a threshold and iterations",
    ErrorSetting = -17: "a setting is not for this method",
    ErrorUnsupported = -18: "the method does not take this design or a start value, or has no such result",
    ErrorIndex = -19: "there is no note with this index",
}

pub(crate) type Result<T = (), E = Status> = core::result::Result<T, E>;

pub(crate) fn require(holds: bool, otherwise: Status) -> Result {
    if holds { Ok(()) } else { Err(otherwise) }
}

impl From<Result> for Status {
    fn from(result: Result) -> Self {
        result.err().unwrap_or(Self::Ok)
    }
}

impl From<Reason> for Status {
    fn from(reason: Reason) -> Self {
        match reason {
            Reason::RuleMet => Self::Ok,
            Reason::IterationCap => Self::IterationCap,
            Reason::Exhausted => Self::Exhausted,
            Reason::Capacity => Self::Capacity,
            Reason::Diverged => Self::Diverged,
            _ => Self::NotFinite,
        }
    }
}

impl From<Error> for Status {
    #[inline(never)]
    fn from(error: Error) -> Self {
        match error {
            Error::Empty { .. } => Self::ErrorEmpty,
            Error::Length { .. } => Self::ErrorLength,
            Error::Workspace { .. } => Self::ErrorMemory,
            Error::NotFinite { .. } | Error::NotFiniteEntry { .. } => Self::ErrorNotFinite,
            Error::Range { .. } | Error::InvalidNode { .. } => Self::ErrorRange,
            Error::LearningRate { .. } => Self::ErrorLearningRate,
            Error::TooLarge { .. } => Self::ErrorTooLarge,
            Error::Zero { .. } => Self::ErrorZero,
            Error::Negative { .. } | Error::NegativeEntry { .. } | Error::NegativeColumn { .. } => {
                Self::ErrorNegative
            }
            _ => Self::ErrorParameter,
        }
    }
}
