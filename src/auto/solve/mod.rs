//! Inverse problems with the choices made for you.
