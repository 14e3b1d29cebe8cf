//! Richardson–Lucy as an engine.

use alloc::{boxed::Box, vec::Vec};

use super::{Boxed, Decided, Design, Engine, Job, Observer, Solve, Stop, Trace, of_inverse};
use crate::auto::checks::Kind;
use crate::auto::method::Inverse;
use crate::auto::search::{Counts, counts_len};
use crate::support::allocation::allocate;
use crate::{Error, Estimator, RichardsonLucy, Scalar};

struct Rl<'a, T: Scalar>(RichardsonLucy<Design<'a, T>, Vec<T>>);

pub(crate) fn make<'a, T: Scalar>(
    settings: &Solve<T>,
    design: Design<'a, T>,
    counts: &[T],
) -> Result<Boxed<'a, T>, Error> {
    let plain = RichardsonLucy::chosen(design, counts, settings.has_momentum(), settings.mean_count)?;
    Ok(Box::new(Rl(settings
        .constant_background()
        .into_iter()
        .try_fold(plain, RichardsonLucy::with_background)?)))
}

impl<'a, T: Scalar> Engine<'a, T> for Rl<'a, T> {
    of_inverse!(RichardsonLucy);

    fn run(
        &mut self,
        stop: Stop<'_, T>,
        cap: Option<usize>,
        observer: Observer<'_, T>,
    ) -> Result<Trace<T>, Error> {
        Ok(Trace::of(&mut self.0, &mut *stop.plain()?, cap, observer))
    }

    fn own_stop(&mut self, job: &Job<'_, T>) -> Option<Decided<T>> {
        Some(self.search(job))
    }
}

impl<T: Scalar> Rl<'_, T> {
    fn search(&mut self, job: &Job<'_, T>) -> Decided<T> {
        let (rl, account) = (&mut self.0, job.account()?);
        let (is_declared, background) = (job.settings.counts, rl.exposure().update.background);
        let memory =
            &mut allocate(T::ZERO, counts_len(rl.shape().0, rl.shape().1).saturating_add(rl.shape().1))?;
        rl.rewind(0)?;
        let mut search = Counts::new(rl, account, memory);
        let (trace, finding) =
            Trace::of_search(rl, (&mut search, memory), job.settings.max_iterations, job.observer);
        let is_flat = trace.outcome.reached() && trace.outcome.stop().iteration() == 0;
        let mut decision = job.checked(trace, finding, Kind::Counts { is_declared, is_flat, background });
        decision.noise_level =
            decision.noise_level.filter(|&level| level > T::ZERO || finding.dispersion.is_some());
        Ok(decision)
    }
}
