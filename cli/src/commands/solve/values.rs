//! The values of flags that take more than one form.

use std::path::PathBuf;

use crate::commands::numbers::{non_negative, positive};

#[derive(Debug, Clone)]
pub enum Background {
    Auto,
    Constant(f64),
    File(PathBuf),
}

#[derive(Debug, Clone)]
pub enum Scan {
    /// The views are spread evenly over so many degrees.
    Over(f64),
    File(PathBuf),
}

/// The least and the greatest time constant, and perhaps how many.
#[derive(Debug, Clone, Copy)]
pub struct Constants(pub [f64; 2], pub Option<usize>);

pub fn background(text: &str) -> Result<Background, String> {
    Ok(match text {
        "auto" => Background::Auto,
        _ if text.parse::<f64>().is_ok() => Background::Constant(non_negative(text)?),
        _ => Background::File(text.into()),
    })
}

pub fn scan(text: &str) -> Result<Scan, String> {
    Ok(if text.parse::<f64>().is_ok() { Scan::Over(positive(text)?) } else { Scan::File(text.into()) })
}

pub fn constants(text: &str) -> Result<Constants, String> {
    let (least, greatest, count) = match Vec::from_iter(text.split(':'))[..] {
        [least, greatest] => (least, greatest, None),
        [least, greatest, count] => {
            (least, greatest, Some(count.parse().map_err(|_| "N must be a whole number")?))
        }
        _ => return Err("expected MIN:MAX or MIN:MAX:N, such as 0.001:10".into()),
    };
    Ok(Constants([positive(least)?, positive(greatest)?], count))
}
