//! A model as source code, to predict from flash.

mod c;
mod compact;
mod rust;

pub use c::Header;
