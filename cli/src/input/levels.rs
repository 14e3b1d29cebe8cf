//! Noise levels, the one input in which infinity is a value.

use super::{Contents, Notes, Table};
use crate::error::Result;

/// Stands for infinity while a table's index and header are sorted out.
const STAND_IN: f64 = f64::MAX;

/// An array whose last axis runs fastest. Its values are not checked.
#[derive(Debug)]
pub struct Levels {
    pub axes: Vec<usize>,
    pub values: Vec<f64>,
}

impl Contents {
    pub fn into_levels(self, notes: &mut Notes) -> Result<Levels> {
        match self {
            Self::Array(image) | Self::Picture(image) => {
                let pixel = |at: usize| image.planes.iter().map(move |plane| plane[at]);
                let values = (0..image.height * image.width).flat_map(pixel).collect();
                Ok(Levels { axes: vec![image.height, image.width, image.planes.len()], values })
            }
            Self::Stack(stack) => {
                Ok(Levels { axes: <[usize; 3]>::from(stack.extent).into(), values: stack.values })
            }
            other => other.into_table()?.into_levels(notes),
        }
    }
}

impl Table {
    fn into_levels(mut self, notes: &mut Notes) -> Result<Levels> {
        for &at in &self.infinite {
            self.cells.values[at] = STAND_IN;
            self.flaws.remove(&(at % self.cells.columns));
        }
        let array = self.into_array(notes)?;
        let restore = |value| if value == STAND_IN { f64::INFINITY } else { value };
        Ok(Levels {
            axes: vec![array.rows, array.columns],
            values: array.values.into_iter().map(restore).collect(),
        })
    }
}
