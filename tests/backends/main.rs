//! The sparse and convolution backends, against their definitions and against SciPy.

mod convolution;
mod routes;
mod scipy;
mod sparse;
mod volumes;
