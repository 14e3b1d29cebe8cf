//! A model as one C99 header.

use std::io::{self, Write};

use earlystop::{BlendModel, Term};

use super::compact::Compact;
use crate::{
    error::{Error, Result},
    input::Category,
    model::{Model, Predictor},
    output::source::{bits, check_name, literal, write_elements},
    precision::{Precision, Real},
};

/// A model that is ready to be written as C.
#[derive(Debug)]
pub struct Header<'a, T> {
    model: &'a Model<T>,
    /// What every name in the header begins with.
    name: &'a str,
    body: Body<'a, T>,
}

#[derive(Debug)]
enum Body<'a, T> {
    Linear { coefficients: &'a [T], intercept: T },
    Tree(Compact<T>),
    Blend(&'a BlendModel<T, Vec<T>, Vec<Term<T>>>),
}

impl<'a, T: Real> Header<'a, T> {
    pub(super) const FLOAT: &'static str =
        if matches!(T::PRECISION, Precision::F32) { "float" } else { "double" };
    pub(super) const SUFFIX: &'static str = if matches!(T::PRECISION, Precision::F32) { "f" } else { "" };

    pub fn new(model: &'a Model<T>, name: &'a str) -> Result<Self> {
        check_name(name)?;
        let body = match &model.predictor {
            Predictor::Linear(linear) => {
                Body::Linear { coefficients: linear.coefficients(), intercept: linear.intercept() }
            }
            Predictor::Tree(tree) => Body::Tree(Compact::of(tree).ok_or_else(|| {
                Error::data("the tree is damaged: two splits share a child, or a prediction overflows")
            })?),
            Predictor::Blend(blend) => Body::Blend(blend),
        };
        Ok(Self { model, name, body })
    }

    /// Names appear only as escaped ASCII in string literals, and numbers with the digits that give the same
    /// bits. Tables lie within functions, so that those which are not called cost nothing.
    pub fn write(&self, out: &mut dyn Write) -> io::Result<()> {
        let (name, upper, float) = (self.name, self.name.to_ascii_uppercase(), Self::FLOAT);
        writeln!(
            out,
            "/* Written by `earlystop export`. It is C99 and C++, and needs no library.
 * Its tables are constant. On AVR they take RAM as well as flash. */

#ifndef EARLYSTOP_EXPORT_{name}
#define EARLYSTOP_EXPORT_{name}

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

/* The name of what is predicted. */
#define {upper}_TARGET {}

/* The number of values in a row. */
#define {upper}_COLUMNS {}

/* The name of the value at `place` in a row, or NULL past its end. */
static inline const char *{name}_column(size_t place) {{
    static const char *const names[] = {{",
            literal(&self.model.target),
            self.model.columns.len(),
        )?;
        for column in &self.model.columns {
            writeln!(out, "        {},", literal(column))?;
        }
        writeln!(out, "    }};\n    return place < {upper}_COLUMNS ? names[place] : NULL;\n}}\n")?;
        if T::PRECISION == Precision::F64 {
            writeln!(
                out,
                "/* Where double has 32 bits, as on AVR, this does not compile: fit with --precision f32. */"
            )?;
            writeln!(out, "typedef char {name}_needs_64_bit_double[sizeof(double) >= 8 ? 1 : -1];\n")?;
        }
        if !self.model.categories.is_empty() {
            self.write_categories(out)?;
        }
        writeln!(
            out,
            "/* Writes the prediction for `row`, with the bits that `earlystop predict` gives. Gives false, and writes
 * nothing, if a value that it reads or the result is not finite. -ffast-math voids both promises. */
static inline bool {name}_predict(const {float} row[{upper}_COLUMNS], {float} *prediction) {{"
        )?;
        match &self.body {
            Body::Linear { coefficients, intercept } => self.write_linear(out, coefficients, *intercept),
            Body::Tree(tree) => Self::write_tree(out, tree),
            Body::Blend(blend) => Self::write_blend(out, blend),
        }?;
        writeln!(out, "    return true;\n}}\n\n#endif")
    }

    fn write_categories(&self, out: &mut dyn Write) -> io::Result<()> {
        let (name, upper, float) = (self.name, self.name.to_ascii_uppercase(), Self::FLOAT);
        writeln!(
            out,
            "static inline bool {name}_same_text(const char *a, const char *b) {{
    for (; *a != '\\0' && *a == *b; a++) b++;
    return *a == *b;
}}

/* Writes a category's value into `row`: 1 in its own place, and 0 in those of the other values. Gives false,
 * and leaves the row alone, for a category or a value that was not seen in training. */
static inline bool {name}_set_category({float} row[{upper}_COLUMNS], const char *category, const char *value) {{
    static const struct {{ const char *category, *value; size_t first, place, end; }} known[] = {{"
        )?;
        for Category { column, first, values } in &self.model.categories {
            // C would end such a name early, and so take another for it.
            let places =
                (*first..).zip(values).filter(|(_, value)| !(column.contains('\0') || value.contains('\0')));
            for (place, value) in places {
                let (column, value, end) = (literal(column), literal(value), first + values.len());
                writeln!(out, "        {{{column}, {value}, {first}, {place}, {end}}},")?;
            }
        }
        writeln!(
            out,
            "        {{NULL, NULL, 0, 0, 0}},
    }};
    for (size_t i = 0; known[i].category != NULL; i++) {{
        if ({name}_same_text(known[i].category, category) && {name}_same_text(known[i].value, value)) {{
            for (size_t place = known[i].first; place < known[i].end; place++) row[place] = 0;
            row[known[i].place] = 1;
            return true;
        }}
    }}
    return false;
}}
"
        )
    }

    fn write_linear(&self, out: &mut dyn Write, coefficients: &[T], intercept: T) -> io::Result<()> {
        let (upper, float, suffix) = (self.name.to_ascii_uppercase(), Self::FLOAT, Self::SUFFIX);
        Self::write_numbers(out, "coefficients", coefficients)?;
        writeln!(
            out,
            "    /* Volatile, so that the compiler rounds each product and each sum, and fuses none. */
    volatile {float} term, sum = {intercept:?}{suffix};
    for (size_t place = 0; place < {upper}_COLUMNS; place++) {{
        term = coefficients[place] * row[place];
        sum = sum + term;
    }}
    if (!(sum * 0 <= 0)) return false;
    *prediction = sum;"
        )
    }

    fn write_tree(out: &mut dyn Write, tree: &Compact<T>) -> io::Result<()> {
        let (float, suffix, splits) = (Self::FLOAT, Self::SUFFIX, tree.columns.len());
        writeln!(out, "    /* The splits' thresholds, and then the leaves' predictions. */")?;
        Self::write_numbers(out, "values", &tree.values)?;
        if splits > 0 {
            for (name, table) in [("left", &tree.left), ("right", &tree.right), ("compared", &tree.columns)] {
                writeln!(out, "    static const uint{}_t {name}[] = {{", bits(table))?;
                write_elements(out, &mut table.iter().map(usize::to_string))?;
                writeln!(out, "    }};")?;
            }
        }
        writeln!(out, "    /* A value that is not finite turns `zero` into NaN. */")?;
        writeln!(out, "    {float} zero = 0;\n    size_t node;\n    (void)row;")?;
        tree.write_top(out, &|column, threshold| format!("(row[{column}] < {threshold:?}{suffix})"))?;
        if splits > 0 {
            writeln!(
                out,
                "    while (node < {splits}) {{
        const {float} value = row[compared[node]];
        zero *= value;
        node = value < values[node] ? left[node] : right[node];
    }}"
            )?;
        }
        writeln!(out, "    if (!(zero <= 0)) return false;\n    *prediction = values[node];")
    }

    pub(super) fn write_numbers(out: &mut dyn Write, name: &str, numbers: &[T]) -> io::Result<()> {
        writeln!(out, "    static const {} {name}[] = {{", Self::FLOAT)?;
        write_elements(out, &mut numbers.iter().map(|number| format!("{number:?}{}", Self::SUFFIX)))?;
        writeln!(out, "    }};")
    }
}
