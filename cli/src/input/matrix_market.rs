//! The Matrix Market exchange format, for real matrices.
//!
//! The crates that read it each lack a part (arrays, skew symmetry, line numbers in errors, reading
//! from a stream) or allocate whatever the size line claims.

use super::{
    Contents, Dense, Notes, Sparse, encoding::decode, limits, lines::Lines, number::Cell,
    options::DecimalMark, quoted,
};
use crate::error::{Error, Result};

#[derive(Clone, Copy, PartialEq)]
enum Symmetry {
    General,
    Symmetric,
    Skew,
}

impl Symmetry {
    /// The value across the diagonal from `value`.
    fn mirror(self, value: f64) -> f64 {
        if self == Self::Skew { -value } else { value }
    }
}

struct Banner {
    coordinate: bool,
    pattern: bool,
    symmetry: Symmetry,
}

/// The rest of a line that begins with `%%MatrixMarket`.
pub(super) fn after_banner_word(line: &[u8]) -> Option<&[u8]> {
    const WORD: &[u8] = b"MatrixMarket";
    let line = line.strip_prefix(b"%")?;
    let (word, rest) = line.strip_prefix(b"%").unwrap_or(line).split_at_checked(WORD.len())?;
    word.eq_ignore_ascii_case(WORD).then_some(rest)
}

pub(super) fn read(mut lines: Lines<'_>, notes: &mut Notes) -> Result<Contents> {
    lines.stream();
    while lines.advance()? && lines.current().trim_ascii().is_empty() {}
    let mut file = File { lines, has_remarks: false };
    let banner = file.banner(notes)?;
    if !file.advance()? {
        return Err(Error::data("ends before the line that gives its size"));
    }
    let contents = if banner.coordinate {
        file.coordinates(&banner, notes).map(Contents::Sparse)
    } else {
        file.array(banner.symmetry).map(|dense| Contents::Table(dense.into()))
    };
    if file.has_remarks {
        notes.push("what follows a % on a line of numbers is left out".to_owned());
    }
    contents
}

struct File<'a> {
    lines: Lines<'a>,
    /// Whether a comment has followed numbers on their line.
    has_remarks: bool,
}

impl File<'_> {
    fn banner(&self, notes: &mut Notes) -> Result<Banner> {
        let rest = after_banner_word(self.lines.current().trim_ascii()).unwrap_or_default();
        let rest = decode(rest).to_ascii_lowercase();
        let words = Vec::from_iter(rest.split_whitespace().take(5));
        let ["matrix", format, field, symmetry, ..] = words[..] else {
            return Err(self.error("expected %%MatrixMarket matrix FORMAT FIELD SYMMETRY"));
        };
        let unknown = |word, choices| self.error(format!("{} is not {choices}", quoted(word)));
        let coordinate = match format {
            "coordinate" => true,
            "array" => false,
            _ => return Err(unknown(format, "coordinate or array")),
        };
        let pattern = match field {
            "real" | "double" | "integer" | "unsigned-integer" => false,
            "pattern" if coordinate => true,
            "pattern" => return Err(self.error("an array cannot be a pattern")),
            "complex" => {
                return Err(self.error("the matrix is complex; only real ones are supported"));
            }
            _ => return Err(unknown(field, "real, integer or pattern")),
        };
        let symmetry = match symmetry {
            "general" => Symmetry::General,
            "symmetric" | "hermitian" => Symmetry::Symmetric,
            "skew-symmetric" => Symmetry::Skew,
            _ => return Err(unknown(symmetry, "general, symmetric or skew-symmetric")),
        };
        if let Some(word) = words.get(4) {
            notes.push(format!("the banner is read up to {}, which is left out", quoted(word)));
        }
        Ok(Banner { coordinate, pattern, symmetry })
    }

    /// Values come column after column; with a symmetry, only those of the lower triangle.
    fn array(&mut self, symmetry: Symmetry) -> Result<Dense> {
        let [rows, columns] = self.size("rows and columns", symmetry)?;
        let cells = limits::dense_cells(rows, columns)?;
        let (rows, columns) = (rows as usize, columns as usize);
        let claimed = match symmetry {
            Symmetry::General => cells,
            Symmetry::Symmetric => (cells + rows) / 2,
            Symmetry::Skew => (cells - rows) / 2,
        };
        let first_row = |column| match symmetry {
            Symmetry::General => 0,
            Symmetry::Symmetric => column,
            Symmetry::Skew => column + 1,
        };
        let places =
            || (0..columns).flat_map(|column| (first_row(column)..rows).map(move |row| (row, column)));
        let mut unread = places();
        let mut stored = Vec::new();
        while self.advance()? {
            // Several on a line are refused: whoever wrote those probably meant them as a row.
            let [word] = self.words("one value")?;
            let (row, column) = unread.next().ok_or_else(|| self.too_many(claimed))?;
            limits::reserve(&mut stored, 1)?;
            stored.push(self.value(word, row, column)?);
        }
        check_complete(stored.len(), claimed)?;
        if symmetry == Symmetry::General {
            return Dense::from_columns(rows, columns, stored);
        }
        let mut values = limits::zeros(cells)?;
        for ((row, column), value) in places().zip(stored) {
            values[column * columns + row] = symmetry.mirror(value);
            values[row * columns + column] = value;
        }
        Ok(Dense { rows, columns, values })
    }

    fn coordinates(&mut self, banner: &Banner, notes: &mut Notes) -> Result<Sparse> {
        let [rows, columns, claimed] = self.size("rows, columns and entries", banner.symmetry)?;
        let (rows, columns, claimed) = sparse_size(rows, columns, claimed)?;
        let mut entries = Vec::new();
        let mut read = 0;
        let (mut stored_triangle, mut has_idle_values) = (None, false);
        while self.advance()? {
            if read == claimed {
                return Err(self.too_many(claimed));
            }
            read += 1;
            let [row, column, value] = if banner.pattern {
                let valued = self.split().map(|[row, column, _]| [row, column]);
                has_idle_values |= valued.is_some();
                let [row, column] = valued.map_or_else(|| self.words("a row and a column"), Ok)?;
                [row, column, b"1"]
            } else {
                self.words("a row, a column and a value")?
            };
            let (row, column) = (self.index(row, "row", rows)?, self.index(column, "column", columns)?);
            let value = self.value(value, row as usize, column as usize)?;
            limits::reserve(&mut entries, 2)?;
            entries.push((row, column, value));
            if banner.symmetry == Symmetry::Skew && row == column && value != 0.0 {
                return Err(self.error("the diagonal of a skew-symmetric matrix must be zero"));
            }
            if banner.symmetry != Symmetry::General && row != column {
                if *stored_triangle.get_or_insert(row > column) != (row > column) {
                    return Err(self.error("entries on both sides of the diagonal, but a file with a symmetry holds one triangle"));
                }
                entries.push((column, row, banner.symmetry.mirror(value)));
            }
        }
        check_complete(read, claimed)?;
        if has_idle_values {
            notes.push("the banner says pattern, so the values are left out and each entry is 1".to_owned());
        }
        let given = entries.len();
        let sparse = Sparse::from_entries(rows, columns, entries)?;
        if sparse.values.len() < given {
            notes.push("entries that share a row and a column were added together".to_owned());
        }
        Ok(sparse)
    }

    /// Moves to the next line that is neither blank nor a comment.
    fn advance(&mut self) -> Result<bool> {
        while self.lines.advance()? {
            if !matches!(self.lines.current().trim_ascii_start(), [] | [b'%', ..]) {
                self.has_remarks |= self.numbers().len() < self.lines.current().len();
                return Ok(true);
            }
        }
        Ok(false)
    }

    /// The current line without its comment. `5%` has none.
    fn numbers(&self) -> &[u8] {
        let line = self.lines.current();
        let start =
            memchr::memchr(b'%', line).filter(|&at| line[..at].last().is_some_and(u8::is_ascii_whitespace));
        &line[..start.unwrap_or(line.len())]
    }

    fn split<const N: usize>(&self) -> Option<[&[u8]; N]> {
        let mut words = self.numbers().split(u8::is_ascii_whitespace).filter(|word| !word.is_empty());
        let found = [(); N].map(|()| words.next().unwrap_or_default());
        (!found[N - 1].is_empty() && words.next().is_none()).then_some(found)
    }

    fn words<const N: usize>(&self, expected: &str) -> Result<[&[u8]; N]> {
        self.split().ok_or_else(|| self.unexpected(expected))
    }

    fn size<const N: usize>(&self, parts: &str, symmetry: Symmetry) -> Result<[u64; N]> {
        let expected = format!("the numbers of {parts}");
        let mut size = [0; N];
        for (number, word) in size.iter_mut().zip(self.words::<N>(&expected)?) {
            *number = whole_number(word).ok_or_else(|| self.unexpected(&expected))?;
        }
        if symmetry != Symmetry::General && size[0] != size[1] {
            return Err(
                self.error(format!("a matrix with a symmetry must be square, not {} x {}", size[0], size[1]))
            );
        }
        Ok(size)
    }

    fn index(&self, word: &[u8], axis: &str, length: usize) -> Result<u32> {
        match whole_number(word) {
            Some(index) if (1..=length as u64).contains(&index) => Ok((index - 1) as u32),
            _ => Err(self.error(format!("{axis} {} is not one of 1 to {length}", quoted(&decode(word))))),
        }
    }

    fn value(&self, word: &[u8], row: usize, column: usize) -> Result<f64> {
        match Cell::parse(word, None) {
            Cell::Number(value, None | Some(DecimalMark::Point)) => Ok(value),
            _ => Err(self.error(format!(
                "row {}, column {}: {} is not a finite number",
                row + 1,
                column + 1,
                quoted(&decode(word))
            ))),
        }
    }

    fn unexpected(&self, expected: &str) -> Error {
        self.error(format!("expected {expected}, found {}", quoted(&decode(self.lines.current()))))
    }

    fn too_many(&self, claimed: usize) -> Error {
        self.error(format!("more entries than the {claimed} that the size line claims"))
    }

    fn error(&self, message: impl std::fmt::Display) -> Error {
        Error::data(format!("line {}: {message}", self.lines.number()))
    }
}

fn whole_number(word: &[u8]) -> Option<u64> {
    std::str::from_utf8(word).ok()?.parse().ok()
}

fn sparse_size(rows: u64, columns: u64, entries: u64) -> Result<(usize, usize, usize)> {
    if rows == 0 || columns == 0 {
        return Err(Error::data(format!("is empty ({rows} x {columns})")));
    }
    if entries > limits::VALUES as u64 {
        return Err(Error::data(format!("claims {entries} entries, over the limit of {}", limits::VALUES)));
    }
    let limit = limits::sparse_extent(entries as usize);
    if rows.max(columns) > limit as u64 {
        return Err(Error::data(format!(
            "claims to be {rows} x {columns}, over the limit of {limit} rows or columns for its number of entries"
        )));
    }
    Ok((rows as usize, columns as usize, entries as usize))
}

fn check_complete(read: usize, claimed: usize) -> Result<()> {
    if read < claimed {
        return Err(Error::data(format!(
            "ends after {read} of the {claimed} entries that its size line claims"
        )));
    }
    Ok(())
}
