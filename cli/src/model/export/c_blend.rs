//! The body of a C header's prediction for a blend.

use std::io::{self, Write};

use earlystop::{BlendModel, Term};

use super::Header;
use crate::precision::Real;

impl<T: Real> Header<'_, T> {
    /// The operations of `BlendModel::predict`, in its order.
    pub(super) fn write_blend(
        out: &mut dyn Write,
        blend: &BlendModel<T, Vec<T>, Vec<Term<T>>>,
    ) -> io::Result<()> {
        let (float, suffix, cols) = (Self::FLOAT, Self::SUFFIX, blend.cols());
        writeln!(
            out,
            "    /* Volatile, so that the compiler rounds each product and each sum, and fuses none. */
    volatile {float} term = 0, sum = {:?}{suffix};
    (void)row, (void)term;",
            blend.intercept()
        )?;
        if !blend.coefficients().is_empty() {
            Self::write_numbers(out, "coefficients", blend.coefficients())?;
            writeln!(
                out,
                "    for (size_t place = 0; place < {cols}; place++) term = coefficients[place] * row[place], sum = sum + term;"
            )?;
        }
        if !blend.terms().is_empty() {
            Self::write_terms(out, blend.terms())?;
        }
        if !blend.kernel()[2].is_empty() {
            Self::write_kernel(out, cols, blend.kernel())?;
        }
        writeln!(out, "    if (!(sum * 0 <= 0)) return false;\n    *prediction = sum;")
    }

    fn write_terms(out: &mut dyn Write, terms: &[Term<T>]) -> io::Result<()> {
        let (float, suffix, count) = (Self::FLOAT, Self::SUFFIX, terms.len());
        let hinges = Vec::from_iter(terms.iter().flat_map(|term| term.hinges().enumerate()));
        Self::write_numbers(out, "weights", &Vec::from_iter(terms.iter().map(Term::weight)))?;
        writeln!(out, "    /* A hinge that has `more` is multiplied by the next. */")?;
        writeln!(
            out,
            "    static const struct {{ {float} knot, end; uint32_t column; bool more; }} hinges[] = {{"
        )?;
        for (at, (_, hinge)) in hinges.iter().enumerate() {
            let more = hinges.get(at + 1).is_some_and(|next| next.0 > 0);
            let (knot, end) = (hinge.knot(), hinge.end());
            writeln!(out, "        {{{knot:?}{suffix}, {end:?}{suffix}, {}, {more}}},", hinge.column())?;
        }
        writeln!(
            out,
            "    }};
    for (size_t i = 0, at = 0; i < {count}; i++) {{
        term = weights[i];
        do {{
            const {float} x = row[hinges[at].column], knot = hinges[at].knot, end = hinges[at].end;
            if (!(x * 0 <= 0)) return false;
            term = term * (end > knot ? (x < knot ? knot : x > end ? end : x) - knot : knot - (x > knot ? knot : x < end ? end : x));
        }} while (hinges[at++].more);
        sum = sum + term;
    }}"
        )
    }

    fn write_kernel(
        out: &mut dyn Write,
        cols: usize,
        [ranges, projection, centres]: [&[T]; 3],
    ) -> io::Result<()> {
        let (float, directions, len) = (Self::FLOAT, projection.len() / cols, centres.len());
        Self::write_numbers(out, "ranges", ranges)?;
        Self::write_numbers(out, "projection", projection)?;
        writeln!(out, "    /* Each is followed by its weight. */")?;
        Self::write_numbers(out, "centres", centres)?;
        writeln!(
            out,
            "    {float} point[{directions}] = {{0}};
    for (size_t place = 0; place < {cols}; place++) {{
        const {float} x = row[place], low = ranges[2 * place], high = ranges[2 * place + 1];
        if (!(x * 0 <= 0)) return false;
        for (size_t k = 0; k < {directions}; k++) {{
            term = projection[k * {cols} + place] * ((x < low ? low : x > high ? high : x) - low);
            point[k] += term;
        }}
    }}
    for (size_t at = 0; at < {len}; at += {directions} + 1) {{
        {float} distance = 0;
        for (size_t k = 0; k < {directions}; k++) {{
            term = (point[k] - centres[at + k]) * (point[k] - centres[at + k]);
            distance += term;
        }}
        term = distance > 1000 ? 1000 : distance;
        for (int squaring = 0; squaring < 3; squaring++) term = term * (term + 2);
        term = centres[at + {directions}] * (term / (term + 1));
        sum = sum + term;
    }}"
        )
    }
}
