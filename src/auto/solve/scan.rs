//! Plans for a parallel-beam scan, and the centre about which it turns.

use alloc::{vec, vec::Vec};

use super::ends::sums;
use super::plan::Operator;
use super::{Note, Plan, Solve};
use crate::backends::Projector;
use crate::kernels::{dot, norm, orthogonalise};
use crate::noise::statistics::{spread, sum_of};
use crate::scalar::{max, ratio};
use crate::support::checks;
use crate::support::elementary::direction;
use crate::{Error, Scalar};

impl<T: Scalar> Solve<T> {
    /// Sets up the reconstruction of a square slice from each sinogram, which has a row for each angle. The geometry
    /// is [`Projector`]'s. With no `centre` of rotation, the middle is taken unless the views show another.
    ///
    /// ```
    /// use earlystop::{backends::Projector, prelude::*, solve::Solve};
    ///
    /// let degrees = Vec::from_iter((0..12).map(|view| f64::from(view) * 15.0));
    /// let square = Vec::from_iter((0..256).map(|at| f64::from((5..9).contains(&(at / 16)) && (6..10).contains(&(at % 16)))));
    /// let mut sinogram = [0.0; 12 * 16];
    /// Projector::new(&degrees, 16)?.apply(&square, &mut sinogram);
    /// let slice = Solve::new().plan_scan(&degrees, None, &[&sinogram])?.run()?.remove(0);
    /// assert!(slice.estimate().iter().zip(&square).all(|(found, truth)| (found - truth).abs() < 0.1));
    /// # Ok::<(), earlystop::Error>(())
    /// ```
    ///
    /// # Errors
    /// As [`plan`](Self::plan) and [`Projector::new`], or if a sinogram has not a whole row for each angle.
    pub fn plan_scan<'a>(
        &'a self,
        degrees: &[T],
        centre: Option<T>,
        sinograms: &[&'a [T]],
    ) -> Result<Plan<'a, T>, Error> {
        let len = sinograms.first().map_or(0, |sinogram| sinogram.len());
        checks::require(
            !degrees.is_empty() && len.is_multiple_of(degrees.len()),
            "angles",
            "as many as the sinogram has rows",
        )?;
        let side = len / degrees.len();
        let projector = Projector::new(degrees.to_vec(), side)?;
        let mut plan =
            self.clone().shape([side, side]).plan_on(Operator::Scan(projector.clone()), sinograms)?;
        let records = Vec::from_iter(plan.records.iter().map(|record| &*record.values));
        let found =
            (centre.is_none() && self.is_left_to_us()).then(|| other_centre(degrees, &records)).flatten();
        plan.notes.extend(is_turned(records[0], side).then_some(Note::SinogramTurned));
        if let Some(centre) = centre.or(found) {
            plan.operator = Operator::Scan(projector.with_centre(centre)?);
        }
        plan.notes.extend(found.map(|centre| Note::CentreFound { centre: centre.to_f64() }));
        Ok(plan)
    }
}

/// Whether the columns' sums are far more alike than the rows'.
fn is_turned<T: Scalar>(sinogram: &[T], side: usize) -> bool {
    let [rows, cols] = [1, 2].map(|axis| sums(sinogram, (1, sinogram.len() / side, side), axis));
    spread(&rows) / norm(&rows) > spread(&cols) / norm(&cols) * T::from_usize(3) + ratio(1, 50)
}

/// The centre, if it is clearly not the middle. An object's centre of mass circles it: `centre + a cos θ + b sin θ`.
fn other_centre<T: Scalar>(degrees: &[T], sinograms: &[&[T]]) -> Option<T> {
    let (views, mut sum) = (degrees.len(), vec![T::ZERO; sinograms[0].len()]);
    sinograms
        .iter()
        .for_each(|sinogram| sum.iter_mut().zip(*sinogram).for_each(|(sum, &value)| *sum = *sum + value));
    let side = sum.len() / views;
    let middle = T::from_usize(side / 2);
    let moment =
        |view: &[T]| (0..side).fold(T::ZERO, |sum, at| sum + view[at] * (T::from_usize(at) - middle));
    let mut places = Vec::from_iter(sum.chunks(side).map(|view| moment(view) / sum_of(view, |value| value)));
    // An object that leaves the field of view has no such centre.
    let rim = sum.chunks(side).fold(T::ZERO, |rim, view| rim + view[0] + view[side - 1]);
    if views < 8 || (rim * T::from_usize(side)).abs() > sum_of(&sum, |value| value) * ratio(1, 10) {
        return None;
    }
    let (mut basis, mut ones, mut parts) = (Vec::new(), vec![T::ONE; views], [T::ZERO; 2]);
    for part in 0..2 {
        let mut wave = Vec::from_iter(degrees.iter().map(|&angle| <[T; 2]>::from(direction(angle))[part]));
        let length =
            if part == 0 { norm(&wave) } else { orthogonalise(&basis, &mut wave, &mut parts[..1], |_| {}) };
        basis.extend(wave.iter().map(|&value| value / length));
    }
    let length = orthogonalise(&basis, &mut ones, &mut parts, |_| {});
    orthogonalise(&basis, &mut places, &mut parts, |_| {});
    let shift = dot(&ones, &places) / (length * length);
    places.iter_mut().zip(&ones).for_each(|(place, &one)| *place = *place - shift * one);
    let error = norm(&places) / T::from_usize(views - 3).sqrt() / length;
    let is_clear =
        shift.abs() > max(error * T::from_usize(5), ratio(1, 4)) && shift.abs() < middle * ratio(1, 2);
    is_clear.then_some(middle + shift)
}
