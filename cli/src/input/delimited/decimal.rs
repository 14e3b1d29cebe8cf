//! The numbers of plain rows. Most have a few decimals and no exponent, and those are read eight bytes at a time.

const POWERS: [u64; 8] = [1, 10, 100, 1000, 10_000, 100_000, 1_000_000, 10_000_000];

/// The number that `text` begins with, and its length.
#[inline]
pub(super) fn leading_number(text: &[u8]) -> Option<(f64, usize)> {
    // Signs come at random, so the parser's branch on them would cost a fifth of its time.
    let minus = usize::from((*text.first()? == b'-') & text.get(1).is_some_and(u8::is_ascii_digit));
    let text = &text[minus..];
    let (size, length) =
        text.first_chunk().and_then(short).or_else(|| fast_float2::parse_partial(text).ok())?;
    Some((f64::from_bits(size.to_bits() | (minus as u64) << 63), minus + length))
}

/// A number with one to eight digits, and up to seven more after a point. These make a whole number that is exact in
/// `f64`, so one division rounds it correctly.
#[inline(always)]
fn short(text: &[u8; 17]) -> Option<(f64, usize)> {
    let (mut whole, mut length) = (0, 0);
    while length < 8 && text[length].is_ascii_digit() {
        (whole, length) = (10 * whole + u64::from(text[length] - b'0'), length + 1);
    }
    if length == 0 {
        return None;
    }
    let mut power = 1;
    if text[length] == b'.' {
        let (fraction, count) = leading_digits(*text[length + 1..].first_chunk()?)?;
        power = POWERS[count];
        (whole, length) = (whole * power + fraction, length + 1 + count);
    }
    let goes_on = matches!(text[length], b'0'..=b'9' | b'e' | b'E');
    (!goes_on).then(|| (whole as i64 as f64 / power as i64 as f64, length))
}

/// The value of the digits that `bytes` begin with, and their number, if that is from one to seven.
#[inline(always)]
fn leading_digits(bytes: [u8; 8]) -> Option<(u64, usize)> {
    let each = |byte: u8| u64::from_ne_bytes([byte; 8]);
    let digits = u64::from_le_bytes(bytes) ^ each(b'0');
    // A byte above 9 gets its high bit. A carry out of it reaches only later bytes.
    let others = (digits.wrapping_add(each(0x80 - 10)) | digits) & each(0x80);
    let count = Some(others.trailing_zeros() as usize / 8).filter(|count| (1..8).contains(count))?;
    // With zeros in front, neighbours join into pairs, fours and the eight.
    let digits = digits << (64 - 8 * count);
    let pairs = (digits * 10 + (digits >> 8)) & 0x00ff_00ff_00ff_00ff;
    let fours = (pairs * 100 + (pairs >> 16)) & 0x0000_ffff_0000_ffff;
    Some((fours.wrapping_mul(10_000).wrapping_add(fours >> 32) & 0xffff_ffff, count))
}

#[cfg(test)]
mod tests {
    use super::leading_number;

    #[test]
    fn numbers_of_every_length_have_the_bits_that_the_standard_library_gives() {
        let mut state = 1_u64;
        let mut digits = |count: usize, round: usize| -> String {
            let digit = |_| {
                state = state.wrapping_mul(6_364_136_223_846_793_005).wrapping_add(1);
                char::from(b'0' + [9, 0].get(round).copied().unwrap_or((state >> 33) % 10) as u8)
            };
            (0..count).map(digit).collect()
        };
        for (before, after, round) in (0..11 * 11 * 20).map(|case| (case % 11, case / 11 % 11, case / 121)) {
            let point = if after > 0 || round % 2 == 1 { "." } else { "" };
            let sign = ["", "-", "+"][round % 3];
            let exponent = ["", "", "", "e-3", "E5"][round % 5];
            let number = format!("{sign}{}{point}{}{exponent}", digits(before, round), digits(after, round));
            let expected = number.parse::<f64>().ok().map(|value| (value.to_bits(), number.len()));
            for end in ["", ",", "\n", "/", ":", "é", "e,"] {
                for padding in ["", ",12345678901234567890"] {
                    let text = format!("{number}{end}{padding}");
                    let found =
                        leading_number(text.as_bytes()).map(|(value, length)| (value.to_bits(), length));
                    assert_eq!(found, expected, "{text}");
                }
            }
        }
    }
}
