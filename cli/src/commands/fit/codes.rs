//! Values such as −999, which look like a code for "missing" that nobody declared.

use crate::{
    input::{Dataset, quoted},
    remarks::Remarks,
};

/// The most columns that are warned of one by one.
const MOST_WARNINGS: usize = 5;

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

pub fn warn_of_codes(dataset: &Dataset, file: &str, remarks: &mut Remarks) {
    let features = &dataset.features;
    let mut ends = vec![[Top::NONE; 2]; 1 + features.columns];
    let mut inner = [f64::INFINITY, f64::NEG_INFINITY].map(|bound| vec![bound; features.columns]);
    let add = |[top, bottom]: &mut [Top; 2], &value: &f64| {
        top.add(value);
        bottom.add(-value);
    };
    for (row, target) in features.values.chunks_exact(features.columns).zip(&dataset.target) {
        add(&mut ends[0], target);
        // Most rows of measurements lie within what has been seen, which takes no branch to tell.
        let within = row.iter().zip(&inner[0]).zip(&inner[1]);
        if !within.fold(true, |all, ((value, low), high)| all & (value > low) & (value < high)) {
            for (column, (ends, value)) in ends[1..].iter_mut().zip(row).enumerate() {
                add(ends, value);
                (inner[0][column], inner[1][column]) = (-ends[1].next, ends[0].next);
            }
        }
    }
    let names = [&dataset.target_name].into_iter().chain(&dataset.feature_names);
    let suspects = names.zip(ends).flat_map(|(name, [top, bottom])| {
        let sides = [(top, bottom, 1.0), (bottom, top, -1.0)].into_iter();
        sides
            .filter(|(end, other, _)| end.stands_out(*other))
            .map(move |(end, _, sign)| (name, sign * end.value, end.count))
    });
    for (name, value, count) in suspects.take(MOST_WARNINGS) {
        let (column, rows) = (quoted(name), crate::output::counted(count, "row"));
        remarks.say(
            "suspected_missing_code",
            true,
            format_args!(
                "{file}: column {column} holds {value} in {rows}, far from all its other values; \
                 if that stands for a missing value, pass --missing {value}"
            ),
        );
    }
}
