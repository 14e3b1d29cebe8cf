//! A response as it is taken: checked, with its gaps and bad samples bridged, and their rows left out.

use alloc::{vec, vec::Vec};

use super::engine::Design;
use super::scene::Floor;
use super::{Note, Outliers, Solve};
use crate::auto::checks::of_faults;
use crate::auto::problem::Problem;
use crate::auto::survey::gaps::gap;
use crate::scalar::min;
use crate::support::checks;
use crate::{Error, Input, Scalar};

pub(super) struct Record<'a, T> {
    pub(super) values: Values<'a, T>,
    /// What the rows are divided by: the levels that were given, or 1, and infinity for a row that is left out.
    pub(super) levels: Option<Vec<T>>,
    /// The counts without any signal: none, one for all rows, or one for each.
    pub(super) background: Vec<T>,
    pub(super) notes: Vec<Note>,
    /// That of the whole record, if this is a tile of it.
    pub(super) floor: Option<Floor<T>>,
}

impl<T: Scalar> Record<'_, T> {
    /// Those of the rows, for ever.
    pub(super) fn backgrounds(&self) -> impl Iterator<Item = T> {
        self.background.iter().copied().cycle().chain(core::iter::repeat(T::ZERO))
    }
}

/// As `Cow`, which would put a bound on `Plan`.
#[derive(Clone)]
pub(super) enum Values<'a, T> {
    Given(&'a [T]),
    Mended(Vec<T>),
}

impl<T> core::ops::Deref for Values<'_, T> {
    type Target = [T];

    fn deref(&self) -> &[T] {
        match self {
            Self::Given(values) => values,
            Self::Mended(values) => values,
        }
    }
}

impl<T> AsRef<[T]> for Values<'_, T> {
    fn as_ref(&self) -> &[T] {
        self
    }
}

impl<T: Scalar> Solve<T> {
    /// Takes the response number `channel`, whose levels have been checked.
    pub(super) fn record<'a>(
        &self,
        design: Design<'_, T>,
        channel: usize,
        response: &'a [T],
    ) -> Result<Record<'a, T>, Error> {
        let (rows, is_for_counts) =
            (checks::shape(&design, response)?.0, self.choose_method()?.row().is_for_counts);
        let given = self.levels_of(channel, rows);
        let is_kept = |row: usize| given.is_none_or(|levels| levels[row].is_finite());
        let is_nan = |value: T| value.partial_cmp(&value).is_none();
        let mut left_out = Vec::new();
        for row in (0..rows).filter(|&row| !response[row].is_finite() && is_kept(row)) {
            if !(self.drops_missing && is_nan(response[row])) {
                return Err(Error::NotFinite { input: Input::Response, index: row });
            }
            left_out.push(row);
        }
        let mut notes =
            Vec::from_iter((!left_out.is_empty()).then_some(Note::Gaps { count: left_out.len() }));
        let is_whole = given.is_none() && left_out.is_empty();
        let screens = self.screens() && design.blur().is_some();
        let weighs_counts = self.has_counts() && !is_for_counts;
        if is_whole && !screens && !weighs_counts {
            let background = self.background_of(design, channel, response)?;
            return Ok(Record {
                values: Values::Given(response),
                levels: None,
                background,
                notes,
                floor: None,
            });
        }

        let mut values =
            Vec::from_iter((0..rows).map(|row| if is_kept(row) { response[row] } else { gap() }));
        if self.has_counts() {
            checks::non_negative_entries(Input::Response, &values)?;
        }
        // As in `AutoCounts`, bad counts are replaced and not left out.
        let mut weights = vec![T::ONE; if screens && !is_for_counts { rows } else { 0 }];
        let faults = Problem::plain(design).mend(&mut values, screens, &mut weights);
        left_out.extend((0..weights.len()).filter(|&row| weights[row] == T::ZERO));
        notes.extend(of_faults(faults));
        let background = self.background_of(design, channel, &values)?;
        let mut levels = match given {
            _ if weighs_counts => Some(weigh_counts(&mut values, &background, is_kept)),
            Some(_) if is_for_counts => {
                Some(Vec::from_iter((0..rows).map(|row| level(T::ONE, is_kept(row)))))
            }
            given => given.map(<[T]>::to_vec),
        };
        for row in left_out {
            levels.get_or_insert_with(|| vec![T::ONE; rows])[row] = level(T::ONE, false);
        }
        let has_rows = levels.as_ref().is_none_or(|levels| levels.iter().any(|level| level.is_finite()));
        checks::require(has_rows, "response", "a number in at least one row")?;
        Ok(Record {
            values: if is_whole && faults.bad == 0 && !weighs_counts {
                Values::Given(response)
            } else {
                Values::Mended(values)
            },
            levels,
            background,
            notes,
            floor: None,
        })
    }

    /// Whether bad samples are looked for.
    fn screens(&self) -> bool {
        self.outliers.map_or(self.is_left_to_us(), |outliers| outliers == Outliers::Auto)
    }
}

/// Makes `counts` fit for least squares, and returns their levels. After Mighell, `y + min(y, 1)` with the variance
/// `y + 1` has no bias, however few the counts.
fn weigh_counts<T: Scalar>(counts: &mut [T], background: &[T], is_kept: impl Fn(usize) -> bool) -> Vec<T> {
    let levels =
        counts.iter().enumerate().map(|(row, &y)| level((y + T::ONE).sqrt(), is_kept(row))).collect();
    counts.iter_mut().for_each(|y| *y = *y + min(*y, T::ONE));
    counts.iter_mut().zip(background.iter().cycle()).for_each(|(y, &background)| *y = *y - background);
    levels
}

/// Infinity leaves a row out.
fn level<T: Scalar>(level: T, is_kept: bool) -> T {
    if is_kept { level } else { T::ONE / T::ZERO }
}
