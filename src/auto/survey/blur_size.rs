//! The named blur that best explains a record's spectrum.

use alloc::{format, vec, vec::Vec};
use core::iter::successors;

use super::spectrum::Spectrum;
use super::tiles::place;
use crate::backends::{BlurKind, NamedBlur};
use crate::kernels::threads;
use crate::noise::statistics::square;
use crate::solve::Note;
use crate::{Error, Scalar};

/// The blur is in doubt if one of this share of its spread costs less than this many times as much.
const NARROWER: f64 = 0.5;
const MARGIN: f64 = 1.1;
/// A spread below this, in samples, is taken for none.
const SHARP: f64 = 0.55;
/// A round blur of more looks just as a smooth scene does.
const WIDE: f64 = 2.5;
/// What each sample of spread adds to the cost, as a share of it. Too wide a blur does far more harm than too narrow.
const CAUTION: f64 = 0.05;

#[derive(Clone)]
struct Trial {
    kind: BlurKind,
    sizes: Vec<f64>,
    cost: f64,
    is_usual: bool,
    /// The root of its taps' variance, on average over the axes.
    spread: f64,
}

struct Search {
    spectrum: Spectrum,
    axes: usize,
}

/// The best blur of the `kind`, or of any, and what is to be said of it.
pub(crate) fn estimate<T: Scalar>(
    kind: Option<BlurKind>,
    records: &[&[T]],
    (shape, axes): ([usize; 3], usize),
) -> Result<(NamedBlur<T>, Option<Note>), Error> {
    let requirement = "given for a record that is so small or so flat";
    let spectrum =
        Spectrum::new(records, shape).ok_or(Error::Parameter { name: "size of the blur", requirement })?;
    let kinds = match (kind, axes) {
        (Some(kind), _) => vec![kind],
        (None, 1) => vec![BlurKind::Gaussian, BlurKind::Lag, BlurKind::Mean],
        (None, 2) => vec![BlurKind::Gaussian, BlurKind::Disc, BlurKind::Motion],
        (None, _) => vec![BlurKind::Gaussian],
    };
    let (search, mut trials) = (Search { spectrum, axes }, Vec::new());
    let cheapest = |trials: &[Trial]| trials.iter().min_by(|a, b| a.cost.total_cmp(&b.cost)).cloned();
    for kind in kinds {
        NamedBlur::new(kind, &[1.0])?.shape(axes)?;
        let coarse = search.grid(kind);
        trials.extend(cheapest(&coarse).map(|best| search.refined(best)));
        trials.extend(coarse);
    }
    let best = cheapest(&trials).filter(|best| best.cost.is_finite());
    let best = best.ok_or(Error::Parameter { name: "size of the blur", requirement })?;
    let is_rival = |trial: &Trial| trial.spread < NARROWER * best.spread && trial.cost < MARGIN * best.cost;
    // Signals have no usual spectrum.
    let is_doubtful = axes == 1
        || !best.is_usual
        || (best.spread > WIDE && best.kind != BlurKind::Motion)
        || (best.spread > SHARP && trials.iter().any(is_rival));
    let narrowest =
        trials.iter().min_by(|a, b| a.spread.total_cmp(&b.spread)).filter(|_| best.spread <= SHARP);
    let note = if is_doubtful { Some(Note::BlurInDoubt) } else { narrowest.map(|_| Note::NoBlurFound) };
    let best = narrowest.unwrap_or(&best);
    // Three digits, so that the printed blur gives the same result.
    let sizes = best.sizes.iter().filter_map(|size| format!("{size:.2e}").parse().ok()).map(T::from_f64);
    Ok((NamedBlur::new(best.kind, &Vec::from_iter(sizes))?, note))
}

impl Search {
    fn trial(&self, kind: BlurKind, sizes: Vec<f64>) -> Option<Trial> {
        let blur = NamedBlur::new(kind, &sizes).ok()?;
        let shape = <[usize; 3]>::from(blur.shape(self.axes).ok()?);
        let mut taps = vec![0.0; shape.iter().product()];
        blur.write_taps(self.axes, &mut taps).ok()?;
        let variance = |axis: usize| {
            let places = taps.iter().enumerate().map(|(index, tap)| (place(index, shape)[axis] as f64, tap));
            let mean: f64 = places.clone().map(|(at, tap)| at * tap).sum();
            places.map(|(at, tap)| square(at - mean) * tap).sum::<f64>()
        };
        let spread = libm::sqrt((0..3).map(variance).sum::<f64>() / self.axes as f64);
        let (cost, is_usual) = self.spectrum.cost((&taps, shape));
        Some(Trial { kind, cost: cost * (1.0 + CAUTION * spread), is_usual, spread, sizes })
    }

    /// From no blur to the widest that the tiles resolve. The zeros of a gain need the finer steps.
    fn grid(&self, kind: BlurKind) -> Vec<Trial> {
        let (least, factor, share) = match kind {
            BlurKind::Gaussian | BlurKind::Lag => (0.2, 1.25, 0.1),
            BlurKind::Disc => (0.5, 1.07, 0.2),
            _ => (1.0, 1.12, 0.5),
        };
        let next = |&size: &f64| Some(if kind == BlurKind::Mean { size + 1.0 } else { size * factor });
        let lengths = successors(Some(least), next).take_while(|&size| size <= share * self.spectrum.side());
        let sizes = |size: f64| match kind {
            BlurKind::Motion => {
                let count = (1.5 * size) as usize;
                Vec::from_iter((0..count).map(|turn| vec![size, (180 * turn) as f64 / count as f64]))
            }
            // A microscope blurs more along its axis.
            BlurKind::Gaussian if self.axes == 3 => vec![vec![size; 3]],
            _ => vec![vec![size]],
        };
        let mut trials = Vec::from_iter(lengths.flat_map(sizes).map(|sizes| (sizes, None)));
        threads::split(&mut trials, 1, usize::MAX, |_, share| {
            share.iter_mut().for_each(|(sizes, trial)| *trial = self.trial(kind, sizes.clone()));
        });
        trials.into_iter().filter_map(|(_, trial)| trial).collect()
    }

    /// Moves one size at a time, in shorter and shorter steps.
    fn refined(&self, mut best: Trial) -> Trial {
        let steps: &[f64] = match (best.kind, best.sizes.len()) {
            (BlurKind::Mean, _) => &[],
            (_, 3) => &[0.3, 0.3, 0.3, 0.15, 0.15, 0.06, 0.03, 0.015],
            _ => &[0.12, 0.06, 0.03, 0.015, 0.008],
        };
        for (&step, index) in steps.iter().flat_map(|step| (0..3).map(move |index| (step, index))) {
            let (kind, sizes) = (best.kind, best.sizes.clone());
            for step in [-step, step].into_iter().filter(|_| index < sizes.len()) {
                let mut sizes = sizes.clone();
                let is_angle = kind == BlurKind::Motion && index == 1;
                sizes[index] += step * if is_angle { 500.0 / sizes[0].max(3.0) } else { sizes[index] };
                best = self.trial(kind, sizes).filter(|trial| trial.cost < best.cost).unwrap_or(best);
            }
        }
        best
    }
}
