//! Which ends fit a record.
//!
//! A few Landweber steps are taken under either, and the residuals near the edges compared. Being linear and
//! local, they need only the head and the tail of a signal, and of an image its sums along each axis. So the
//! test costs one pass over the response.

use alloc::{vec, vec::Vec};

use crate::backends::{Convolution, Window};
use crate::kernels::{add_scaled, divide, dot, norm};
use crate::noise::statistics::sum_of;
use crate::scalar::{max, ratio};
use crate::{Backend, Error, Pass, Scalar};

const STEPS: usize = 8;

/// How badly zero ends fit.
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub(super) enum Misfit {
    None,
    /// They fit no better than open ends.
    Possible,
    /// Open ends are the better guess.
    Slight,
    Clear,
}

/// The values at either end of a response's [`sums`] that the test looks at.
pub(super) fn looked_at(taps: usize) -> usize {
    (4 * taps).max(32)
}

/// The worst of the axes, over all responses together. `profiles` gives their [`sums`] along an axis.
pub(super) fn of_zero_ends<T: Scalar>(
    (kernel, kernel_shape): (&[T], (usize, usize, usize)),
    window: Window,
    profiles: &dyn Fn(usize) -> Vec<Vec<T>>,
) -> Result<Misfit, Error> {
    let weight = sum_of(kernel, T::abs);
    let mut worst = Misfit::None;
    for axis in 0..3 {
        let mut taps = sums(kernel, kernel_shape, axis);
        let taps_weight = sum_of(&taps, T::abs);
        if taps.len() == 1 || taps_weight < ratio::<T>(1, 100) * weight {
            continue;
        }
        divide(&mut taps, taps_weight);
        let (mut zero, mut open, mut len) = ([T::ZERO; 2], [T::ZERO; 2], 0);
        let (mut vanishes, profiles) = (true, profiles(axis));
        let size = profiles.iter().fold(T::MIN_POSITIVE, |size, profile| max(size, norm(profile)));
        for whole in profiles {
            let faint = whole.iter().fold(T::ZERO, |peak, value| max(peak, value.abs())) * ratio(1, 50);
            vanishes &= [whole.first(), whole.last()].into_iter().flatten().all(|end| end.abs() <= faint);
            let mut record = head_and_tail(whole, looked_at(taps.len()));
            divide(&mut record, size);
            len = record.len();
            let closed = || Convolution::new(&taps[..], len)?.with_window(window);
            add_edge_residuals(&closed()?, &record, &mut zero)?;
            add_edge_residuals(&closed()?.with_open_ends()?, &record, &mut open)?;
        }
        // On a short record the spare unknowns of open ends fit anything a little better.
        let [possible, slight, clear] =
            if len < 32 { [13, 15, 25] } else { [9, 11, 20] }.map(|tenths| ratio::<T>(tenths, 10));
        worst = worst.max(match () {
            () if zero[0] > clear * open[0] || zero[1] > clear * open[1] => Misfit::Clear,
            () if zero[1] > slight * open[1] => Misfit::Slight,
            // Zeros that are wrong cost far more than open ends that are needless.
            () if zero[1] > ratio::<T>(1, 3) * open[1] && !vanishes && len >= 32 => Misfit::Slight,
            () if zero[1] > possible * open[1] => Misfit::Possible,
            () => Misfit::None,
        });
    }
    Ok(worst)
}

/// A volume summed to a signal that runs along `axis`.
pub(super) fn sums<T: Scalar>(
    volume: &[T],
    (depth, height, width): (usize, usize, usize),
    axis: usize,
) -> Vec<T> {
    let mut sums = vec![T::ZERO; [depth, height, width][axis]];
    for (index, line) in volume.chunks(width).enumerate() {
        match [index / height, index % height].get(axis) {
            Some(&place) => sums[place] = sums[place] + sum_of(line, |value| value),
            None => add_scaled(T::ONE, line, &mut sums),
        }
    }
    sums
}

fn head_and_tail<T>(mut record: Vec<T>, len: usize) -> Vec<T> {
    if record.len() > 2 * len {
        record.drain(len..record.len() - len);
    }
    record
}

/// Adds the residual within the kernel's reach of the edges, and no less than rounding, at the start and after
/// the steps. The gain is at most 1.
fn add_edge_residuals<T: Scalar>(
    blur: &Convolution<T, &[T]>,
    record: &[T],
    sums: &mut [T; 2],
) -> Result<(), Error> {
    let (rows, cols) = (blur.rows(), blur.cols());
    let (mut f, mut scratch) = (vec![T::ZERO; cols], vec![T::ZERO; rows + cols]);
    blur.start(record, &mut f, &mut scratch)?;
    let (r, g) = scratch.split_at_mut(rows);
    let (reach, rounding) =
        (blur.as_blur().kernel.len().max(8), T::from_usize(64) * T::EPSILON * norm(record));
    for (sum, steps) in sums.iter_mut().zip([1, STEPS]) {
        for step in 0..steps {
            blur.residual_and_gradient(&f, record, r, g, Pass::new(step, &mut []));
            add_scaled(T::ONE, g, &mut f);
        }
        let (head, rest) = r.split_at(reach.min(rows));
        let tail = &rest[rest.len().saturating_sub(reach)..];
        *sum = *sum + dot(head, head) + dot(tail, tail) + rounding * rounding;
    }
    Ok(())
}
