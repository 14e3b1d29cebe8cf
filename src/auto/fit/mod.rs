//! Regression with the choices made for you.
