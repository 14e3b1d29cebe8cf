//! The front door: it chooses among the public parts, wires them together, and says what it chose.

pub mod fit;
pub mod solve;
