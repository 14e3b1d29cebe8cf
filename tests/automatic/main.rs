//! The front door for inverse problems, and its parts.

mod checks;
mod designs;
mod ends;
mod kernels;
mod parts;
mod quality;
mod records;
mod settings;
mod streams;
mod support;
mod tiles;
mod without_heap;
