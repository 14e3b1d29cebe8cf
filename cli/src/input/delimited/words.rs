//! What the text in a cell suggests about its row.

use crate::input::encoding::decode;

/// Symbols that take a prefix such as `m` or `k`.
const SYMBOLS: [&str; 24] = [
    "s", "m", "g", "A", "V", "W", "K", "N", "J", "C", "F", "H", "T", "S", "l", "L", "M", "Hz", "Pa", "bar",
    "eV", "mol", "rad", "Ω",
];
/// Without the `s` of a plural. The last are what loggers write below their units.
const UNIT_WORDS: [&str; 39] = [
    "sec", "second", "min", "minute", "h", "hr", "hour", "day", "year", "volt", "amp", "ampere", "watt",
    "ohm", "meter", "metre", "deg", "degc", "degf", "degree", "celsius", "kelvin", "count", "cps", "ppm",
    "ppb", "rpm", "psi", "db", "dbm", "percent", "a.u.", "au", "cm-1", "unit", "ts", "rn", "avg", "smp",
];
const TOTALS: [&str; 20] = [
    "total",
    "totals",
    "totale",
    "totaal",
    "sum",
    "summe",
    "gesamt",
    "somme",
    "suma",
    "Итого",
    "Всего",
    "合計",
    "合计",
    "all",
    "overall",
    "mean",
    "average",
    "avg",
    "mittelwert",
    "moyenne",
];
const STATISTICS: [&str; 10] =
    ["min", "max", "minimum", "maximum", "median", "std", "stdev", "sd", "variance", "count"];

/// `[nm]`, `(s)`.
pub(super) fn is_bracketed(cell: &[u8]) -> bool {
    matches!(cell, [b'[', .., b']'] | [b'(', .., b')'])
}

pub(super) fn is_unit(cell: &[u8]) -> bool {
    const LONGEST: usize = 16;
    let is_simple = |word: &str| {
        let bare = word.strip_prefix(['p', 'n', 'u', 'µ', 'μ', 'm', 'c', 'h', 'k', 'M', 'G']).unwrap_or(word);
        let singular = word.strip_suffix(['s', 'S']).unwrap_or(word);
        SYMBOLS.contains(&word)
            || SYMBOLS.contains(&bare)
            || word.starts_with(['%', '°'])
            || UNIT_WORDS
                .iter()
                .any(|unit| unit.eq_ignore_ascii_case(word) || unit.eq_ignore_ascii_case(singular))
    };
    is_bracketed(cell)
        || (cell.len() <= LONGEST && {
            let text = decode(cell);
            let parts = text.split(['/', '*', '·', ' ']);
            let mut parts =
                parts.map(|part| part.trim_end_matches(|c: char| c.is_numeric() || matches!(c, '^' | '-')));
            parts.clone().any(|part| !part.is_empty()) && parts.all(|part| part.is_empty() || is_simple(part))
        })
}

/// `-----`, `>>>`.
pub(super) fn is_ornament(cell: &[u8]) -> bool {
    cell.len() >= 3 && cell.iter().all(|byte| b"-=_:+*~<>".contains(byte))
}

/// `Exposure:`, `Gain =`.
pub(super) fn is_key(cell: &[u8]) -> bool {
    matches!(cell, [.., b':' | b'='])
}

/// `Exposure: 20`, `Gain=3`.
pub(super) fn is_setting(cell: &[u8]) -> bool {
    !is_key(cell) && cell.iter().any(|byte| b":=".contains(byte))
}

/// `#7`, `#ff8800`: a label, although it begins as a comment does.
pub(super) fn is_tag(cell: &[u8]) -> bool {
    cell.strip_prefix(b"#").is_some_and(|rest| {
        !rest.is_empty()
            && rest.iter().all(|byte| byte.is_ascii_digit() || (rest.len() == 6 && byte.is_ascii_hexdigit()))
    })
}

pub(super) fn begins_as_a_number(cell: &[u8]) -> bool {
    matches!(cell, [b'0'..=b'9' | b'-' | b'+' | b'.', ..])
}

/// Whether a line of one cell is meant for a reader, and is no spoilt value such as `ERR` or `<0.5`.
pub(super) fn is_prose(cell: &[u8]) -> bool {
    let has_letters = cell.iter().any(|byte| byte.is_ascii_alphabetic());
    let is_marked =
        matches!(cell, [b'[' | b'(' | b'*' | b'=' | b'\0', ..] | [b'>', b'>', ..] | [b'<', b'<', ..]);
    let has_words = has_letters && cell.iter().any(|byte| b" :=".contains(byte));
    (has_words && !begins_as_a_number(cell))
        || (is_marked && (has_letters || cell[0] == 0))
        || cell.get(..3).is_some_and(is_ornament)
        || [b"end", b"eof"].iter().any(|word| cell.eq_ignore_ascii_case(*word))
}

/// `Total`, `Grand total:`, `Mean value`.
pub(super) fn is_total(cell: &[u8]) -> bool {
    has_word(cell, &TOTALS)
}

/// What may stand below a total.
pub(super) fn is_statistic(cell: &[u8]) -> bool {
    is_total(cell) || has_word(cell, &STATISTICS)
}

fn has_word(cell: &[u8], words: &[&str]) -> bool {
    let mut parts = cell.split(|byte| b" :.".contains(byte)).take(2);
    parts.any(|part| words.iter().any(|word| part.eq_ignore_ascii_case(word.as_bytes())))
}
