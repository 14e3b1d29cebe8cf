//! A model in fixed point, for a chip without floating point.

use std::io::{self, Write};

use super::compact::Compact;
use crate::{
    error::{Error, Result},
    model::{Model, Predictor},
    output::source::{Language, bits, fixed, literal, shift_for},
    precision::Real,
};

/// A model whose row is integers, and whose prediction is an integer over `2^shift`.
#[derive(Debug)]
pub struct Integers<'a, T> {
    model: &'a Model<T>,
    /// What a row's values are multiplied by.
    scale: u32,
    shift: i32,
    body: Body<T>,
}

#[derive(Debug)]
enum Body<T> {
    Linear {
        coefficients: Vec<i64>,
        intercept: i64,
    },
    /// With the thresholds, and then the leaves' predictions.
    Tree(Compact<T>, Vec<i64>),
}

impl<'a, T: Real> Integers<'a, T> {
    pub fn new(model: &'a Model<T>, scale: u32) -> Result<Self> {
        let (shift, body) = match &model.predictor {
            Predictor::Linear(linear) => {
                let weights = Vec::from_iter(
                    linear.coefficients().iter().map(|weight| weight.to_f64() / f64::from(scale)),
                );
                // No sum of products with 32-bit values can then overflow.
                let intercept = linear.intercept().to_f64();
                let shift = shift_for(weights.iter().map(|weight| weight.abs()).sum(), 31)
                    .min(shift_for(intercept.abs(), 61));
                let coefficients = weights.iter().map(|&weight| fixed(weight, shift)).collect();
                (shift, Body::Linear { coefficients, intercept: fixed(intercept, shift) })
            }
            Predictor::Tree(tree) => {
                let tree = Compact::with_top(tree, 0).ok_or_else(|| {
                    Error::data("the tree is damaged: two splits share a child, or a prediction overflows")
                })?;
                let (thresholds, leaves) = tree.values.split_at(tree.columns.len());
                let shift =
                    shift_for(leaves.iter().fold(0.0, |most, leaf| leaf.to_f64().abs().max(most)), 31);
                let thresholds = thresholds.iter().zip(&tree.columns).map(|(&threshold, &column)| {
                    least_not_below(threshold, scale).ok_or_else(|| {
                        let name = crate::input::quoted(&model.columns[column]);
                        Error::data(format!(
                            "{name} is compared with a value beyond 32 bits, at an --input-scale of {scale}"
                        ))
                    })
                });
                let values = thresholds
                    .chain(leaves.iter().map(|leaf| Ok(fixed(leaf.to_f64(), shift))))
                    .collect::<Result<_>>()?;
                (shift, Body::Tree(tree, values))
            }
            Predictor::Blend(_) => {
                return Err(Error::data(
                    "--integers is for a linear model or a tree: fit with --method linear, omp or tree",
                ));
            }
        };
        Ok(Self { model, scale, shift, body })
    }

    /// Each line follows a `mark`.
    fn describe(&self, mark: &str) -> String {
        let bound = match self.body {
            Body::Linear { .. } => "(1 + the sum of the row's magnitudes) / 2",
            Body::Tree(..) => "1/2",
        };
        format!(
            "{mark} The prediction times 2^SHIFT, for a row whose values are multiplied by INPUT_SCALE. It cannot overflow.\n\
             {mark} It is off that of `earlystop predict` by at most {bound},\n\
             {mark} apart from that command's own rounding."
        )
    }

    fn write_tables(&self, out: &mut dyn Write, language: Language) -> io::Result<()> {
        let (name, numbers) = match &self.body {
            Body::Linear { coefficients, .. } => ("COEFFICIENTS", coefficients),
            Body::Tree(_, values) => ("VALUES", values),
        };
        let spelt = |name: &str| if language == Language::C { name.to_lowercase() } else { name.to_owned() };
        language.write_table(
            out,
            &spelt(name),
            ["int32_t", "i32"],
            &mut numbers.iter().map(i64::to_string),
        )?;
        let Body::Tree(tree, _) = &self.body else { return Ok(()) };
        let tables = [("LEFT", &tree.left), ("RIGHT", &tree.right), ("COMPARED", &tree.columns)];
        tables.into_iter().filter(|(_, table)| !table.is_empty()).try_for_each(|(name, table)| {
            let kinds = [format!("uint{}_t", bits(table)), format!("u{}", bits(table))];
            language.write_table(
                out,
                &spelt(name),
                [&kinds[0], &kinds[1]],
                &mut table.iter().map(usize::to_string),
            )
        })
    }

    pub fn write_c(&self, out: &mut dyn Write, name: &str) -> io::Result<()> {
        let (Self { model, scale, shift, .. }, upper) = (self, name.to_ascii_uppercase());
        writeln!(
            out,
            "// Written by `earlystop export --integers`. It is C99 and C++, and has no floating point.

#ifndef EARLYSTOP_EXPORT_{name}
#define EARLYSTOP_EXPORT_{name}

#include <stddef.h>
#include <stdint.h>

#define {upper}_TARGET {}
#define {upper}_COLUMNS {}
// The names of the values in a row, to initialise an array with.
#define {upper}_NAMES {{{}}}
#define {upper}_INPUT_SCALE {scale}
#define {upper}_SHIFT ({shift})

{}
static inline int64_t {name}_predict(const int32_t row[{upper}_COLUMNS]) {{",
            literal(&model.target),
            model.columns.len(),
            Vec::from_iter(model.columns.iter().map(|column| literal(column))).join(", "),
            self.describe("//"),
        )?;
        self.write_tables(out, Language::C)?;
        match &self.body {
            Body::Linear { intercept, .. } => writeln!(
                out,
                "    int64_t sum = {intercept}LL;
    for (size_t place = 0; place < {upper}_COLUMNS; place++) sum += (int64_t)coefficients[place] * row[place];
    return sum;"
            ),
            Body::Tree(tree, _) if tree.columns.is_empty() => {
                writeln!(out, "    (void)row;\n    return values[0];")
            }
            Body::Tree(tree, _) => writeln!(
                out,
                "    size_t node = 0;
    while (node < {}) node = row[compared[node]] < values[node] ? left[node] : right[node];
    return values[node];",
                tree.columns.len()
            ),
        }?;
        writeln!(out, "}}\n\n#endif")
    }

    pub fn write_rust(&self, out: &mut dyn Write) -> io::Result<()> {
        let (Self { model, scale, shift, .. }, count) = (self, self.model.columns.len());
        let names = Vec::from_iter(model.columns.iter().map(|name| format!("\"{}\"", name.escape_default())))
            .join(", ");
        writeln!(
            out,
            "// Written by `earlystop export --integers`. It needs no crate, and has no floating point."
        )?;
        for (meaning, item) in [
            (
                "The name of what is predicted",
                format!("TARGET: &str = \"{}\"", model.target.escape_default()),
            ),
            ("The names of the values in a row, in order", format!("COLUMNS: [&str; {count}] = [{names}]")),
            ("What each of them is multiplied by", format!("INPUT_SCALE: u32 = {scale}")),
            ("The bits of a prediction's fraction", format!("SHIFT: i32 = {shift}")),
        ] {
            writeln!(out, "\n/// {meaning}.\n#[allow(dead_code)]\n#[rustfmt::skip]\npub const {item};")?;
        }
        writeln!(
            out,
            "\n{}\n#[allow(unused_variables, clippy::all, clippy::pedantic)]",
            self.describe("///")
        )?;
        writeln!(out, "#[must_use]\n#[rustfmt::skip]\npub fn predict(row: &[i32; {count}]) -> i64 {{")?;
        self.write_tables(out, Language::Rust)?;
        match &self.body {
            Body::Linear { intercept, .. } => writeln!(
                out,
                "    COEFFICIENTS.iter().zip(row).fold({intercept}, |sum, (&weight, &value)| sum + i64::from(weight) * i64::from(value))"
            ),
            Body::Tree(tree, _) if tree.columns.is_empty() => writeln!(out, "    VALUES[0].into()"),
            Body::Tree(..) => writeln!(
                out,
                "    let mut node = 0;
    while let Some(&value) = COMPARED.get(node).and_then(|&column| row.get(column as usize)) {{
        node = if value < VALUES[node] {{ LEFT[node] as usize }} else {{ RIGHT[node] as usize }};
    }}
    VALUES.get(node).map_or(0, |&value| value.into())"
            ),
        }?;
        writeln!(out, "}}")
    }
}

/// The least 32-bit integer that `predict` would send to the right, once it is divided by the `scale`.
fn least_not_below<T: Real>(threshold: T, scale: u32) -> Option<i64> {
    let is_below = |value: i64| T::from_f64(value as f64 / f64::from(scale)) < threshold;
    let (mut low, mut high) = (-i64::from(i32::MAX), i64::from(i32::MAX));
    if !is_below(low) || is_below(high) {
        return None;
    }
    while high - low > 1 {
        let middle = low.midpoint(high);
        (low, high) = if is_below(middle) { (middle, high) } else { (low, middle) };
    }
    Some(high)
}
