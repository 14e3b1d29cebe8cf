//! What `solve` makes of a file of observations: signals side by side, or an image.

use super::{Contents, Dense, Findings, Gaps, Image, ReadOptions, Stamps, Table, Times, names::listed};
use crate::{
    error::{Error, Result},
    remarks::Code,
};

/// With more columns than this and no times, a kernel that is written as a row runs along the rows.
const MOST_CHANNELS: usize = 8;

#[derive(Debug, Clone, PartialEq)]
pub enum Record {
    Signals(Signals),
    Image(Image),
}

/// One or more signals of one length. All values are finite, but for gaps.
#[derive(Debug, Clone, PartialEq)]
pub struct Signals {
    pub times: Option<Times>,
    pub stamps: Vec<Stamps>,
    /// A column without a name is called by its number in the file.
    pub names: Vec<String>,
    /// Whether the names come from a header.
    pub named: bool,
    pub columns: Vec<Vec<f64>>,
}

/// What the rest of the problem says about a table of several columns.
#[derive(Debug, Clone, Copy)]
pub enum Expected<'a> {
    /// The kernel has one axis, so columns are signals if names or times say so.
    Signals,
    /// The same, with a kernel of several columns, which may be meant for the rows of a wide table.
    SignalsOrRows,
    Image,
    /// Columns are signals, and the first is time if it rises.
    Decays,
    /// A design has so many rows: as many as the table has rows, or cells.
    Observations(usize),
    /// The signals of these names, as in a truth or a start value.
    Channels(&'a [String]),
}

impl Contents {
    /// `picked` names the columns to take; all of them if it is empty.
    pub fn into_record(
        self,
        expected: Expected<'_>,
        picked: &[String],
        options: &ReadOptions,
        found: &mut Findings,
    ) -> Result<Record> {
        let (mut table, depth) = match self {
            Self::Stack(stack) => {
                return Self::Array(stack.into_image()?).into_record(expected, picked, options, found);
            }
            Self::Array(array) if array.planes.len() == 1 => {
                let depth = array.pixels.depth;
                (array.into_first_plane().into(), depth)
            }
            Self::Array(_) | Self::Picture(_) if !picked.is_empty() => {
                return Err(Error::arguments("is an image, but --column is for a table"));
            }
            Self::Array(mut image) | Self::Picture(mut image) => {
                image.check_finite(options.gaps)?;
                return Ok(Record::Image(image));
            }
            other => (other.into_table()?, None),
        };
        table.allows_gaps = options.gaps != Gaps::None;
        let mut record = match picked {
            [] => table.into_record(expected, options, found),
            _ => table.into_picked(expected, picked, found),
        }?;
        if let Record::Image(image) = &mut record {
            image.pixels.depth = depth;
        }
        Ok(record)
    }
}

impl Table {
    fn into_record(
        self,
        expected: Expected<'_>,
        options: &ReadOptions,
        found: &mut Findings,
    ) -> Result<Record> {
        let data = self.data_columns();
        let expected = match expected {
            Expected::SignalsOrRows if data.len() > MOST_CHANNELS && !self.is_named_as_time(data[0]) => {
                Expected::Image
            }
            Expected::SignalsOrRows => Expected::Signals,
            other => other,
        };
        if let Expected::Channels(names) = expected
            && data.len() > names.len()
            && let Some(columns) = self.columns_named(names)
        {
            return self.take(None, &columns, false);
        }
        let beside_row_numbers = self.cells.columns == 2
            && self.counts_rows(0)
            && (self.names.is_some() || self.has_point.get(1) == Some(&true));
        if data.len() < 2 || self.cells.rows == 1 || beside_row_numbers {
            let columns = vec![self.into_array(&mut found.layout)?.into_vector()?];
            return Ok(Record::Signals(Signals {
                times: None,
                stamps: Vec::new(),
                names: vec!["1".into()],
                named: false,
                columns,
            }));
        }
        for index in (0..self.cells.columns).filter(|&column| self.is_index(column)) {
            found.layout.push(format!("{} is taken as an index of the rows and left out", self.label(index)));
        }

        let doubtful =
            self.may_have_decimal_commas() && options.delimiter.is_none() && options.decimal.is_none();
        let text = self.text_to_leave_out(&data, expected);
        let mut columns = Vec::from_iter(data.iter().copied().filter(|column| !text.contains(column)));
        let (first, labelled) = (data[0], text.contains(&data[0]));
        let guesses = !labelled && !doubtful && columns.len() > 1;
        let times =
            self.later_times(&columns)
                .filter(|_| !matches!(expected, Expected::Image))
                .or((guesses && self.begins_with_times(&columns, expected)).then_some(first))
                .or(Some(columns[0])
                    .filter(|&next| labelled && columns.len() > 1 && self.is_named_as_time(next)));
        // Spectrometers give each signal its own copy of the axis.
        let is_copy = |column: usize| times.is_some_and(|times| self.column(times).eq(self.column(column)));
        let (copies, rest): (Vec<_>, Vec<_>) =
            columns.iter().filter(|&&column| Some(column) != times).partition(|&&column| is_copy(column));
        columns =
            if rest.is_empty() {
                copies
            } else {
                found.layout.extend(copies.into_iter().map(|copy| {
                    format!("{} repeats the times or places, and is left out", self.label(copy))
                }));
                rest
            };
        let is_other_axis = |&&column: &&usize| {
            self.name(column).is_some() && self.name(column) == times.and_then(|times| self.name(times))
        };
        if let Some((&other, times)) = columns.iter().find(is_other_axis).zip(times) {
            let [other, times] = [other, times].map(|column| self.label(column));
            return Err(Error::data(format!(
                "{other} is named as {times} is, but holds other values; --column picks the signals"
            )));
        }
        // Loggers number their rows as well as timing them.
        if times > Some(columns[0]) && columns.len() > 1 && self.counts_rows(columns[0]) {
            found.layout.push(format!("{} counts the rows and is left out", self.label(columns.remove(0))));
        }
        let is_image = columns.len() > 1
            && match expected {
                Expected::Signals => times.is_none() && !labelled && !self.names_channels(&columns),
                Expected::Image | Expected::SignalsOrRows => true,
                Expected::Observations(count) => count == self.cells.rows * columns.len(),
                Expected::Channels(_) | Expected::Decays => false,
            };
        if doubtful && !is_image && matches!(expected, Expected::Observations(_)) {
            return Err(two_columns(self.cells.rows, true));
        }

        let labels = |columns: &[usize]| listed(columns.iter().map(|&column| self.label(column)));
        if !text.is_empty() {
            let spacing = if times.is_none() { "; the rows are taken as evenly spaced" } else { "" };
            found.layout.push(format!("left out as text or empty: {}{spacing}", labels(&text)));
        }
        let is_response = !is_image && !matches!(expected, Expected::Channels(_));
        if let Some(times) = times {
            let rest = if is_response { "; if it is data, name it in --column" } else { " and left out" };
            found.add(Code::TimeColumn, format!("{} is taken as time or place{rest}", self.label(times)));
        } else if is_image && matches!(expected, Expected::Signals) && self.steps_evenly(first) {
            let label = self.label(first);
            found.add(
                Code::TimeAsData,
                format!("{label} is taken as data; if it is time, name the other columns in --column"),
            );
        }
        if columns.len() > 1 && is_response {
            found.add(
                Code::ColumnsAsChannels,
                format!("each is solved by itself: {}; --column picks among them", labels(&columns)),
            );
        }
        let hint =
            if columns.len() > 1 && is_response { "; --column picks the columns to solve" } else { "" };
        self.take(times.filter(|_| !is_image), &columns, is_image)
            .map_err(|error| Error::data(format!("{error}{hint}")))
    }

    /// Labels in front, or any text beside signals that have names. Other text is a fault in the numbers.
    fn text_to_leave_out(&self, data: &[usize], expected: Expected<'_>) -> Vec<usize> {
        let (text, numbers): (Vec<_>, Vec<_>) = data.iter().partition(|&&column| self.is_text(column));
        let has_signal = numbers.iter().any(|&column| !self.is_named_as_time(column));
        let are_named = !matches!(expected, Expected::Image) && self.names_channels(data);
        if has_signal && (text == data[..1] || are_named) { text } else { Vec::new() }
    }

    fn into_picked(self, expected: Expected<'_>, picked: &[String], found: &mut Findings) -> Result<Record> {
        let columns = self.find_all(picked).map_err(|error| error.about("--column"))?;
        if let Some(at) = (1..columns.len()).find(|&at| columns[..at].contains(&columns[at])) {
            return Err(Error::arguments(format!("--column names {} twice", self.label(columns[at]))));
        }
        let is_image = columns.len() > 1
            && match expected {
                Expected::Observations(count) => count == self.cells.rows * columns.len(),
                _ => matches!(expected, Expected::Image),
            };
        let data = self.data_columns();
        let first = data.first().copied().filter(|&first| {
            self.is_named_as_time(first)
                || self.steps_evenly(first)
                || (matches!(expected, Expected::Decays) && self.rises(first))
        });
        let times = (self.later_times(&data).or(first))
            .filter(|&times| !is_image && !columns.contains(&times) && !self.is_text(times));
        if let Some(times) = times {
            found.add(Code::TimeColumn, format!("{} is taken as time or place", self.label(times)));
        }
        self.take(times, &columns, is_image)
    }

    /// All columns but an index, or settings.
    pub(super) fn data_columns(&self) -> Vec<usize> {
        (self.margin..self.cells.columns).filter(|&column| !self.is_index(column)).collect()
    }

    fn columns_named(&self, names: &[String]) -> Option<Vec<usize>> {
        let find = |name: &String| (0..self.cells.columns).find(|&column| self.name(column) == Some(name));
        let columns: Vec<_> = names.iter().map(find).collect::<Option<_>>()?;
        (1..columns.len()).all(|at| !columns[..at].contains(&columns[at])).then_some(columns)
    }

    /// Whether there is a header, and not one that pandas or R gives to any matrix.
    fn names_channels(&self, columns: &[usize]) -> bool {
        let is_automatic = |(&column, number): (&usize, usize)| {
            let name = self.name(column).unwrap_or("0");
            name.parse::<f64>().is_ok() || name == format!("V{number}") || name == format!("X{number}")
        };
        self.names.is_some() && (columns.len() == 2 || !columns.iter().zip(1..).all(is_automatic))
    }

    /// Whether the first of two or more columns is time. The less else says so, the more the numbers must.
    fn begins_with_times(&self, data: &[usize], expected: Expected<'_>) -> bool {
        let (first, rows) = (data[0], self.cells.rows);
        match expected {
            Expected::Observations(count) if count == rows * data.len() => false,
            Expected::Observations(count) if data.len() > 2 && count == rows * (data.len() - 1) => {
                self.is_named_as_time(first) || self.steps_evenly(first)
            }
            Expected::Channels(names) => {
                data.len() == names.len() + 1 && (self.is_named_as_time(first) || self.runs_one_way(first))
            }
            _ if self.is_named_as_time(first) => true,
            Expected::Image => false,
            Expected::Decays => self.rises(first),
            _ if self.names_channels(data) => self.steps_evenly(first),
            Expected::Signals if data.len() == 2 => rows > 2 && self.runs_one_way(first),
            _ if data.len() == 2 => self.steps_evenly(first),
            // An image may well have a gradient along its edge, but then also beside it.
            _ => rows >= 16.max(8 * data.len()) && self.steps_evenly(first) && !self.runs_one_way(data[1]),
        }
    }

    fn take(mut self, times: Option<usize>, columns: &[usize], as_image: bool) -> Result<Record> {
        self.check_numbers(&Vec::from_iter(times.into_iter().chain(columns.iter().copied())))?;
        self.allows_gaps = false;
        self.check_complete(times.as_slice())?;
        if as_image {
            return Ok(Record::Image(Dense::into(self.into_columns(columns, |_| true))));
        }
        let kept = std::mem::take(&mut self.stamps).into_iter().filter(|_| times.is_none());
        let kept = kept.filter(|(column, stamps)| stamps.rows() == self.cells.rows && *column >= self.margin);
        let stamps = Vec::from_iter(kept.map(|(column, mut stamps)| {
            stamps.name = self.name(column).map(str::to_owned);
            stamps
        }));
        let name =
            |&column: &usize| self.name(column).map_or_else(|| (column + 1).to_string(), str::to_owned);
        Ok(Record::Signals(Signals {
            times: times.map(|column| self.times(column)),
            stamps,
            names: columns.iter().map(name).collect(),
            named: self.names.is_some(),
            columns: columns.iter().map(|&column| self.column(column).collect()).collect(),
        }))
    }

    pub(super) fn check_numbers(&self, columns: &[usize]) -> Result<()> {
        self.first_flaw(columns).map_or_else(|| self.check_spelling(columns), |flaw| Err(Error::data(flaw)))
    }
}

/// Two bare columns can be meant in several ways. `whole` if they hold only whole numbers.
pub fn two_columns(rows: usize, whole: bool) -> Error {
    let commas = if whole { "; if it has decimal commas, pass --decimal comma" } else { "" };
    Error::data(format!(
        "is {rows} x 2, with no header or times to say what the columns are; pass --column 2 for one signal or \
         --column 1,2 for two{commas}"
    ))
}
