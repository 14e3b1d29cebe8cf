//! A stream behind the handle of an estimator.

use earlystop::solve::Note;
use earlystop::stream::Stream;
use earlystop::{Scalar, workspace};

use crate::design::window;
use crate::job::{Job, Outcome};
use crate::memory::{Arena, bytes};
use crate::status::{Result, Status};

/// The memory that [`start`] takes.
pub(crate) fn size<T: Scalar>(taps: usize) -> usize {
    bytes::<T>(workspace::stream(taps)).saturating_add(bytes::<Stream<'static, T>>(1))
}

pub(crate) fn start<T: Scalar>(
    kernel: &'static [T],
    code: u32,
    mut arena: Arena,
) -> Result<&'static mut dyn Job<T>> {
    let (slot, memory) = (arena.slot()?, arena.filled(T::ZERO, workspace::stream(kernel.len()))?);
    Ok(slot.write(Stream::new(kernel, window(code)?, memory)?))
}

impl<T: Scalar> Job<T> for Stream<'static, T> {
    fn restart(&mut self, _: &[T], _: Option<&[T]>) -> Result {
        Err(Status::ErrorUnsupported)
    }

    fn run(&mut self, _: usize) -> (Status, Outcome<T>) {
        (Status::Ok, Outcome { noise_level: self.noise_level(), ..Outcome::BLANK })
    }

    fn estimate(&mut self, _: &mut [T]) -> Result {
        Err(Status::ErrorUnsupported)
    }

    fn note(&self, index: usize) -> Result<Note> {
        self.notes().nth(index).ok_or(Status::ErrorIndex)
    }

    fn stream(&mut self) -> Option<&mut Stream<'static, T>> {
        Some(self)
    }
}
