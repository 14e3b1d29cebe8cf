//! A problem given by its matrix.

use std::path::Path;

use earlystop::{
    Backend, Columns,
    backends::{self, Convolution, Diagonal},
    problems::{Design, Problem},
};

use super::{AnyDesign, Form, Operator, Response, in_file};
use crate::{
    commands::solve::Args,
    error::{Error, Result},
    input::{self, Dense, Expected, Matrix, Pixels, display_name},
    output::counted,
    precision::{Real, narrow_checked},
    remarks::{Code, Remarks},
};

pub(super) fn read<T: Real>(
    args: &Args,
    design_path: &Path,
    response_path: &Path,
    remarks: &mut Remarks,
) -> Result<(Operator<'static, T>, String, Response)> {
    let matrix = input::read_remarking(design_path, &args.reading, &[], remarks, |contents, found| {
        contents.into_matrix(&mut found.layout)
    })?;
    let response = read_response(args, &matrix, design_path, response_path, remarks)?;
    let (rows, columns) = matrix.shape();
    let (design, storage) = stored(matrix).map_err(in_file(design_path))?;
    Ok((Operator::Design(design), format!("{rows} x {columns}, {storage}"), response))
}

fn read_response(
    args: &Args,
    matrix: &Matrix,
    design_path: &Path,
    path: &Path,
    remarks: &mut Remarks,
) -> Result<Response> {
    let (rows, columns) = matrix.shape();
    let mut response = Response::read(args, path, Expected::Observations(rows), remarks)?;
    let layout = &mut response.layout;
    let design = display_name(design_path);
    if layout.response.count() != rows {
        let found = match (&layout.response, layout.names.len()) {
            (Form::Signal(len, _), channels @ 2..) => format!("{len} x {channels} values"),
            (form, _) => form.to_string(),
        };
        return Err(Error::data(format!(
            "{} has {found}, but {design} has {} (it is {rows} x {columns})",
            display_name(path),
            counted(rows, "row")
        )));
    }
    layout.estimate = match args.arrangement.shape {
        Some(shape) if shape.0.checked_mul(shape.1) == Some(columns) => Form::Image(shape),
        Some((height, width)) => {
            let found = counted(columns, "column");
            return Err(Error::data(format!(
                "--shape {height}x{width} does not fit {design}, which has {found}"
            )));
        }
        None => Form::Signal(columns, layout.response.times().filter(|_| rows == columns).cloned()),
    };
    if matches!(layout.response, Form::Image(_)) {
        let message =
            format!("its {} are taken row after row, one for each row of the design", layout.response);
        remarks.about(display_name(path), Code::ResponseFlattened, message);
    }
    // A blur or a binning gives back a picture like the response; a projector does not.
    layout.same_units = keeps_constants(matrix);
    let same_pixels = layout.same_units && layout.estimate.shape() == layout.response.shape();
    if !same_pixels && layout.pixels.alpha.take().is_some() {
        remarks.about(display_name(path), Code::AlphaDropped, "its alpha channel is left out");
    }
    if !layout.same_units {
        layout.pixels = Pixels { rgb: layout.pixels.rgb, ..Pixels::default() };
    }
    Ok(response)
}

/// Whether the rows sum to about 1, on average.
fn keeps_constants(matrix: &Matrix) -> bool {
    let (Matrix::Dense(Dense { values, .. }) | Matrix::Sparse(input::Sparse { values, .. })) = matrix;
    (0.7..1.1).contains(&(values.iter().sum::<f64>() / matrix.shape().0 as f64))
}

/// The backend that suits a matrix, and its name.
fn stored<T: Real>(matrix: Matrix) -> Result<(AnyDesign<'static, T>, String)> {
    if let Some(diagonal) = matrix.as_diagonal() {
        return Ok((Box::new(Diagonal::new(narrow_checked::<T>(diagonal)?)), "diagonal".to_owned()));
    }
    Ok(match matrix {
        Matrix::Dense(Dense { rows, columns, values }) => (
            Box::new(backends::Dense::from_rows(narrow_checked::<T>(values)?, rows, columns)?),
            "dense".to_owned(),
        ),
        Matrix::Sparse(input::Sparse { rows, columns, row_starts, column_indices, values }) => {
            let storage = format!("sparse with {}", counted(values.len(), "value"));
            let values = narrow_checked::<T>(values)?;
            (
                Box::new(backends::Sparse::from_rows(row_starts, column_indices, values, rows, columns)?),
                storage,
            )
        }
    })
}

/// A test problem's design in `f32`.
pub fn narrowed(problem: Problem, design: &Design) -> Result<AnyDesign<'static, f32>> {
    /// From this side on, an image holds the whole blur of its central pixel, which is the kernel.
    const ROOMY_SIDE: usize = 32;
    let (rows, columns) = (design.rows(), design.cols());
    let side = columns.isqrt();
    Ok(if let Some(diagonal) = design.diagonal() {
        Box::new(Diagonal::new(f32::narrow(diagonal.to_vec())))
    } else if problem == Problem::Blur && side >= ROOMY_SIDE {
        let mut kernel = vec![0.0; rows];
        design.column((side - 1) / 2 * (side + 1), &mut kernel);
        Box::new(Convolution::image(f32::narrow(kernel), (side, side), (side, side))?)
    } else if problem == Problem::Tomography {
        let (mut row_starts, mut indices, mut values) = (vec![0_u32; rows + 1], Vec::new(), Vec::new());
        for (row, column, value) in design.nonzeros() {
            row_starts[row + 1] += 1;
            indices.push(column as u32);
            values.push(value as f32);
        }
        (0..rows).for_each(|row| row_starts[row + 1] += row_starts[row]);
        Box::new(backends::Sparse::from_rows(row_starts, indices, values, rows, columns)?)
    } else {
        let values: Vec<_> =
            (0..rows * columns).map(|at| design.entry(at / columns, at % columns) as f32).collect();
        Box::new(backends::Dense::from_rows(values, rows, columns)?)
    })
}
