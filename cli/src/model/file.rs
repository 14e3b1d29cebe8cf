//! The saved form of a model. It has types of its own, so that the library can change and the files
//! cannot.

use std::{
    collections::HashSet,
    io::{self, Read, Write},
};

use earlystop::{LinearModel, Node, Split, TreeModel};
use encoding_rs_io::DecodeReaderBytesBuilder;
use serde::{Deserialize, Serialize, de::DeserializeOwned};

use super::{Model, Predictor};
use crate::{
    error::{Error, Result},
    input::{Category, limits, quoted},
    precision::{Precision, Real},
};

const FORMAT: &str = "earlystop-model";
/// The version of a model without categories, which earlier releases can read too.
const PLAIN: u64 = 1;
const WITH_CATEGORIES: u64 = 2;

/// What every version begins with.
#[derive(Deserialize)]
struct Envelope {
    format: Option<String>,
    version: Option<u64>,
}

#[derive(Deserialize)]
struct StatedPrecision {
    precision: Precision,
}

#[derive(Serialize, Deserialize)]
struct File<T> {
    format: String,
    version: u64,
    precision: Precision,
    target: String,
    columns: Vec<String>,
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    categories: Vec<Category>,
    #[serde(default, skip_serializing_if = "Option::is_none")]
    width: Option<usize>,
    model: Parameters<T>,
}

#[derive(Serialize, Deserialize)]
#[serde(rename_all = "lowercase", deny_unknown_fields)]
enum Parameters<T> {
    Linear { intercept: T, coefficients: Vec<T> },
    Tree { iteration: u32, fraction: T, nodes: Vec<SavedNode<T>> },
}

#[derive(Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
struct SavedNode<T> {
    value: T,
    rows: u32,
    #[serde(skip_serializing_if = "Option::is_none")]
    split: Option<SavedSplit<T>>,
}

#[derive(Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
struct SavedSplit<T> {
    column: u32,
    threshold: T,
    left: u32,
    iteration: u32,
}

/// A model in the precision that it was fitted in.
#[derive(Debug, Clone, PartialEq)]
pub enum Loaded {
    F32(Model<f32>),
    F64(Model<f64>),
}

/// Reads and checks a saved model.
pub fn load(bytes: impl Read) -> Result<Loaded> {
    let text = read_object(bytes)?;
    let Envelope { format, version } = parse(&text)?;
    if format.as_deref() != Some(FORMAT) {
        return Err(not_a_model());
    }
    if let Some(version) = version.filter(|version| !(PLAIN..=WITH_CATEGORIES).contains(version)) {
        return Err(Error::data(format!(
            "is a model of version {version}, but this release of earlystop reads versions {PLAIN} and {WITH_CATEGORIES}"
        )));
    }
    // Numbers are parsed straight into their own type: by way of f64, an f32 could round twice.
    match parse::<StatedPrecision>(&text)?.precision {
        Precision::F32 => parse::<File<f32>>(&text)?.into_model().map(Loaded::F32),
        Precision::F64 => parse::<File<f64>>(&text)?.into_model().map(Loaded::F64),
    }
}

/// The whole text, unless its beginning already shows that it is no JSON object.
fn read_object(bytes: impl Read) -> Result<Vec<u8>> {
    let unreadable = |cause| Error::data(format!("cannot be read: {cause}"));
    let mut decoded = DecodeReaderBytesBuilder::new().strip_bom(true).build(bytes).take(1 << 12);
    let mut text = Vec::new();
    decoded.read_to_end(&mut text).map_err(unreadable)?;
    if !text.trim_ascii_start().starts_with(b"{") {
        return Err(not_a_model());
    }
    decoded.set_limit(limits::MODEL_BYTES);
    decoded.read_to_end(&mut text).map_err(unreadable)?;
    if text.len() as u64 > limits::MODEL_BYTES {
        return Err(Error::data(format!(
            "is over the limit of {} MiB for a model",
            limits::MODEL_BYTES >> 20
        )));
    }
    Ok(text)
}

fn parse<T: DeserializeOwned>(text: &[u8]) -> Result<T> {
    serde_json::from_slice(text).map_err(damaged)
}

fn not_a_model() -> Error {
    Error::data("is not a model saved by `earlystop fit --save`")
}

fn damaged(cause: impl std::fmt::Display) -> Error {
    Error::data(format!("is a damaged model: {cause}"))
}

/// Each must have distinct values, and features of its own after those of the one before.
fn check_categories(categories: &[Category], features: usize) -> Result<()> {
    let mut free = 0;
    for Category { column, first, values } in categories {
        let fits = (free..features).contains(first) && (1..=features - first).contains(&values.len());
        if !fits || HashSet::<_>::from_iter(values).len() < values.len() {
            return Err(damaged(format!(
                "the values of the category {} do not fit its columns",
                quoted(column)
            )));
        }
        free = first + values.len();
    }
    Ok(())
}

impl<T: Real> File<T> {
    fn into_model(self) -> Result<Model<T>> {
        let Self { version, target, columns, categories, width, model, .. } = self;
        if columns.is_empty() {
            return Err(damaged("it has no columns"));
        }
        let mut seen = HashSet::new();
        if let Some(name) = columns.iter().find(|&name| !seen.insert(name)) {
            return Err(damaged(format!("two columns are called {}", quoted(name))));
        }
        if version == PLAIN && !categories.is_empty() {
            return Err(damaged(format!("categories need version {WITH_CATEGORIES}")));
        }
        check_categories(&categories, columns.len())?;
        let predictor = match model {
            Parameters::Linear { intercept, coefficients } => {
                if coefficients.len() != columns.len() {
                    return Err(damaged(format!(
                        "{} coefficients for {} columns",
                        coefficients.len(),
                        columns.len()
                    )));
                }
                if !coefficients.iter().chain([&intercept]).all(|value| value.is_finite()) {
                    return Err(damaged(format!("a coefficient is too large for {}", T::NAME)));
                }
                Predictor::Linear(LinearModel::new(coefficients, intercept))
            }
            Parameters::Tree { iteration, fraction, nodes } => {
                let nodes = nodes.into_iter().map(Node::from).collect();
                let tree = TreeModel::new(nodes, columns.len(), iteration as usize, fraction);
                tree.validate().map_err(damaged)?;
                Predictor::Tree(tree)
            }
        };
        Ok(Model { target, columns, categories, width, predictor })
    }
}

impl<T: Real> Model<T> {
    /// Writes the model as JSON, from which [`load`] recovers every bit.
    pub fn save(&self, out: &mut dyn Write) -> io::Result<()> {
        let model = match &self.predictor {
            Predictor::Linear(linear) => Parameters::Linear {
                intercept: linear.intercept(),
                coefficients: linear.coefficients().to_vec(),
            },
            Predictor::Tree(tree) => Parameters::Tree {
                iteration: tree.stop().iteration() as u32,
                fraction: tree.stop().fraction(),
                nodes: tree.nodes().iter().map(SavedNode::from).collect(),
            },
        };
        let file = File {
            format: FORMAT.to_owned(),
            version: if self.categories.is_empty() { PLAIN } else { WITH_CATEGORIES },
            precision: T::PRECISION,
            target: self.target.clone(),
            columns: self.columns.clone(),
            categories: self.categories.clone(),
            width: self.width,
            model,
        };
        serde_json::to_writer_pretty(&mut *out, &file)?;
        writeln!(out)
    }
}

impl<T: Real> From<SavedNode<T>> for Node<T> {
    fn from(node: SavedNode<T>) -> Self {
        let split =
            node.split.map(|split| Split::new(split.column, split.threshold, split.left, split.iteration));
        Self::new(node.value, node.rows, split)
    }
}

impl<T: Real> From<&Node<T>> for SavedNode<T> {
    fn from(node: &Node<T>) -> Self {
        let split = node.split().map(|split| SavedSplit {
            column: split.column() as u32,
            threshold: split.threshold(),
            left: split.children()[0] as u32,
            iteration: split.iteration() as u32,
        });
        Self { value: node.value(), rows: node.rows() as u32, split }
    }
}
