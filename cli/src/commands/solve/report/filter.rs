//! `--filter`: the stopped method as the taps of an FIR filter, in CSV, C or Rust.

use std::{
    io::{self, Write},
    path::Path,
};

use crate::{
    error::Result,
    output::{
        self,
        source::{Language, fixed, shift_for, write_elements},
    },
};

/// `f[i − delay] = Σ taps[j] · y[i − j]`.
pub struct Filter {
    pub delay: usize,
    pub taps: Vec<f64>,
}

impl Filter {
    pub fn write(&self, path: &Path, in_integers: bool) -> Result<()> {
        output::write_file(path, |out| match Language::of(path) {
            Some(language) => self.write_source(out, language, in_integers),
            None => {
                writeln!(out, "lag,tap")?;
                (-(self.delay as isize)..)
                    .zip(&self.taps)
                    .try_for_each(|(lag, tap)| writeln!(out, "{lag},{tap:?}"))
            }
        })
    }

    /// The shift and the taps. Their magnitudes sum to less than 2³¹, and they pass a constant as the real ones do.
    fn in_fixed_point(&self) -> (i32, Vec<i64>) {
        let shift = shift_for(self.taps.iter().map(|tap| tap.abs()).sum(), 31);
        let mut taps = Vec::from_iter(self.taps.iter().map(|&tap| fixed(tap, shift)));
        taps[self.delay] += fixed(self.taps.iter().sum(), shift) - taps.iter().sum::<i64>();
        (shift, taps)
    }

    fn write_source(&self, out: &mut dyn Write, language: Language, in_integers: bool) -> io::Result<()> {
        let (count, delay, (shift, integers)) = (self.taps.len(), self.delay, self.in_fixed_point());
        let suffix = if language == Language::C { "f" } else { "" };
        let spelt = |(&tap, integer): (&f64, &i64)| {
            // Subnormal taps are slow, and a compiler warns of smaller ones.
            let single = Some(tap as f32).filter(|single| !single.is_subnormal()).unwrap_or(0.0);
            if in_integers { integer.to_string() } else { format!("{single:?}{suffix}") }
        };
        let elements = &mut self.taps.iter().zip(&integers).rev().map(spelt);
        let (order, result) = match in_integers {
            true => ("arm_fir_q31", "times 2^SHIFT, which cannot overflow"),
            false => ("arm_fir_f32", "in the samples' units"),
        };
        let meanings = [
            format!("For the oldest sample first, as CMSIS-DSP's {order} takes them."),
            format!("The estimate for DELAY samples before the last of the `window`, {result}."),
        ];
        writeln!(out, "// Written by `earlystop solve --filter`.\n")?;
        if language == Language::C {
            let (tap, sum) = if in_integers { ("int32_t", "int64_t") } else { ("float", "float") };
            writeln!(out, "#ifndef EARLYSTOP_FILTER\n#define EARLYSTOP_FILTER\n\n#include <stdint.h>\n")?;
            writeln!(out, "#define FILTER_LENGTH {count}\n#define FILTER_DELAY {delay}")?;
            if in_integers {
                writeln!(out, "#define FILTER_SHIFT ({shift})")?;
            }
            writeln!(out, "\n// {}\nstatic const {tap} filter_taps[FILTER_LENGTH] = {{", meanings[0])?;
            write_elements(out, elements)?;
            return writeln!(
                out,
                "}};

// {}
static inline {sum} filter_apply(const {tap} window[FILTER_LENGTH]) {{
    {sum} sum = 0;
    for (int i = 0; i < FILTER_LENGTH; i++) sum += ({sum})filter_taps[i] * window[i];
    return sum;
}}

#endif",
                meanings[1]
            );
        }
        let (tap, sum) = if in_integers { ("i32", "i64") } else { ("f32", "f32") };
        writeln!(out, "/// The number of taps.\npub const LENGTH: usize = {count};")?;
        writeln!(
            out,
            "/// The samples by which the estimate lags.\n#[allow(dead_code)]\npub const DELAY: usize = {delay};"
        )?;
        if in_integers {
            writeln!(
                out,
                "/// The bits of a tap's fraction.\n#[allow(dead_code)]\npub const SHIFT: i32 = {shift};"
            )?;
        }
        writeln!(out, "\n/// {}\n#[allow(clippy::all, clippy::pedantic)]\n#[rustfmt::skip]", meanings[0])?;
        writeln!(out, "pub static TAPS: [{tap}; LENGTH] = [")?;
        write_elements(out, elements)?;
        let term =
            if in_integers { "i64::from(TAPS[at]) * i64::from(window[at])" } else { "TAPS[at] * window[at]" };
        writeln!(
            out,
            "];

/// {}
#[allow(dead_code)]
#[must_use]
pub fn apply(window: &[{tap}; LENGTH]) -> {sum} {{
    let term = |at: usize| {term};
    // In pairs, as a build for size unrolls no loop. The length is odd.
    (0..LENGTH / 2).fold(term(LENGTH - 1), |sum, at| sum + term(2 * at) + term(2 * at + 1))
}}",
            meanings[1]
        )
    }
}
