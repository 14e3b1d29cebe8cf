//! Plans for a convolution: its kernel, given or named, and its ends.

use alloc::{borrow::Cow, vec::Vec};

use super::ends::{self, Misfit};
use super::plan::Operator;
use super::record::{Record, Values};
use super::{Ends, Method, Note, Plan, Solve, kernel, measured};
use crate::auto::survey::blur_size;
use crate::backends::{BlurKind, Convolution, NamedBlur, Window};
use crate::support::allocation::allocate;
use crate::support::checks;
use crate::{Error, Input, Scalar};

/// The unknowns from which truncated SVD takes minutes on a convolution.
const SLOW_SVD: usize = 4000;

type Shape = (usize, usize, usize);

fn count((depth, height, width): Shape) -> usize {
    depth.saturating_mul(height).saturating_mul(width)
}

impl<T: Scalar> Solve<T> {
    /// Sets [`deconvolve_image`](Self::deconvolve_image) up for several responses of one shape, which all get
    /// the same ends. A signal has the height 1.
    ///
    /// # Errors
    /// As `deconvolve_image`, or if there is no response.
    pub fn plan_deconvolution<'a>(
        &'a self,
        kernel: &'a [T],
        kernel_shape: (usize, usize),
        responses: &[&'a [T]],
        shape: (usize, usize),
    ) -> Result<Plan<'a, T>, Error> {
        self.plan_volume(kernel, (1, kernel_shape.0, kernel_shape.1), responses, (1, shape.0, shape.1))
    }

    /// The same for stacks of slices under a kernel with three axes. Shapes are `(depth, height, width)`.
    ///
    /// # Errors
    /// As [`plan_deconvolution`](Self::plan_deconvolution).
    pub fn plan_volume<'a>(
        &'a self,
        kernel: &'a [T],
        kernel_shape: (usize, usize, usize),
        responses: &[&'a [T]],
        shape: (usize, usize, usize),
    ) -> Result<Plan<'a, T>, Error> {
        checks::not_empty(shape.0.saturating_mul(shape.1), shape.2)?;
        checks::vector(Input::Kernel, kernel, count(kernel_shape))?;
        checks::require(!kernel.is_empty(), "kernel", "at least one value long")?;
        if kernel.iter().all(|&tap| tap == T::ZERO) {
            return Err(Error::Zero { input: Input::Kernel });
        }
        let (taps, mut notes) = match self.is_left_to_us() {
            true => measured::cleaned(kernel, kernel_shape.into(), self.has_counts()),
            false => (Values::Given(kernel), Vec::new()),
        };
        notes.extend(kernel::off_centre(&taps, kernel_shape).filter(|_| self.window == Window::Same));
        let mut plan = self.convolved((taps, kernel_shape), responses, shape)?;
        if self.is_left_to_us() {
            notes.extend(
                plan.design().blur().and_then(|blur| measured::turned(&blur, &plan.records[0].values)),
            );
        }
        plan.notes.splice(..0, notes);
        Ok(plan)
    }

    /// The same under a blur that is named, for responses of this `shape`: a length, a height and a width, or those
    /// after a depth. What the blur leaves open is estimated from their spectrum: see [`Solution::blur`](super::Solution::blur).
    ///
    /// ```
    /// use earlystop::solve::Solve;
    ///
    /// let step = Vec::from_iter((0..60_i32).map(|i| 1.0 - (-f64::from((i - 19).max(0)) / 3.0).exp()));
    /// let found = Solve::new().plan_blur("lag:3".parse()?, &[&step], &[60])?.run()?.remove(0);
    /// assert!(found.estimate()[20] > 0.9);
    /// # Ok::<(), earlystop::Error>(())
    /// ```
    ///
    /// # Errors
    /// As [`plan_deconvolution`](Self::plan_deconvolution), or if the blur does not suit the shape or the window.
    pub fn plan_blur<'a>(
        &'a self,
        blur: NamedBlur<T>,
        responses: &[&'a [T]],
        shape: &[usize],
    ) -> Result<Plan<'a, T>, Error> {
        let axes = shape.len();
        checks::require((1..=3).contains(&axes), "number of axes", "from 1 to 3")?;
        let sides: [usize; 3] =
            core::array::from_fn(|axis| (axis + axes).checked_sub(3).map_or(1, |axis| shape[axis]));
        let taps = |blur: NamedBlur<T>| {
            let kernel_shape = blur.shape(axes)?;
            let mut taps = allocate(T::ZERO, count(kernel_shape))?;
            blur.write_taps(axes, &mut taps).map(|()| (Values::Mended(taps), kernel_shape))
        };
        let (blur, note) = if blur.sizes().is_empty() {
            // Any blur at all shows up gaps and spikes, which would whiten the spectrum.
            let (slight, slight_shape) = taps(NamedBlur::new(BlurKind::Gaussian, &[T::ONE])?)?;
            let design =
                Convolution::observed_volume(slight, slight_shape, sides.into(), Window::Same, false)?;
            let records = self.records(&design, responses)?;
            records.iter().try_for_each(|record| checks::response(&record.values, record.values.len()))?;
            blur_size::estimate(
                blur.kind(),
                &Vec::from_iter(records.iter().map(|record| &*record.values)),
                (sides, axes),
            )?
        } else {
            let fits =
                blur.widths(axes)?.into_iter().zip(sides).all(|(width, side)| width <= T::from_usize(side));
            checks::require(fits, "size of the blur", "no larger than the record")?;
            (blur, None)
        };
        let is_free = self.window == Window::Same || self.window == blur.window();
        checks::require(is_free, "window", "left out for a blur that is named")?;
        let mut plan = self.clone().window(blur.window()).convolved(taps(blur)?, responses, sides.into())?;
        plan.notes.extend(note);
        plan.named = Some(blur);
        Ok(plan)
    }

    fn convolved<'a>(
        &self,
        (kernel, kernel_shape): (Values<'a, T>, Shape),
        responses: &[&'a [T]],
        shape: Shape,
    ) -> Result<Plan<'a, T>, Error> {
        checks::not_empty(shape.0.saturating_mul(shape.1), shape.2)?;
        let unknowns = |len: usize, taps: usize| match self.window {
            Window::Full => len.checked_sub(taps.saturating_sub(1)).filter(|&len| len > 0),
            Window::Valid => Some(len.saturating_add(taps.saturating_sub(1))),
            _ => Some(len),
        };
        let too_long = Error::Parameter { name: "kernel", requirement: "no larger than a full response" };
        let unknowns = |len, taps| unknowns(len, taps).ok_or(too_long);
        let unknowns = (
            unknowns(shape.0, kernel_shape.0)?,
            unknowns(shape.1, kernel_shape.1)?,
            unknowns(shape.2, kernel_shape.2)?,
        );
        let blur = Convolution::observed_volume(&*kernel, kernel_shape, unknowns, self.window, false)?;
        let records = self.records(&blur, responses)?;
        let signals = records.iter().map(|record| self.signal(record)).collect::<Result<Vec<_>, _>>()?;

        let mut notes = Vec::new();
        let ends = if matches!(self.window, Window::Same | Window::Causal) {
            let profiles =
                |axis| Vec::from_iter(signals.iter().map(|signal| ends::sums(signal, shape, axis)));
            let misfit = || ends::of_zero_ends((&kernel, kernel_shape), self.window, &profiles);
            Some(self.choose_ends(misfit, &mut notes)?)
        } else {
            checks::require(
                self.ends.is_none_or(|ends| ends == Ends::Auto),
                "ends",
                "left out for this window",
            )?;
            None
        };
        let is_open = ends == Some(Ends::Open);
        let blur =
            Convolution::observed_volume(kernel, kernel_shape, unknowns, self.window, is_open)?.routed()?;
        let reach = |taps: usize| if is_open { taps - 1 } else { 0 };
        let axes = <[usize; 3]>::from(unknowns).into_iter().zip(<[usize; 3]>::from(kernel_shape));
        let unknowns = axes.map(|(len, taps)| len + reach(taps)).collect();
        let mut plan = Plan::new(self.clone(), Operator::Blur(blur), unknowns, records)?;
        notes.extend(
            (plan.method == Method::TruncatedSvd && plan.design().cols() >= SLOW_SVD)
                .then_some(Note::SlowMethod),
        );
        (plan.ends, plan.notes) = (ends, notes);
        Ok(plan)
    }

    /// A record without its background.
    pub(super) fn signal<'r>(&self, record: &'r Record<'_, T>) -> Result<Cow<'r, [T]>, Error> {
        // Under a penalty it has lost that already.
        let has_it = self.background.is_some() && self.choose_method() != Ok(Method::Proximal);
        checks::response(&record.values, record.values.len())?;
        let less =
            record.values.iter().zip(record.backgrounds()).map(|(&value, background)| value - background);
        Ok(if has_it { Cow::Owned(less.collect()) } else { Cow::Borrowed(&*record.values) })
    }

    pub(super) fn choose_ends(
        &self,
        misfit: impl Fn() -> Result<Misfit, Error>,
        notes: &mut Vec<Note>,
    ) -> Result<Ends, Error> {
        let by_default = match self.named_rule() {
            _ if self.is_automatic() => Some(Ends::Auto),
            Some(_) => Some(Ends::Zero),
            None => None,
        };
        // Few counts hide a misfit, for which Richardson–Lucy then piles up a spike at the edge.
        let is_rl = self.choose_method()?.row().is_for_counts;
        let doubt = if is_rl { Misfit::Possible } else { Misfit::Slight };
        Ok(match self.ends.or(by_default) {
            Some(Ends::Open) => Ends::Open,
            Some(Ends::Auto) if misfit()? >= doubt => Ends::Open,
            Some(Ends::Zero) if misfit()? == Misfit::Clear => {
                notes.push(Note::ZeroEndsMisfit);
                Ends::Zero
            }
            None if misfit()? == Misfit::Clear => {
                notes.push(Note::EndsOpened);
                Ends::Open
            }
            _ => Ends::Zero,
        })
    }
}
