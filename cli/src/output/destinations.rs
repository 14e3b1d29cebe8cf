//! Checks, before any work is done, that writing the results will lose nothing.

use std::path::{Path, PathBuf};

use super::place::Place;
use crate::error::{Error, Result};

/// Refuses an output, given with its flag, that has no folder or is also an input or another output.
pub fn check_destinations(outputs: &[(&str, &Option<PathBuf>)], inputs: &[&PathBuf]) -> Result<()> {
    let mut taken = Vec::from_iter(inputs.iter().map(|input| (Place::of_input(input), "an input")));
    for (flag, path) in outputs.iter().filter_map(|(flag, path)| Some((*flag, path.as_deref()?))) {
        let place = Place::of_output(path).map_err(|cause| Error::writing(path.display(), &cause))?;
        // Standard output may itself lead to an input.
        let file = Place::of_input(path).filter(|_| path != Path::new("-"));
        let is_same = |other: &Option<Place>| other.is_some() && [&place, &file].contains(&other);
        if let Some((_, owner)) = taken.iter().find(|(other, _)| is_same(other)) {
            return Err(Error::arguments(format!("{flag} {} would overwrite {owner}", path.display())));
        }
        taken.push((place, "another output"));
    }
    Ok(())
}
