//! A model as Rust source.

use std::{
    collections::BTreeSet,
    io::{self, Write},
};

use earlystop::{BlendModel, Hinge, Node, Term};

use super::compact::Compact;
use crate::{
    input::Category,
    model::{Model, Predictor},
    output::source::{bits, write_elements},
    precision::Real,
};

impl<T: Real> Model<T> {
    /// Writes items that serve as a module or through `include!`. Names appear only as escaped ASCII
    /// in string literals, and numbers with the digits that give the same bits.
    pub fn export(&self, out: &mut dyn Write) -> io::Result<()> {
        let (float, columns) = (T::NAME, self.columns.len());
        writeln!(
            out,
            "// Written by `earlystop export`. It needs the crate `earlystop`, without any features.\n"
        )?;
        writeln!(out, "/// The name of what `MODEL` predicts.\n#[allow(dead_code)]")?;
        writeln!(out, "pub const TARGET: &str = \"{}\";\n", self.target.escape_default())?;
        writeln!(
            out,
            "/// The names of the values in a row, in order.\n#[allow(dead_code)]\n#[rustfmt::skip]"
        )?;
        writeln!(out, "pub const COLUMNS: [&str; {columns}] = [")?;
        for name in &self.columns {
            writeln!(out, "    \"{}\",", name.escape_default())?;
        }
        writeln!(out, "];\n")?;
        if !self.categories.is_empty() {
            self.export_categories(out)?;
        }
        writeln!(out, "/// The fitted model: call `MODEL.predict(&row)`.")?;
        writeln!(out, "#[allow(clippy::approx_constant, clippy::unreadable_literal)]\n#[rustfmt::skip]")?;
        match &self.predictor {
            Predictor::Linear(linear) => {
                let kind = "earlystop::LinearModel";
                writeln!(out, "pub static MODEL: {kind}<{float}, [{float}; {columns}]> = {kind}::new([")?;
                for coefficient in linear.coefficients() {
                    writeln!(out, "    {coefficient:?},")?;
                }
                writeln!(out, "], {:?});", linear.intercept())
            }
            Predictor::Tree(tree) => {
                let (kind, nodes, stop) = ("earlystop::TreeModel", tree.nodes().len(), tree.stop());
                writeln!(
                    out,
                    "pub static MODEL: {kind}<{float}, [earlystop::Node<{float}>; {nodes}]> = {kind}::new(["
                )?;
                for node in tree.nodes() {
                    export_node(out, node)?;
                }
                writeln!(out, "], {columns}, {}, {:?});", stop.iteration(), stop.fraction())?;
                Compact::of(tree).map_or(Ok(()), |compact| export_compact(out, &compact, columns))
            }
            Predictor::Blend(blend) => export_blend(out, blend),
        }
    }

    /// The categories, and a function that puts a value of one into a row.
    fn export_categories(&self, out: &mut dyn Write) -> io::Result<()> {
        writeln!(out, "/// Each category's name, the place of its first value in a row, and its values.")?;
        writeln!(out, "#[allow(dead_code)]\n#[rustfmt::skip]")?;
        writeln!(out, "pub const CATEGORIES: [(&str, usize, &[&str]); {}] = [", self.categories.len())?;
        for Category { column, first, values } in &self.categories {
            let values = Vec::from_iter(values.iter().map(|value| format!("\"{}\"", value.escape_default())));
            writeln!(out, "    (\"{}\", {first}, &[{}]),", column.escape_default(), values.join(", "))?;
        }
        let (float, columns) = (T::NAME, self.columns.len());
        writeln!(
            out,
            "];

/// Writes a category's value into `row`: 1 in its own place, and 0 in those of the other values. Gives `None`,
/// and leaves the row alone, for a category or a value that was not seen in training.
#[allow(dead_code)]
#[must_use]
#[rustfmt::skip]
pub fn set_category(row: &mut [{float}; {columns}], category: &str, value: &str) -> Option<()> {{
    let (_, first, values) = CATEGORIES.iter().find(|(name, ..)| *name == category)?;
    let chosen = values.iter().position(|known| *known == value)?;
    for (place, cell) in row.iter_mut().skip(*first).take(values.len()).enumerate() {{
        *cell = if place == chosen {{ 1.0 }} else {{ 0.0 }};
    }}
    Some(())
}}
"
        )
    }
}

fn export_blend<T: Real>(out: &mut dyn Write, blend: &BlendModel<T, Vec<T>, Vec<Term<T>>>) -> io::Result<()> {
    let (float, kind) = (T::NAME, "earlystop::BlendModel");
    let list = |out: &mut dyn Write, numbers: &[T]| {
        writeln!(out, "    &[")?;
        write_elements(out, &mut numbers.iter().map(|number| format!("{number:?}")))?;
        writeln!(out, "    ],")
    };
    writeln!(
        out,
        "pub static MODEL: {kind}<{float}, &[{float}], &[earlystop::Term<{float}>]> = {kind}::new("
    )?;
    writeln!(out, "    {}, {:?},", blend.cols(), blend.intercept())?;
    list(out, blend.coefficients())?;
    writeln!(out, "    &[")?;
    for term in blend.terms() {
        let spelt =
            |it: Hinge<T>| format!("earlystop::Hinge::new({}, {:?}, {:?})", it.column(), it.knot(), it.end());
        let hinges = Vec::from_iter(term.hinges().map(spelt));
        let second = hinges.get(1).map_or("None".to_owned(), |second| format!("Some({second})"));
        writeln!(out, "        earlystop::Term::new({:?}, {}, {second}),", term.weight(), hinges[0])?;
    }
    writeln!(out, "    ],\n    [")?;
    blend.kernel().into_iter().try_for_each(|numbers| list(out, numbers))?;
    writeln!(out, "    ],\n);")
}

fn export_node<T: Real>(out: &mut dyn Write, node: &Node<T>) -> io::Result<()> {
    let split = node.split().map_or_else(
        || "None".to_owned(),
        |split| {
            let (column, threshold, [left, _]) = (split.column(), split.threshold(), split.children());
            format!("Some(earlystop::Split::new({column}, {threshold:?}, {left}, {}))", split.iteration())
        },
    );
    writeln!(out, "    earlystop::Node::new({:?}, {}, {split}),", node.value(), node.rows())
}

fn export_compact<T: Real>(out: &mut dyn Write, tree: &Compact<T>, cols: usize) -> io::Result<()> {
    let (float, Compact { values, columns, left, right, .. }) = (T::NAME, tree);
    writeln!(
        out,
        "
// A program that calls only `predict_compact` gets no warning for `MODEL`, and spends no flash on it.
const _: () = _ = &MODEL;

/// The bits of `MODEL.predict(row)`, in far less flash and time. Gives `None` if a value that it compares is not
/// finite.
#[allow(dead_code, unused_mut, unused_variables, clippy::all, clippy::pedantic)]
#[inline]
#[must_use]
#[rustfmt::skip]
pub fn predict_compact(row: &[{float}; {cols}]) -> Option<{float}> {{
    // The splits' thresholds, and then the leaves' predictions."
    )?;
    export_table(out, ("VALUES", float), values, |value| format!("{value:?}"))?;
    if !columns.is_empty() {
        for (name, children) in [("LEFT", left), ("RIGHT", right)] {
            export_table(out, (name, &format!("u{}", bits(children))), children, usize::to_string)?;
        }
        export_table(out, ("COMPARED", "Column"), columns, |column| format!("Column::C{column}"))?;
        writeln!(out, "    // As an enum, a column needs no bounds check.")?;
        writeln!(out, "    #[derive(Clone, Copy)]\n    #[repr(u{})]\n    enum Column {{", bits(columns))?;
        let distinct = BTreeSet::from_iter(columns);
        write_elements(out, &mut distinct.iter().map(|column| format!("C{column} = {column}")))?;
        writeln!(out, "    }}")?;
    }
    writeln!(out, "    // A value that is not finite turns `zero` into NaN.")?;
    writeln!(out, "    let mut zero: {float} = 0.0;\n    let mut node: usize;")?;
    tree.write_top(out, &|column, threshold| format!("row[{column}] < {threshold:?}"))?;
    if !columns.is_empty() {
        writeln!(
            out,
            "    while let Some(&column) = COMPARED.get(node) {{
        let value = row[column as usize];
        zero *= value;
        node = if value < VALUES[node] {{ LEFT[node] as usize }} else {{ RIGHT[node] as usize }};
    }}"
        )?;
    }
    writeln!(out, "    if zero == 0.0 {{ VALUES.get(node).copied() }} else {{ None }}\n}}")
}

fn export_table<V>(
    out: &mut dyn Write,
    (name, kind): (&str, &str),
    elements: &[V],
    spell: impl Fn(&V) -> String,
) -> io::Result<()> {
    writeln!(out, "    static {name}: [{kind}; {}] = [", elements.len())?;
    write_elements(out, &mut elements.iter().map(spell))?;
    writeln!(out, "    ];")
}
