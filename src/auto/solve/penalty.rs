//! Which penalty suits what the user knows of a solution.

use alloc::vec::Vec;

use super::engine::Design;
use super::{PenaltyKind, Solve};
use crate::penalties::{Edges, Noise, Penalty, Smoothness, Sparsity, Texture};
use crate::scalar::max;
use crate::{Error, Scalar};

/// Whether unknowns of this shape are a picture or a stack.
pub(super) fn is_picture(shape: &[usize], unknowns: usize) -> bool {
    let axes = |least: usize| shape.iter().filter(|&&side| side >= least).count();
    let count = shape.iter().try_fold(1_usize, |count, &side| count.checked_mul(side));
    axes(8) >= 2 && axes(2) <= 3 && count == Some(unknowns)
}

impl<T: Scalar> Solve<T> {
    /// The one that was named, or else the best guess.
    pub(super) fn penalty_for(&self, design: Design<'_, T>, shape: &[usize]) -> PenaltyKind {
        let is_blurred_picture = design.blur().is_some() && is_picture(shape, design.cols());
        self.named_penalties().next().unwrap_or(if is_blurred_picture {
            PenaltyKind::Texture
        } else {
            PenaltyKind::Edges
        })
    }
}

/// Any of this crate's penalties, and a lower bound for each unknown or none.
#[derive(Clone)]
pub(super) struct Chosen<T> {
    kind: Kind,
    floor: Vec<T>,
    /// In place of the penalty's own.
    pub(super) first_weight: Option<T>,
}

#[derive(Clone, Copy)]
enum Kind {
    Edges(Edges),
    Texture(Texture),
    Sparsity(Sparsity),
    Smoothness(Smoothness),
}

impl<T: Scalar> Chosen<T> {
    /// For so many `channels` of this `shape`, which only edges and texture couple.
    pub(super) fn new(
        penalty: PenaltyKind,
        design: Design<'_, T>,
        shape: &[usize],
        channels: usize,
    ) -> Result<Self, Error> {
        let kind = match penalty {
            PenaltyKind::Edges => Kind::Edges(Edges::new(shape)?.with_channels(channels)),
            PenaltyKind::Texture => Kind::Texture(Texture::new(shape)?.with_channels(channels)),
            PenaltyKind::Smooth => Kind::Smoothness(Smoothness::new(shape)?),
            PenaltyKind::Sparse => Kind::Sparsity(Sparsity::for_design(design, shape)?),
        };
        Ok(Self { kind, floor: Vec::new(), first_weight: None })
    }

    /// For lights above this `floor`, unless it is empty.
    pub(super) fn above(self, floor: Vec<T>) -> Self {
        match self.kind {
            Kind::Texture(texture) if !floor.is_empty() => {
                Self { kind: Kind::Texture(texture.for_lights()), floor, ..self }
            }
            _ => Self { floor, ..self },
        }
    }

    fn get(&self) -> &dyn Penalty<T> {
        match &self.kind {
            Kind::Edges(penalty) => penalty,
            Kind::Texture(penalty) => penalty,
            Kind::Sparsity(penalty) => penalty,
            Kind::Smoothness(penalty) => penalty,
        }
    }
}

impl<T: Scalar> Penalty<T> for Chosen<T> {
    fn shrink(&self, f: &mut [T], weight: T, step: usize, memory: &mut [T]) {
        self.get().shrink(f, weight, step, memory);
        f.iter_mut().zip(&self.floor).for_each(|(f, &floor)| *f = max(*f, floor));
    }

    fn memory_len(&self, unknowns: usize) -> Result<usize, Error> {
        self.get().memory_len(unknowns)
    }

    fn first_weight(&self, f: &[T], column: T) -> T {
        self.first_weight.unwrap_or_else(|| self.get().first_weight(f, column))
    }

    fn last_weight(&self, f: &[T], noise: &Noise<T>) -> T {
        self.get().last_weight(f, noise)
    }
}
