//! Saving and loading a model. The format is the library's, which the Python package shares.

use std::io::{self, Read, Write};

use earlystop::model_file::{self, Fault, Saved};
use encoding_rs_io::DecodeReaderBytesBuilder;

use super::Model;
use crate::{
    error::{Error, Result},
    input::limits,
    precision::Real,
};

/// A model in the precision that it was fitted in.
#[derive(Debug, Clone, PartialEq)]
pub enum Loaded {
    F32(Model<f32>),
    F64(Model<f64>),
}

/// Reads and checks a saved model.
pub fn load(bytes: impl Read) -> Result<Loaded> {
    Ok(match model_file::load(&read_object(bytes)?).map_err(Error::data)? {
        model_file::Loaded::F32(saved) => Loaded::F32(saved.into()),
        model_file::Loaded::F64(saved) => Loaded::F64(saved.into()),
    })
}

/// The whole text, unless its beginning already shows that it is no JSON object.
fn read_object(bytes: impl Read) -> Result<Vec<u8>> {
    let unreadable = |cause| Error::data(format!("cannot be read: {cause}"));
    let mut decoded = DecodeReaderBytesBuilder::new().strip_bom(true).build(bytes).take(1 << 12);
    let mut text = Vec::new();
    decoded.read_to_end(&mut text).map_err(unreadable)?;
    if !model_file::may_begin(&text) {
        return Err(Error::data(Fault::Foreign));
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

impl<T> From<Saved<T>> for Model<T> {
    fn from(Saved { target, columns, categories, width, predictor, experience }: Saved<T>) -> Self {
        Self { target, columns, categories, width, predictor, experience }
    }
}

impl<T: Real> Model<T> {
    /// Writes the model as JSON, from which [`load`] recovers every bit.
    pub fn save(&self, out: &mut dyn Write) -> io::Result<()> {
        let Self { target, columns, categories, width, predictor, experience } = self.clone();
        Saved { target, columns, categories, width, predictor, experience }.save(out)
    }
}
