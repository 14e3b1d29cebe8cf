//! The front door for inverse problems, and its parts.

mod checks;
mod ends;
mod parts;
mod quality;
mod settings;
mod support;
