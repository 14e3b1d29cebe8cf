//! `--memory` on a response that is too large to hold: it is read, solved and written piece by piece.

use std::{cell::Cell, path::Path};

use earlystop::solve::{Region, Spread, Unheld};

use super::{
    Args,
    advice::Advice,
    inputs::{Inputs, Operator, Stored},
    methods::{Solution, explained},
    report::Report,
    values::Background,
};
use crate::{
    error::{Error, Result, Status},
    input::{Notes, Pieces, display_name},
    output::{self, Collected, PictureFormat},
    precision::{Real, is_blurred_by_rounding, narrow_checked, rounding_warning},
    progress::ProgressLine,
    remarks::{Code, Remarks},
};

/// None if the response is to be held whole.
pub fn solve<T: Real>(args: &Args, remarks: &mut Remarks) -> Result<Option<Status>> {
    let Some((path, memory)) = args.response.as_deref().zip(args.memory) else { return Ok(None) };
    let (name, mut notes) = (display_name(path), Notes::new());
    let beside = args.options.output.as_deref().unwrap_or(path);
    let pieces = Pieces::open(path, &|| output::scratch_file(beside), &mut notes)
        .map_err(|error| error.about(&name))?;
    // The response and the estimate may take half.
    let fits =
        |pieces: &Pieces<'_>| pieces.shape.iter().product::<usize>() <= memory / 2 / (2 * size_of::<f64>());
    let cause = match (pieces, destination(args)) {
        (Some(pieces), _) if fits(&pieces) => return Ok(None),
        (Some(pieces), Ok(destination)) => {
            notes.into_iter().for_each(|note| remarks.about(&name, Code::PictureConverted, note));
            let (inputs, stored) = Inputs::<T>::in_pieces(args, path, pieces, remarks)?;
            let solutions = run(args, (&inputs, stored), [path, destination], remarks)?;
            return Report { args, inputs: &inputs, solutions: &solutions }.deliver(remarks).map(Some);
        }
        (Some(_), Err(cause)) => cause,
        (None, _) => "only a .npy file or a plain TIFF file is read piece by piece".to_owned(),
    };
    remarks.about(name, Code::HeldWhole, format!("it is held whole beside --memory, as {cause}"));
    Ok(None)
}

/// The estimate's file, or why that cannot be written piece by piece.
fn destination(args: &Args) -> Result<&Path, String> {
    let rivals = [
        (args.fitted.is_some(), "--fitted"),
        (args.filter.is_some(), "--filter"),
        (args.options.plot.is_some(), "--plot"),
        (args.truth.is_some(), "--truth"),
        (args.noise_levels.is_some(), "--noise-levels"),
        (matches!(args.background, Some(Background::File(_))), "a file of --background"),
        (args.arrangement.axis.is_some(), "--axis"),
        (!args.arrangement.column.is_empty(), "--column"),
    ];
    if let Some((_, flag)) = rivals.into_iter().find(|rival| rival.0) {
        return Err(format!("{flag} needs that"));
    }
    let suits =
        |path: &&Path| output::is_npy(path) || PictureFormat::of(path) == Ok(Some(PictureFormat::Tiff));
    args.options
        .output
        .as_deref()
        .filter(suits)
        .ok_or_else(|| "--output names no .npy or .tif file".to_owned())
}

/// The library's error, which is yet to be explained, or the command's own.
enum Fault {
    Library(earlystop::Error),
    File(Error),
}

impl From<earlystop::Error> for Fault {
    fn from(error: earlystop::Error) -> Self {
        Self::Library(error)
    }
}

fn run<T: Real>(
    args: &Args,
    (inputs, mut stored): (&Inputs<'_, T>, Stored),
    [path, destination]: [&Path; 2],
    remarks: &mut Remarks,
) -> Result<Vec<Solution<T>>> {
    let (count, shape, has_colours) = (inputs.channels.len(), stored.shape(), stored.has_colours());
    let spread = match &inputs.operator {
        Operator::Named(blur, shape) => Spread::Named(*blur, shape.len()),
        Operator::Volume { taps, kernel_shape, .. } => Spread::Kernel(taps, (*kernel_shape).into()),
        _ => return Err(Error::arguments("--memory is for --kernel and --blur")),
    };
    let explain = |fault| match fault {
        Fault::Library(error) => explained(args, inputs, error),
        Fault::File(error) => error,
    };
    let mut collected = Collected::<T>::new(destination, [count * shape[0], shape[1], shape[2]])?;
    let (progress, total, done) =
        (ProgressLine::start(), (count * shape.iter().product::<usize>()) as u64, Cell::new(0));
    let (reading, mut is_rounded) = (args.reading_of_response(), false);
    let mut read = |channel: usize, region: &Region| {
        let values =
            stored.pieces.read_checked(&stored.place(channel, region), &reading).and_then(|values| {
                is_rounded |= is_blurred_by_rounding::<T>(values.iter().copied());
                narrow_checked::<T>(values)
            });
        values.map_err(|error| Fault::File(error.about(display_name(path))))
    };
    let look = &mut |channel: usize, region: &Region| {
        progress.show_reading(done.get().min(total), Some(total));
        read(channel, region).inspect(|values| done.update(|done| done + values.len() as u64))
    };
    let unheld =
        Unheld::new(&args.settings(args.noise_level), spread, (count, shape), look).map_err(explain)?;
    let advice = Advice { args, inputs };
    unheld.notes().iter().for_each(|note| advice.say(note, (0, ""), remarks));

    progress.show_tiling(0, total);
    done.set(0);
    let write = &mut |channel: usize, [slices, rows, columns]: &Region, values: &[T]| {
        done.update(|done| done + values.len() as u64);
        progress.show_tiling(done.get(), total);
        collected
            .put(&[channel + slices.start..channel + slices.end, rows.clone(), columns.clone()], values)
            .map_err(Fault::File)
    };
    let found = unheld.run(&mut read, write).map_err(explain)?;
    let solutions = Vec::from_iter(found.into_iter().map(|found| Solution::new(found, unheld.notes())));
    if is_rounded {
        remarks.about(display_name(path), Code::ValuesMerged, rounding_warning());
    }
    advice.say_all(&solutions, remarks);
    let layout = &inputs.layout;
    collected.finish(&layout.estimate.axes(layout.names.len()), (&layout.pixels, has_colours), remarks)?;
    Ok(solutions)
}
