//! The model files of the command and of the Python package, which both read and write them here.
//!
//! The format is promised and this module is not. The files have types of their own, so that the library can
//! change and they cannot.

use std::collections::HashSet;
use std::io::{self, Write};
use std::{borrow::ToOwned, fmt, format, ops::Range, string::String, vec::Vec};

use serde::{Deserialize, Serialize, de::DeserializeOwned};

use crate::fit::{Experience, Model};
use crate::{BlendModel, Hinge, LinearModel, Node, Scalar, Split, Term, TreeModel};

const FORMAT: &str = "earlystop-model";
/// The version of a model without categories, which earlier releases can read too.
const PLAIN: u64 = 1;
const WITH_CATEGORIES: u64 = 2;
const BLEND: u64 = 3;

/// A precision that files can hold.
pub trait Stored: Scalar + Serialize + DeserializeOwned {
    /// Its name in a file.
    const STATED: &str;
}

impl Stored for f32 {
    const STATED: &str = "f32";
}

impl Stored for f64 {
    const STATED: &str = "f64";
}

/// A fitted model, with the names of its columns.
#[derive(Debug, Clone, PartialEq)]
pub struct Saved<T> {
    /// The name of what it predicts.
    pub target: String,
    /// The features' names.
    pub columns: Vec<String>,
    /// The columns of text that some features stand for, in the features' order.
    pub categories: Vec<Category>,
    /// The number of columns in a training file without a header.
    pub width: Option<usize>,
    /// The model itself.
    pub predictor: Predictor<T>,
    /// Empty in a file of a release that had no intervals.
    pub experience: Experience<T>,
}

/// The kinds of model that files can hold.
#[derive(Debug, Clone, PartialEq)]
pub enum Predictor<T> {
    /// From OMP, boosting or the linear method.
    Linear(LinearModel<T, Vec<T>>),
    /// From a tree.
    Tree(TreeModel<T, Vec<Node<T>>>),
    /// From hinges, a kernel or the blend.
    Blend(BlendModel<T, Vec<T>, Vec<Term<T>>>),
}

impl<T> From<Model<T>> for Predictor<T> {
    fn from(model: Model<T>) -> Self {
        match model {
            Model::Linear(model) => Self::Linear(model),
            Model::Tree(model) => Self::Tree(model),
            Model::Blend(model) => Self::Blend(model),
        }
    }
}

impl<T: Scalar> Predictor<T> {
    /// As [`Model::predict`].
    ///
    /// # Errors
    /// As that.
    pub fn predict(&self, row: &[T]) -> Result<T, crate::Error> {
        match self {
            Self::Linear(model) => model.predict(row),
            Self::Tree(model) => model.predict(row),
            Self::Blend(model) => model.predict(row),
        }
    }

    /// For each column, whether a prediction can depend on it.
    pub fn columns_in_use(&self) -> Vec<bool> {
        match self.clone() {
            Self::Linear(model) => Model::Linear(model),
            Self::Tree(model) => Model::Tree(model),
            Self::Blend(model) => Model::Blend(model),
        }
        .columns_in_use()
    }
}

/// A column of text, and the features that stand for its values.
#[derive(Debug, Clone, PartialEq, Eq, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct Category {
    /// The column's name.
    pub column: String,
    /// The feature of the first value. The others follow it.
    pub first: usize,
    /// The values.
    pub values: Vec<String>,
}

impl Category {
    /// The features of all its values.
    pub fn features(&self) -> Range<usize> {
        self.first..self.first + self.values.len()
    }
}

/// A model in the precision that it was fitted in.
#[derive(Debug, Clone, PartialEq)]
pub enum Loaded {
    /// Single precision.
    F32(Saved<f32>),
    /// Double precision.
    F64(Saved<f64>),
}

/// Why a text is no model. It is shown as the rest of a sentence that begins with the file's name.
#[derive(Debug, Clone, PartialEq, Eq)]
pub enum Fault {
    /// It is something else.
    Foreign,
    /// It is of this unknown version.
    Version(u64),
    /// It breaks the format in this way.
    Damaged(String),
}

impl fmt::Display for Fault {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Foreign => f.write_str("is not a model saved by `earlystop fit --save`"),
            Self::Version(version) => write!(
                f,
                "is a model of version {version}, but this release of earlystop reads versions {PLAIN} to {BLEND}"
            ),
            Self::Damaged(cause) => write!(f, "is a damaged model: {cause}"),
        }
    }
}

/// What every version begins with.
#[derive(Deserialize)]
struct Envelope {
    format: Option<String>,
    version: Option<u64>,
}

#[derive(Deserialize)]
#[serde(rename_all = "lowercase")]
enum Precision {
    F32,
    F64,
}

#[derive(Deserialize)]
struct StatedPrecision {
    precision: Precision,
}

#[derive(Serialize, Deserialize)]
struct File<T> {
    format: String,
    version: u64,
    precision: String,
    target: String,
    columns: Vec<String>,
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    categories: Vec<Category>,
    #[serde(default, skip_serializing_if = "Option::is_none")]
    width: Option<usize>,
    model: Parameters<T>,
    #[serde(default = "Vec::new", skip_serializing_if = "Vec::is_empty")]
    ranges: Vec<(usize, T, T)>,
    #[serde(default = "Vec::new", skip_serializing_if = "Vec::is_empty")]
    errors: Vec<T>,
}

#[derive(Serialize, Deserialize)]
#[serde(rename_all = "lowercase", deny_unknown_fields)]
enum Parameters<T> {
    Linear {
        intercept: T,
        coefficients: Vec<T>,
    },
    Tree {
        iteration: u32,
        fraction: T,
        nodes: Vec<SavedNode<T>>,
    },
    Blend {
        intercept: T,
        coefficients: Vec<T>,
        terms: Vec<SavedTerm<T>>,
        ranges: Vec<T>,
        projection: Vec<T>,
        centres: Vec<T>,
    },
}

#[derive(Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
struct SavedTerm<T> {
    weight: T,
    hinges: Vec<SavedHinge<T>>,
}

#[derive(Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
struct SavedHinge<T> {
    column: u32,
    knot: T,
    end: T,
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

/// Whether a text that begins so can be a model.
pub fn may_begin(text: &[u8]) -> bool {
    text.trim_ascii_start().starts_with(b"{")
}

/// Reads and checks a model in UTF-8.
///
/// # Errors
/// If it is none, or is damaged.
pub fn load(text: &[u8]) -> Result<Loaded, Fault> {
    if !may_begin(text) {
        return Err(Fault::Foreign);
    }
    let Envelope { format, version } = parse(text)?;
    if format.as_deref() != Some(FORMAT) {
        return Err(Fault::Foreign);
    }
    if let Some(version) = version.filter(|version| !(PLAIN..=BLEND).contains(version)) {
        return Err(Fault::Version(version));
    }
    // Numbers are parsed straight into their own type: by way of f64, an f32 could round twice.
    match parse::<StatedPrecision>(text)?.precision {
        Precision::F32 => parse::<File<f32>>(text)?.into_model().map(Loaded::F32),
        Precision::F64 => parse::<File<f64>>(text)?.into_model().map(Loaded::F64),
    }
}

fn parse<T: DeserializeOwned>(text: &[u8]) -> Result<T, Fault> {
    serde_json::from_slice(text).map_err(damaged)
}

fn damaged(cause: impl fmt::Display) -> Fault {
    Fault::Damaged(format!("{cause}"))
}

/// Each must have distinct values, and features of its own after those of the one before.
fn check_categories(categories: &[Category], features: usize) -> Result<(), Fault> {
    let mut free = 0;
    for Category { column, first, values } in categories {
        let fits = (free..features).contains(first) && (1..=features - first).contains(&values.len());
        if !fits || HashSet::<_>::from_iter(values).len() < values.len() {
            return Err(damaged(format!(
                "the values of the category \"{column:.40}\" do not fit its columns"
            )));
        }
        free = first + values.len();
    }
    Ok(())
}

impl<T: Stored> File<T> {
    fn into_model(self) -> Result<Saved<T>, Fault> {
        let Self { version, target, columns, categories, width, model, ranges, errors, .. } = self;
        if columns.is_empty() {
            return Err(damaged("it has no columns"));
        }
        let mut seen = HashSet::new();
        if let Some(name) = columns.iter().find(|&name| !seen.insert(name)) {
            return Err(damaged(format!("two columns are called \"{name:.40}\"")));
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
                    return Err(damaged(format!("a coefficient is too large for {}", T::STATED)));
                }
                Predictor::Linear(LinearModel::new(coefficients, intercept))
            }
            Parameters::Tree { iteration, fraction, nodes } => {
                let nodes = nodes.into_iter().map(Node::from).collect();
                let tree = TreeModel::new(nodes, columns.len(), iteration as usize, fraction);
                tree.validate().map_err(damaged)?;
                Predictor::Tree(tree)
            }
            Parameters::Blend { .. } if version < BLEND => {
                return Err(damaged(format!("a blend needs version {BLEND}")));
            }
            Parameters::Blend { intercept, coefficients, terms, ranges, projection, centres } => {
                let terms = terms.iter().map(SavedTerm::to_term).collect::<Result<_, _>>()?;
                let blend = BlendModel::new(
                    columns.len(),
                    intercept,
                    coefficients,
                    terms,
                    [ranges, projection, centres],
                );
                blend.validate().map_err(damaged)?;
                Predictor::Blend(blend)
            }
        };
        let experience = Experience { errors, ranges };
        if !experience.suits(columns.len()) {
            return Err(damaged("its errors or ranges are out of order"));
        }
        Ok(Saved { target, columns, categories, width, predictor, experience })
    }
}

impl<T: Stored> Saved<T> {
    /// Writes the model as JSON, from which [`load`] recovers every bit.
    ///
    /// # Errors
    /// Those of `out`.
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
            Predictor::Blend(blend) => {
                let [ranges, projection, centres] = blend.kernel().map(<[T]>::to_vec);
                let (intercept, coefficients) = (blend.intercept(), blend.coefficients().to_vec());
                let terms = blend.terms().iter().map(SavedTerm::from).collect();
                Parameters::Blend { intercept, coefficients, terms, ranges, projection, centres }
            }
        };
        let plain = if self.categories.is_empty() { PLAIN } else { WITH_CATEGORIES };
        let file = File {
            format: FORMAT.to_owned(),
            version: if matches!(model, Parameters::Blend { .. }) { BLEND } else { plain },
            precision: T::STATED.to_owned(),
            target: self.target.clone(),
            columns: self.columns.clone(),
            categories: self.categories.clone(),
            width: self.width,
            model,
            ranges: self.experience.ranges.clone(),
            errors: self.experience.errors.clone(),
        };
        serde_json::to_writer_pretty(&mut *out, &file)?;
        writeln!(out)
    }
}

impl<T: Stored> From<SavedNode<T>> for Node<T> {
    fn from(node: SavedNode<T>) -> Self {
        let split =
            node.split.map(|split| Split::new(split.column, split.threshold, split.left, split.iteration));
        Self::new(node.value, node.rows, split)
    }
}

impl<T: Stored> From<&Node<T>> for SavedNode<T> {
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

impl<T: Stored> SavedTerm<T> {
    fn to_term(&self) -> Result<Term<T>, Fault> {
        let hinge = |saved: &SavedHinge<T>| Hinge::new(saved.column, saved.knot, saved.end);
        match &self.hinges[..] {
            [first, rest @ ..] if rest.len() < 2 => {
                Ok(Term::new(self.weight, hinge(first), rest.first().map(hinge)))
            }
            _ => Err(damaged("a term must have one hinge or two")),
        }
    }
}

impl<T: Stored> From<&Term<T>> for SavedTerm<T> {
    fn from(term: &Term<T>) -> Self {
        let saved = |hinge: Hinge<T>| SavedHinge {
            column: hinge.column() as u32,
            knot: hinge.knot(),
            end: hinge.end(),
        };
        Self { weight: term.weight(), hinges: term.hinges().map(saved).collect() }
    }
}
