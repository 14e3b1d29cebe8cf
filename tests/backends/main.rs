//! The sparse and convolution backends, against their definitions and against SciPy.

mod convolution;
mod dual;
mod named_blurs;
mod projector;
mod routes;
mod scipy;
mod sparse;
mod volumes;
