//! A model as source code, to predict from flash.

mod c;
mod c_blend;
mod compact;
mod integers;
mod rust;

pub use c::Header;
pub use integers::Integers;
