//! What one cell of text holds.

use super::{encoding::decode, options::DecimalMark};

/// How programs and people write "no value", in lower case.
const MISSING: [&str; 15] =
    ["", "-", "--", ".", "?", "na", "n/a", "n.a.", "<na>", "nan", "nat", "null", "none", "missing", "\\n"];
/// The errors of spreadsheets, in their languages, that do not end with `!` or `?`.
const SPREADSHEET_ERRORS: [&str; 10] =
    ["#N/A", "#NV", "#N/D", "#N/B", "#I/T", "#Н/Д", "#YOK", "#HIÁNYZIK", "#NENÍ_K_DISPOZICI", "#Δ/Υ"];
const SIGNS: [char; 8] = ['%', '$', '€', '£', '¥', '₹', '₩', '₽'];

#[derive(Debug, Clone, Copy, PartialEq)]
pub(super) enum Cell {
    /// A finite number, and the decimal mark that it was written with.
    Number(f64, Option<DecimalMark>),
    /// The same with a percent or currency sign, which does not change the value.
    Amount(f64, Option<DecimalMark>, char),
    Infinite,
    Missing,
    Text,
}

impl Cell {
    /// Reads a trimmed cell. Unless `mark` is given, either decimal mark will do.
    #[inline]
    pub fn parse(bytes: &[u8], mark: Option<DecimalMark>) -> Self {
        if let Ok(value) = fast_float2::parse(bytes) {
            let point = bytes.contains(&b'.').then_some(DecimalMark::Point);
            if point.is_none() || mark != Some(DecimalMark::Comma) {
                return Self::from_float(value, point);
            }
        }
        Self::parse_respelt(bytes, mark).unwrap_or_else(|| Self::parse_unusual(bytes, mark))
    }

    pub fn value(self) -> Option<f64> {
        match self {
            Self::Number(value, _) | Self::Amount(value, ..) => Some(value),
            _ => None,
        }
    }

    /// A quick way, without allocating, for the spellings that fill whole files: `1,5` and `1.5D0`.
    fn parse_respelt(bytes: &[u8], mark: Option<DecimalMark>) -> Option<Self> {
        let mut buffer = [0; 32];
        let respelt = buffer.get_mut(..bytes.len())?;
        let mut written = None;
        for (at, (new, &byte)) in respelt.iter_mut().zip(bytes).enumerate() {
            (*new, written) = match byte {
                b',' if at > 0 && at + 1 < bytes.len() => (b'.', Some(DecimalMark::Comma)),
                b'.' => (b'.', Some(DecimalMark::Point)),
                b'd' | b'D' => (b'e', written),
                _ => (byte, written),
            };
        }
        let allowed = mark.is_none() || written.is_none() || written == mark;
        let value = fast_float2::parse(respelt).ok().filter(|_| allowed)?;
        Some(Self::from_float(value, written))
    }

    fn from_float(value: f64, mark: Option<DecimalMark>) -> Self {
        match value {
            _ if value.is_finite() => Self::Number(value, mark),
            _ if value.is_nan() => Self::Missing,
            _ => Self::Infinite,
        }
    }

    fn parse_unusual(bytes: &[u8], mark: Option<DecimalMark>) -> Self {
        const LONGEST_NUMBER: usize = 400;
        if bytes.len() > LONGEST_NUMBER {
            return Self::Text;
        }
        let text = match bytes {
            // Words fill whole columns, and need no copy.
            [first, ..] if first.is_ascii_alphabetic() && bytes.is_ascii() => decode(bytes),
            _ => decode(bytes).trim().chars().map(plain_character).collect(),
        };
        let is = |word: &&str| text.eq_ignore_ascii_case(word);
        match ["false", "true"].iter().position(is) {
            Some(truth) => Self::Number(truth as f64, None),
            None if MISSING.iter().any(is) || is_spreadsheet_error(bytes) => Self::Missing,
            None if text.starts_with(char::is_alphabetic) => Self::Text,
            None => Self::parse_amount(&text, mark).unwrap_or_else(|| Self::parse_grouped(&text, mark)),
        }
    }

    /// `2.6%`, `-$1,200.50`, `12,50 €`, and an accountant's `($5)`.
    fn parse_amount(text: &str, mark: Option<DecimalMark>) -> Option<Self> {
        let sign = text.chars().find(|character| SIGNS.contains(character))?;
        let bracketed = text.strip_prefix('(').and_then(|text| text.strip_suffix(')'));
        let (minus, number) = match bracketed.unwrap_or(text).split_once(sign)? {
            (minus @ ("" | "-"), number) if sign != '%' => (minus, number),
            (number, "") => ("", number),
            _ => return None,
        };
        // Dollars and pounds have no thousandths.
        let is_grouped = text.trim_start_matches(['(', '-']).starts_with(['$', '£', '¥'])
            && matches!(Self::parse_grouped(number.trim(), Some(DecimalMark::Point)), Self::Number(..));
        let mark = mark.or(is_grouped.then_some(DecimalMark::Point));
        let Self::Number(value, mark) = Self::parse_grouped(&format!("{minus}{}", number.trim()), mark)
        else {
            return None;
        };
        Some(Self::Amount(if bracketed.is_some() { -value.abs() } else { value }, mark, sign))
    }

    fn parse_grouped(text: &str, mark: Option<DecimalMark>) -> Self {
        let (mantissa, exponent) = split_exponent(text);
        // No number has two decimal marks.
        let has_decimal_comma = mantissa.split_once(',').is_some_and(|(_, rest)| !rest.contains(['.', ',']));
        let mark = mark.unwrap_or(if has_decimal_comma { DecimalMark::Comma } else { DecimalMark::Point });
        let (decimal, grouping) = match mark {
            DecimalMark::Point => ('.', [' ', '\'', ',']),
            DecimalMark::Comma => (',', [' ', '\'', '.']),
        };
        if mantissa.ends_with(',') || mantissa.starts_with(',') {
            return Self::Text;
        }
        let (whole, fraction) = mantissa.split_once(decimal).unwrap_or((mantissa, ""));
        let written_mark = mantissa.contains(decimal).then_some(mark);
        ungrouped(whole, &grouping)
            .and_then(|whole| fast_float2::parse(format!("{whole}.{fraction}e{exponent}")).ok())
            .map_or(Self::Text, |value| Self::from_float(value, written_mark))
    }
}

/// Lower-case ASCII for the typographic and full-width forms of a number's characters.
fn plain_character(character: char) -> char {
    match character {
        '\u{2212}' | '\u{2013}' => '-',
        '\u{a0}' | '\u{2009}' | '\u{202f}' => ' ',
        '\u{2019}' => '\'',
        '\u{ff01}'..='\u{ff5e}' => char::from((u32::from(character) - 0xfee0) as u8),
        _ => character,
    }
    .to_ascii_lowercase()
}

/// Fortran writes `1.5D+03`, and drops the letter from an exponent of three digits: `1.5-103`.
fn split_exponent(text: &str) -> (&str, &str) {
    if let Some(parts) = text.split_once(['e', 'd', 'q']) {
        return parts;
    }
    match text.rfind(['+', '-']) {
        Some(sign) if text.len() - sign == 4 && text[..sign].contains('.') => text.split_at(sign),
        _ => (text, "0"),
    }
}

/// The whole part of a number without its thousands separators, if they stand where they should.
fn ungrouped(whole: &str, separators: &[char]) -> Option<String> {
    let mut groups = whole.trim_start_matches(['+', '-']).split(separators);
    let first = groups.next()?;
    let leads = (1..=3).contains(&first.len()) && !first.starts_with('0');
    groups.all(|group| leads && group.len() == 3).then(|| whole.replace(separators, ""))
}

/// Whether a number such as `1,234` would also make sense with its `mark` grouping thousands.
pub(super) fn mark_may_group(bytes: &[u8], mark: DecimalMark) -> bool {
    let other = if mark == DecimalMark::Comma { DecimalMark::Point } else { DecimalMark::Comma };
    Cell::parse(bytes, Some(other)).value().is_some()
}

/// `#DIV/0!`, `#WERT!`, `#NV`, and the `########` of a number that is too wide for its column.
fn is_spreadsheet_error(bytes: &[u8]) -> bool {
    let [b'#', rest @ ..] = bytes else { return false };
    let is_shouted = |text: &str| {
        text.chars().any(char::is_uppercase) && !text.chars().any(|c| c.is_lowercase() || c.is_whitespace())
    };
    match rest {
        [b'#', b'#', ..] => rest.iter().all(|&byte| byte == b'#'),
        [name @ .., b'!' | b'?'] => is_shouted(&decode(name)),
        _ => bytes.starts_with(b"#N/A") || SPREADSHEET_ERRORS.contains(&&*decode(bytes)),
    }
}

/// Whether a line's first cell is such an error, whatever the delimiter.
pub(super) fn starts_with_spreadsheet_error(line: &[u8]) -> bool {
    let end = line.iter().position(|byte| b",;|\t ".contains(byte)).unwrap_or(line.len());
    // `### Results` and `#NOTE! Not calibrated` are comments.
    let has_words = line.get(end) == Some(&b' ')
        && !matches!(
            line[end..].trim_ascii_start(),
            [] | [b'0'..=b'9' | b'-' | b'.' | b',' | b';' | b'|', ..]
        );
    line.starts_with(b"#N/A")
        || (is_spreadsheet_error(&line[..end]) && !has_words && !line.starts_with(b"### "))
}

#[cfg(test)]
mod tests {
    use super::*;
    use DecimalMark::{Comma, Point};

    #[test]
    fn spellings_of_numbers() {
        for (text, mark, expected) in [
            ("+.5", None, 0.5),
            ("1.5D+03", None, 1500.0),
            ("-0.25-100", None, -0.25e-100),
            ("1,5e-2", None, 0.015),
            ("\u{2212}3", None, -3.0),
            ("３２．１", None, 32.1),
            ("1\u{a0}234,5", None, 1234.5),
            ("1,234,567.5", Some(Point), 1_234_567.5),
            ("1.234", Some(Comma), 1234.0),
            ("1,234.5", None, 1234.5),
            ("1.234,5", None, 1234.5),
            ("1,234,567", None, 1_234_567.0),
            ("True", None, 1.0),
            ("2.6%", None, 2.6),
            ("-2,6 %", None, -2.6),
            ("$1,200.50", None, 1200.5),
            ("-$1,200", None, -1200.0),
            ("($5.25)", None, -5.25),
            ("1.200,50 €", None, 1200.5),
        ] {
            let cell = Cell::parse(text.as_bytes(), mark);
            assert_eq!(cell.value(), Some(expected), "{text}");
        }
    }

    #[test]
    fn what_only_resembles_a_number_is_text() {
        for text in [
            "2024-01-02",
            "555-123",
            "1.2.3",
            "12,34.5",
            "12 34",
            "1,",
            "1e",
            "d5",
            "e",
            ",",
            "%5",
            "5%5",
            "$",
            "$5$",
            "(5)",
            "0x10",
        ] {
            assert_eq!(Cell::parse(text.as_bytes(), None), Cell::Text, "{text}");
        }
        assert_eq!(Cell::parse(b"1.5", Some(Comma)), Cell::Text);
        assert_eq!(Cell::parse(b"1,5", Some(Point)), Cell::Text);
        assert_eq!(Cell::parse(b"1e999", None), Cell::Infinite);
        assert_eq!(Cell::parse(b"#DIV/0!", None), Cell::Missing);
    }
}
