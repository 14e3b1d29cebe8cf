//! A problem given by the angles of a parallel-beam scan.

use std::{f64::consts::TAU, path::Path};

use super::{Form, Operator, Response, in_file};
use crate::{
    commands::solve::{Args, values::Scan},
    error::{Error, Result},
    input::{self, Expected, Pixels, display_name},
    output::counted,
    precision::{Real, narrow_checked},
    remarks::{Code, Remarks},
};

pub(super) fn read<T: Real>(
    args: &Args,
    scan: &Scan,
    path: &Path,
    remarks: &mut Remarks,
) -> Result<(Operator<'static, T>, String, Response)> {
    let mut response = Response::read_any(args, path, Expected::Image, |_| true, remarks)?;
    let layout = &mut response.layout;
    let (views, side);
    (views, side, layout.estimate, layout.by_slices) = match layout.response {
        Form::Image((views, side)) => (views, side, Form::Image((side, side)), false),
        Form::Volume((depth, views, side)) => (views, side, Form::Volume((depth, side, side)), true),
        ref signal => {
            let message = format!(
                "has {signal}, but a sinogram has a row for each view and a column for each detector"
            );
            return Err(in_file(path)(Error::data(message)));
        }
    };
    layout.pixels = Pixels { rgb: layout.pixels.rgb, ..Pixels::default() };
    let degrees = match scan {
        Scan::Over(whole) => (0..views).map(|view| whole * view as f64 / views as f64).collect(),
        Scan::File(angles) => read_angles(args, angles, (views, side), remarks)?,
    };
    let description =
        format!("parallel-beam scan, {} of {}", counted(views, "view"), counted(side, "detector"));
    Ok((Operator::Scan(narrow_checked(degrees)?), description, response))
}

fn read_angles(
    args: &Args,
    path: &Path,
    (views, side): (usize, usize),
    remarks: &mut Remarks,
) -> Result<Vec<f64>> {
    let angles = input::read_remarking(path, &args.reading, &[], remarks, |contents, found| {
        contents.into_table()?.into_array(&mut found.layout)?.into_vector()
    })?;
    if angles.len() != views {
        let hint = if angles.len() == side { "; it needs a row for each view, so transpose it" } else { "" };
        let (found, rows) = (counted(angles.len(), "angle"), counted(views, "row"));
        return Err(in_file(path)(Error::data(format!("has {found}, but the sinogram has {rows}{hint}"))));
    }
    if views > 3 && angles.iter().all(|angle| angle.abs() <= 1.01 * TAU) {
        let message = "the angles look like radians, but are taken as degrees";
        remarks.about(display_name(path), Code::AnglesLookLikeRadians, message);
    }
    Ok(angles)
}
