//! Learns a calibration tree on the device, and predicts with it.

#![no_std]
#![no_main]

use core::hint::black_box;

use earlystop::{Error, Node, Outcome, prelude::*, workspace};
use firmware::data::calibration::{DESIGN, INPUTS, NOISE_VARIANCE, POINTS, READINGS};
use firmware::{board, report};

/// Four full levels.
const NODES: usize = 31;
const VALUES: usize = workspace::tree_values(POINTS, INPUTS, NODES);
const INDICES: usize = workspace::tree_indices(POINTS, INPUTS, NODES);

struct Memory {
    values: [f32; VALUES],
    indices: [u32; INDICES],
    nodes: [Node<f32>; NODES],
}

#[inline(never)]
fn job(
    inputs: &[[f32; INPUTS]; POINTS],
    errors: &[f32; POINTS],
    Memory { values, indices, nodes }: &mut Memory,
    corrections: &mut [f32; POINTS],
) -> Result<Outcome<f32>, Error> {
    let mut tree = Tree::from_arrays(inputs, errors, values, indices, nodes)?;
    let outcome = tree.run(Discrepancy::new(NOISE_VARIANCE)?.interpolated());
    for (correction, row) in corrections.iter_mut().zip(inputs) {
        *correction = tree.model().predict(row)?;
    }
    Ok(outcome)
}

firmware::entry!(
    main,
    Memory = Memory { values: [0.0; _], indices: [0; _], nodes: [Node::EMPTY; _] },
    [f32; POINTS] = [0.0; _],
);

fn main(memory: &mut Memory, corrections: &mut [f32; POINTS]) -> ! {
    let outcome = board::measure(|| job(black_box(&DESIGN), black_box(&READINGS), memory, corrections));
    report::finish(outcome, corrections)
}
