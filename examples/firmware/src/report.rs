//! Lines of a name and numbers, over semihosting.
//!
//! `core::fmt` would do, but it is larger than any method here and brings panic paths with it.

use earlystop::solve::Note;
use earlystop::{Error, Outcome};

use crate::board::{self, write};

/// Reports how a run ended and what it found, and leaves the emulator.
pub fn finish(outcome: Result<Outcome<f32>, Error>, estimate: &[f32]) -> ! {
    let Ok(outcome) = outcome else {
        write(b"the input was refused\n");
        board::exit(false)
    };
    let stop = outcome.stop();
    values("stop", &[stop.iteration() as f32 + stop.fraction()]);
    values("residual", &[outcome.residual()]);
    values("estimate", estimate);
    board::exit(outcome.reached())
}

/// A note's code, and 1 if it is a warning.
pub fn note(note: &Note) {
    write(b"note:");
    count(note.code(), note.is_warning().into());
}

/// A whole number.
#[inline(never)]
pub fn count(name: &str, count: usize) {
    write(name.as_bytes());
    write(b" ");
    whole(count);
    write(b"\n");
}

/// The bits of each number.
pub fn bits(name: &str, values: &[f32]) {
    write(name.as_bytes());
    for value in values {
        write(b" ");
        whole(value.to_bits() as usize);
    }
    write(b"\n");
}

/// Numbers below 2³², to nine decimals.
#[inline(never)]
pub fn values(name: &str, values: &[f32]) {
    write(name.as_bytes());
    for &value in values {
        write(if value < 0.0 { b" -" } else { b" " });
        if !value.is_finite() {
            write(b"nan");
            continue;
        }
        let units = value.abs() as usize;
        whole(units);
        write(b".");
        let mut fraction = ((value.abs() - units as f32) * 4_294_967_296.0) as u32;
        for _ in 0..9 {
            let shifted = u64::from(fraction) * 10;
            write(&[b'0' + (shifted >> 32) as u8]);
            fraction = shifted as u32;
        }
    }
    write(b"\n");
}

fn whole(number: usize) {
    for power in (0..=number.checked_ilog10().unwrap_or(0)).rev() {
        let leading = (0..power).fold(number, |rest, _| rest / 10);
        write(&[b'0' + (leading % 10) as u8]);
    }
}
