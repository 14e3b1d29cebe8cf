//! A response that is a sum of exponentials in its times.

use std::path::Path;

use earlystop::solve::Decays;

use super::{Form, Operator, Response, in_file, kernel::Files};
use crate::{
    commands::solve::{Args, values::Constants},
    error::{Error, Result},
    input::{self, Contents, Expected, Pixels, Times, display_name},
    output::significant,
    precision::{Real, narrow_checked},
    remarks::{Code, Remarks},
};

pub(super) fn read<T: Real>(
    args: &Args,
    path: &Path,
    remarks: &mut Remarks,
) -> Result<(Operator<'static, T>, String, Response)> {
    let mut response = Response::read(args, path, Expected::Decays, remarks)?;
    let layout = &mut response.layout;
    let times = match (&layout.response, args.time_step) {
        (Form::Signal(_, Some(times)), None) => times.values.clone(),
        (Form::Signal(_, Some(_)), _) => {
            return Err(in_file(path)(Error::arguments("has times, so it takes no --time-step")));
        }
        (&Form::Signal(len, None), step) => {
            if step.is_none() {
                let message = "it has no times, so time constants are in rows; --time-step gives them a unit";
                remarks.about(display_name(path), Code::TimesInRows, message);
            }
            (0..len).map(|row| row as f64 * step.unwrap_or(1.0)).collect()
        }
        (form, _) => {
            return Err(in_file(path)(Error::data(format!("has {form}, but decays are columns of a table"))));
        }
    };
    let mut decays = Decays::new(narrow_checked::<T>(times)?);
    if let Some(Constants([least, greatest], count)) = args.decays.flatten() {
        decays =
            count.into_iter().fold(decays.between(T::from_f64(least), T::from_f64(greatest)), Decays::count);
    }
    if let Some(kernel) = &args.kernel {
        let read = input::read_remarking(kernel, &args.reading, &[], remarks, Contents::into_kernel)?;
        let mut files = Files { args, kernel, response: path, remarks, pitch: Default::default() };
        let (taps, times) = files.taps(read, &layout.response);
        times.inspect(|times| files.check_steps(times, layout.response.times().map(Times::step)));
        decays = decays.kernel(taps.into_vector().and_then(narrow_checked::<T>).map_err(in_file(kernel))?);
    }
    let constants = decays.time_constants().map_err(|error| Error::from(error).about("--decays"))?;
    let values = Vec::from_iter(constants.into_iter().map(T::to_f64));
    let [least, greatest] = [values[0], values[values.len() - 1]].map(|constant| significant(constant, 3));
    let description =
        format!("{} exponentials, with time constants from {least} to {greatest}", values.len());
    layout.estimate = Form::Signal(values.len(), Some(Times { name: Some("time_constant".into()), values }));
    layout.pixels = Pixels::default();
    Ok((Operator::Decays(decays), description, response))
}
