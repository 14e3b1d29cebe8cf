//! A convolution's kernel: numbers, `time,value` rows, a picture or a stack.

use super::{Contents, Dense, Findings, Gaps, Image, Pitch, Stack, Table, Times, names::listed};
use crate::{
    error::{Error, Result},
    output::significant,
    remarks::Code,
};

#[derive(Debug, Clone, PartialEq)]
pub enum Kernel {
    Plain(Dense),
    Timed(Times, Vec<f64>),
    /// Two bare columns of which the first runs one way: times and taps for a signal, all taps for an image.
    Either(Dense),
    Volume(Stack),
}

impl Contents {
    pub fn pitch(&self) -> Pitch {
        match self {
            Self::Picture(Image { pixels, .. }) | Self::Stack(Stack { pixels, .. }) => pixels.pitch,
            _ => Pitch::default(),
        }
    }

    pub fn into_kernel(self, found: &mut Findings) -> Result<Kernel> {
        match self {
            Self::Picture(picture) => point_spread(picture, found).map(Kernel::Plain),
            Self::Stack(mut stack) => {
                stack.check_finite(Gaps::None)?;
                if stack.has_pages {
                    scale_to_sum_one(&mut stack.values, found);
                }
                Ok(Kernel::Volume(stack))
            }
            other => other.into_table()?.into_kernel(found),
        }
    }
}

impl Table {
    fn into_kernel(self, found: &mut Findings) -> Result<Kernel> {
        let mut data = self.data_columns();
        let (text, numbers): (Vec<_>, Vec<_>) = data.iter().partition(|&&column| self.is_text(column));
        if !text.is_empty() && numbers.len() == 2 && self.cells.rows > 1 && self.is_named_as_time(numbers[0])
        {
            let labels = listed(text.into_iter().map(|column| self.label(column)));
            found.layout.push(format!("left out as text or empty: {labels}"));
            data = numbers;
        }
        if data.len() == 2 && self.later_times(&data).is_some() {
            data.reverse();
        }
        match data[..] {
            [first, taps] if self.cells.rows > 1 && self.is_named_as_time(first) => {
                self.check_numbers(&data)?;
                found.add(Code::TimeColumn, format!("{} is taken as time or place", self.label(first)));
                Ok(Kernel::Timed(self.times(first), self.column(taps).collect()))
            }
            [first, _]
                if self.cells.rows > 2 && self.runs_one_way(first) && !self.may_have_decimal_commas() =>
            {
                self.into_matrix(&mut found.layout).map(Kernel::Either)
            }
            [first, _, _, ..] if self.cells.rows > 1 && self.is_surely_time(first) => {
                Err(Error::data(format!(
                    "has {} columns beside {}, but one kernel serves all channels",
                    data.len() - 1,
                    self.label(first)
                )))
            }
            _ => self.into_matrix(&mut found.layout).map(Kernel::Plain),
        }
    }
}

fn point_spread(mut picture: Image, found: &mut Findings) -> Result<Dense> {
    picture.check_finite(Gaps::None)?;
    if !picture.is_grey() {
        return Err(Error::data("its colours differ, but one kernel serves all channels; save it in grey"));
    }
    if picture.pixels.alpha.as_ref().is_some_and(|alpha| alpha.iter().any(|&value| value != alpha[0])) {
        return Err(Error::data("is partly transparent; save the kernel as light on black, without alpha"));
    }
    let mut kernel = picture.into_first_plane();
    scale_to_sum_one(&mut kernel.values, found);
    Ok(kernel)
}

/// A picture's brightness is arbitrary, so it is scaled to pass on as much light as it takes in.
fn scale_to_sum_one(taps: &mut [f64], found: &mut Findings) {
    let sum: f64 = taps.iter().sum();
    let size: f64 = taps.iter().map(|tap| tap.abs()).sum();
    if sum > 1e-3 * size {
        taps.iter_mut().for_each(|tap| *tap /= sum);
        found.add(
            Code::KernelScaled,
            format!("the kernel is a picture, so it is scaled to sum 1 (from {})", significant(sum, 6)),
        );
    } else if size > 0.0 {
        found.add(Code::KernelGain, "the kernel's sum is near or below 0, so it is not scaled to sum 1");
    }
}
