//! Values such as −999, which look like a code for "missing" that nobody declared.

use alloc::{string::ToString, vec, vec::Vec};
use core::fmt;

use crate::Scalar;

/// Such a value.
#[derive(Debug, Clone, Copy)]
pub struct Suspect {
    pub column: usize,
    pub value: f64,
    count: usize,
}

impl Suspect {
    /// The code of its warning.
    pub const CODE: &str = "suspected_missing_code";
    /// The most that are warned of one by one.
    pub const MOST: usize = 5;

    pub fn in_column(self, column: usize) -> Self {
        Self { column, ..self }
    }
}

/// What its column does.
impl fmt::Display for Suspect {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let (Self { value, count, .. }, ending) = (self, if self.count == 1 { "" } else { "s" });
        write!(f, "holds {value} in {count} row{ending}, far from all its other values")
    }
}

/// The greatest value so far with its count, and the next below it.
#[derive(Clone, Copy)]
struct Top {
    value: f64,
    count: usize,
    next: f64,
}

impl Top {
    const NONE: Self = Self { value: f64::NEG_INFINITY, count: 0, next: f64::NEG_INFINITY };

    fn add(&mut self, value: f64) {
        if value < self.next {
            return;
        }
        if value > self.value {
            *self = Self { value, count: 1, next: self.value };
        } else if value == self.value {
            self.count += 1;
        } else {
            self.next = value;
        }
    }

    /// Whether it lies suspiciously far from the rest. `bottom` is the top of the negated values.
    fn stands_out(self, bottom: Self) -> bool {
        let least = if is_nines(bottom.value) { -bottom.next } else { -bottom.value };
        let spreads_away = (self.value - self.next) / (self.next - least);
        let enough = match (is_nines(self.value), self.count > 1) {
            (true, true) => 0.5,
            (false, false) => f64::INFINITY,
            _ => 5.0,
        };
        // The rest must have a spread of its own, in three values at least.
        self.next > -bottom.next && spreads_away > enough
    }
}

/// 99, −999, 999.9 and their like.
fn is_nines(value: f64) -> bool {
    value.abs() >= 99.0 && value.abs().to_string().bytes().all(|digit| matches!(digit, b'9' | b'.'))
}

/// Those among `values` that come in rows of so many `columns`.
pub fn suspects<T: Scalar>(values: &[T], columns: usize) -> Vec<Suspect> {
    let mut ends = vec![[Top::NONE; 2]; columns];
    let mut inner = [f64::INFINITY, f64::NEG_INFINITY].map(|bound| vec![bound; columns]);
    for row in values.chunks_exact(columns.max(1)) {
        // Most rows of measurements lie within what has been seen, which takes no branch to tell.
        let within = row.iter().map(|value| value.to_f64()).zip(&inner[0]).zip(&inner[1]);
        if !within.fold(true, |all, ((value, &low), &high)| all & (value > low) & (value < high)) {
            for (column, ([top, bottom], value)) in ends.iter_mut().zip(row).enumerate() {
                top.add(value.to_f64());
                bottom.add(-value.to_f64());
                (inner[0][column], inner[1][column]) = (-bottom.next, top.next);
            }
        }
    }
    let of_column = |(column, [top, bottom]): (usize, [Top; 2])| {
        let sides = [(top, bottom, 1.0), (bottom, top, -1.0)]
            .into_iter()
            .filter(|(end, other, _)| end.stands_out(*other));
        sides.map(move |(end, _, sign)| Suspect { column, value: sign * end.value, count: end.count })
    };
    ends.into_iter().enumerate().flat_map(of_column).collect()
}
