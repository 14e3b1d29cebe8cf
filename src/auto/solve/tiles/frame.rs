//! The convolution of a whole record, and that of each tile of it.

use alloc::vec::Vec;
use core::array::from_fn;

use super::cut::{self, GRAIN, Region};
use crate::auto::solve::ends::sums;
use crate::auto::solve::plan::Operator;
use crate::auto::solve::record::{Record, Values};
use crate::auto::solve::{Ends, Plan, Solve};
use crate::backends::{Convolution, Window};
use crate::noise::statistics::{square, sum_of};
use crate::scalar::{min, ratio};
use crate::{Error, Scalar};

#[derive(Debug, Clone)]
#[cfg_attr(feature = "model-file", derive(serde::Serialize, serde::Deserialize))]
pub(super) struct Frame<T> {
    pub(super) kernel: Vec<T>,
    pub(super) kernel_shape: [usize; 3],
    pub(super) window: Window,
    pub(super) is_open: bool,
    pub(super) shape: [usize; 3],
}

impl<T: Scalar> Frame<T> {
    /// That of a plan for a convolution, but on a record of this `shape`.
    pub(super) fn of(plan: &Plan<'_, T>, shape: [usize; 3]) -> Option<Self> {
        let (blur, is_open) = (plan.blur()?.as_blur(), plan.ends? == Ends::Open);
        Some(Self {
            kernel: blur.kernel.to_vec(),
            kernel_shape: blur.kernel_shape(),
            window: plan.settings.window,
            is_open,
            shape,
        })
    }

    /// That of the part on which the stop is chosen.
    pub(super) fn pilot_shape(&self) -> [usize; 3] {
        cut::pilot(self.shape, self.kernel_shape)
    }

    /// Whether that part is the whole record, which is then not cut.
    pub(super) fn is_whole(&self) -> bool {
        self.pilot_shape() == self.shape
    }

    /// With direct sums. The scene goes on wherever the tile was cut from its record.
    pub(super) fn design(&self, tile: &Region) -> Result<Convolution<T, Values<'_, T>>, Error> {
        let open = from_fn(|axis| {
            [tile[axis].start > 0, tile[axis].end < self.shape[axis]].map(|is_cut| is_cut || self.is_open)
        });
        Convolution::part(
            (Values::Given(&self.kernel), self.kernel_shape),
            cut::sides(tile),
            self.window,
            open,
        )
    }

    pub(super) fn plan<'a>(
        &'a self,
        settings: &Solve<T>,
        tile: &Region,
        records: Vec<Record<'a, T>>,
    ) -> Result<Plan<'a, T>, Error> {
        let design = self.design(tile)?.routed()?;
        let unknowns = design.as_blur().unknowns_shape().to_vec();
        let plan = Plan::new(settings.clone(), Operator::Blur(design), unknowns, records)?;
        Ok(Plan { ends: Some(if self.is_open { Ends::Open } else { Ends::Zero }), ..plan })
    }

    /// How far a cut disturbs a run of this `reach`. Each step spreads by the kernel's width, as diffusion does.
    pub(super) fn overlap(&self, reach: T) -> [usize; 3] {
        let sizes = Vec::from_iter(self.kernel.iter().map(|tap| tap.abs()));
        from_fn(|axis| {
            let (taps, grain) = (sums(&sizes, self.kernel_shape.into(), axis), GRAIN[axis]);
            let origin = if self.window == Window::Same { (taps.len() - 1) / 2 } else { 0 };
            let moments =
                taps.iter().enumerate().map(|(at, &tap)| tap * square(T::from_usize(at.abs_diff(origin))));
            let width = (moments.fold(T::ZERO, T::add) / sum_of(&taps, |tap| tap)).sqrt();
            let widths = T::from_usize(3) + min(reach.sqrt(), T::from_usize(100)) * ratio(1, 3);
            let least = (width * widths).to_usize() + grain;
            // Under zero ends, only the tiles after the first have unknowns before them.
            let before = if self.is_open { 0 } else { taps.len() - 1 - origin };
            (least + before).next_multiple_of(grain) - before
        })
    }

    /// About what a run takes on a tile with these `sides`, for each response.
    pub(super) fn bytes(&self, sides: [usize; 3], has_penalty: bool) -> usize {
        let unknowns = cut::count(from_fn(|axis| sides[axis] + self.kernel_shape[axis] - 1));
        unknowns.saturating_mul(size_of::<T>() * if has_penalty { 19 } else { 13 })
    }
}
