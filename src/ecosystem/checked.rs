//! A model that is saved with a version and a checksum.

use crc::{CRC_32_ISO_HDLC, Crc, NoTable};
use serde::{Deserialize, Deserializer, Serialize, Serializer, de};

use crate::{BlendModel, LinearModel, Node, Scalar, Term, TreeModel};

/// "ES", and the version of the form.
const MARK: [u8; 3] = [b'E', b'S', 1];

/// A [`LinearModel`], a [`TreeModel`] or a [`BlendModel`] that refuses to load if it has been damaged. Use it for flash and radio, where
/// a flipped bit or a blank page would otherwise load as another model.
///
/// It is saved as a mark with the version, the model, and a CRC-32 of the model's numbers.
#[derive(Debug, Clone, Copy, PartialEq)]
pub struct Checked<M>(pub M);

/// A model, as words of 64 bits.
pub trait Words {
    fn words(&self) -> impl Iterator<Item = u64>;
}

impl<T: Scalar, S: AsRef<[T]>> Words for LinearModel<T, S> {
    fn words(&self) -> impl Iterator<Item = u64> {
        self.coefficients().iter().copied().chain([self.intercept()]).map(bits)
    }
}

impl<T: Scalar, S: AsRef<[Node<T>]>> Words for TreeModel<T, S> {
    fn words(&self) -> impl Iterator<Item = u64> {
        let node = |node: &Node<T>| {
            let split = node.split().map(|split| {
                [
                    split.column() as u64,
                    bits(split.threshold()),
                    split.children()[0] as u64,
                    split.iteration() as u64,
                ]
            });
            [bits(node.value()), node.rows() as u64].into_iter().chain(split.into_iter().flatten())
        };
        let stop = self.stop();
        self.nodes().iter().flat_map(node).chain([
            self.cols() as u64,
            stop.iteration() as u64,
            bits(stop.fraction()),
        ])
    }
}

impl<T: Scalar, S: AsRef<[T]>, H: AsRef<[Term<T>]>> Words for BlendModel<T, S, H> {
    fn words(&self) -> impl Iterator<Item = u64> {
        let columns = self.terms().iter().flat_map(Term::hinges).map(|hinge| hinge.column());
        let counts = self.kernel().map(<[T]>::len).into_iter().chain([self.terms().len(), self.cols()]);
        self.numbers().map(bits).chain(columns.chain(counts).map(|count| count as u64))
    }
}

fn bits<T: Scalar>(value: T) -> u64 {
    value.to_f64().to_bits()
}

fn checksum(model: &impl Words) -> u32 {
    let crc = Crc::<u32, NoTable>::new(&CRC_32_ISO_HDLC);
    let mut digest = crc.digest();
    model.words().for_each(|word| digest.update(&word.to_le_bytes()));
    digest.finalize()
}

impl<M: Words + Serialize> Serialize for Checked<M> {
    fn serialize<Z: Serializer>(&self, serializer: Z) -> Result<Z::Ok, Z::Error> {
        (MARK, &self.0, checksum(&self.0).to_le_bytes()).serialize(serializer)
    }
}

impl<'de, M: Words + Deserialize<'de>> Deserialize<'de> for Checked<M> {
    fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
        let (mark, model, sum) = <([u8; 3], M, [u8; 4])>::deserialize(deserializer)?;
        if mark != MARK {
            return Err(de::Error::custom("it is not a checked model, or is of a later version"));
        }
        let is_whole = sum == checksum(&model).to_le_bytes();
        is_whole
            .then_some(Self(model))
            .ok_or_else(|| de::Error::custom("the model is damaged: its checksum differs"))
    }
}
