//! Test problems, theory and studies, through the public interface.

mod bad_input;
mod problems;
mod projections;
mod rules;
mod studies;
mod support;
mod theory;
