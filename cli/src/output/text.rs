//! Text and numbers as people read them.

use std::io::{self, Write};

fn is_unprintable(character: char) -> bool {
    character.is_control() || matches!(character, '\u{2028}'..='\u{202e}' | '\u{2066}'..='\u{2069}')
}

/// A user's text for a terminal: one line, with no character that moves the cursor or reorders text.
pub fn printable(text: &str) -> String {
    let mut shown = String::with_capacity(text.len());
    for character in text.chars() {
        if is_unprintable(character) {
            shown.extend(character.escape_default());
        } else {
            shown.push(character);
        }
    }
    shown
}

/// Escapes what [`printable`] does and `serde_json` does not, which hands over whole characters.
pub struct PrintableJson<'a>(pub &'a mut dyn Write);

impl Write for PrintableJson<'_> {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        const DELETE: u8 = 0x7f;
        if bytes.iter().all(|&byte| byte < DELETE) {
            return self.0.write(bytes);
        }
        for character in String::from_utf8_lossy(bytes).chars() {
            match character >= char::from(DELETE) && is_unprintable(character) {
                true => write!(self.0, "\\u{:04x}", u32::from(character)),
                false => write!(self.0, "{character}"),
            }?;
        }
        Ok(bytes.len())
    }

    fn flush(&mut self) -> io::Result<()> {
        self.0.flush()
    }
}

/// `1 row`, `2 rows`.
pub fn counted(count: usize, noun: &str) -> String {
    format!("{count} {noun}{}", if count == 1 { "" } else { "s" })
}

/// `value` to `digits` significant digits, as C's `%g` would choose, with a short exponent.
pub fn significant(value: f64, digits: usize) -> String {
    let scientific = format!("{value:.*e}", digits.saturating_sub(1));
    let Some((mantissa, exponent)) = scientific.split_once('e') else {
        return scientific;
    };
    let without_zeros = |number: &str| match number.contains('.') {
        true => number.trim_end_matches('0').trim_end_matches('.').to_owned(),
        false => number.to_owned(),
    };
    match exponent.parse::<isize>() {
        Ok(power) if (-4..digits.max(6) as isize).contains(&power) => {
            let decimals = (digits as isize - 1 - power).max(0) as usize;
            without_zeros(&format!("{value:.decimals$}"))
        }
        _ => format!("{}e{exponent}", without_zeros(mantissa)),
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn numbers_are_short() {
        for (value, expected) in [
            (0.0, "0"),
            (100.0, "100"),
            (-0.012_345_6, "-0.01235"),
            (9.999_96, "10"),
            (123_456.0, "123456"),
            (1.5e-7, "1.5e-7"),
            (2e9, "2e9"),
        ] {
            assert_eq!(significant(value, 4), expected);
        }
    }

    #[test]
    fn text_stays_text() {
        assert_eq!(printable("µ\n\u{1b}[2J"), "µ\\n\\u{1b}[2J");
    }
}
