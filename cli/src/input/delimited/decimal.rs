//! The numbers of plain rows. Most have a few decimals and no exponent, and those are read eight bytes at a time.

const POWERS: [u64; 8] = [1, 10, 100, 1000, 10_000, 100_000, 1_000_000, 10_000_000];

/// The bytes that [`short_number`] looks at.
const WINDOW: usize = 18;

/// The number that `text` begins with, and its length.
#[inline]
pub(super) fn leading_number(text: &[u8]) -> Option<(f64, usize)> {
    // Signs come at random, so the parser's branch on them would cost a fifth of its time.
    let minus = usize::from((*text.first()? == b'-') & text.get(1).is_some_and(u8::is_ascii_digit));
    let (size, length) = fast_float2::parse_partial::<f64, _>(&text[minus..]).ok()?;
    Some((signed(size, minus), minus + length))
}

/// The same for up to eight digits, and up to seven more after a point, if `end` follows. These make a whole number
/// that is exact in `f64`, so one division rounds it correctly. `decimals` is a guess, and is put right.
#[inline(always)]
pub(super) fn short_number(
    text: &[u8],
    allows_point: bool,
    end: u8,
    decimals: &mut u8,
) -> Option<(f64, usize)> {
    let text = text.first_chunk::<WINDOW>()?;
    let minus = usize::from(text[0] == b'-');
    let text = text[minus..].first_chunk::<{ WINDOW - 1 }>()?;
    let digit = |at: usize| Some(u64::from(text[at].wrapping_sub(b'0'))).filter(|&digit| digit < 10);
    let (mut whole, mut length, mut power) = (digit(0)?, 1, 1);
    while let Some(digit) = digit(length).filter(|_| length < 8) {
        (whole, length) = (10 * whole + digit, length + 1);
    }
    if text[length] == b'.' && allows_point {
        let (fraction, count) = leading_digits(*text[length + 1..].first_chunk()?, decimals)?;
        power = POWERS[count];
        (whole, length) = (whole * power + fraction, length + 1 + count);
    }
    (text[length] == end).then(|| (signed(whole as i64 as f64 / power as i64 as f64, minus), minus + length))
}

#[inline(always)]
fn signed(size: f64, minus: usize) -> f64 {
    f64::from_bits(size.to_bits() | (minus as u64) << 63)
}

/// The value of the digits that `bytes` begin with, and their number, if that is from one to seven.
#[inline(always)]
fn leading_digits(bytes: [u8; 8], guess: &mut u8) -> Option<(u64, usize)> {
    let each = |byte: u8| u64::from_ne_bytes([byte; 8]);
    let digits = u64::from_le_bytes(bytes) ^ each(b'0');
    // A byte above 9 gets its high bit. A carry out of it reaches only later bytes.
    let others = (digits.wrapping_add(each(0x80 - 10)) | digits) & each(0x80);
    // A column mostly keeps its decimals. If they need only checking, the next cell does not wait for this one.
    if others << (56 - 8 * (*guess % 8)) != 1 << 63 {
        *guess = count_again(others)?;
    }
    let count = Some(usize::from(*guess % 8)).filter(|&count| count > 0)?;
    // With zeros in front, neighbours join into pairs, fours and the eight.
    let digits = digits << (64 - 8 * count);
    let pairs = digits.wrapping_mul(10 << 8 | 1) >> 8 & 0x00ff_00ff_00ff_00ff;
    let fours = pairs.wrapping_mul(100 << 16 | 1) >> 16 & 0x0000_ffff_0000_ffff;
    Some((fours.wrapping_mul(10_000 << 32 | 1) >> 32, count))
}

#[cold]
fn count_again(others: u64) -> Option<u8> {
    Some(others.trailing_zeros() as u8 / 8).filter(|&count| count < 8)
}

#[cfg(test)]
mod tests {
    use super::{leading_number, short_number};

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
            let is_short = sign != "+" && exponent.is_empty() && (1..9).contains(&before);
            let is_short = is_short && (point.is_empty() || (1..8).contains(&after));
            let bits = |(value, length): (f64, usize)| (value.to_bits(), length);
            for (end, guess) in [",", "\n", "/", ":", "é", ",", ",", ","].into_iter().zip(0..) {
                let guess = (guess + round as u8) % 8;
                let text = format!("{number}{end}12345678901234567890");
                let (text, end) = (text.as_bytes(), end.as_bytes()[0]);
                assert_eq!(leading_number(text).map(bits), expected, "{number}");
                assert_eq!(
                    short_number(text, true, end, &mut { guess }).map(bits),
                    expected.filter(|_| is_short),
                    "{number}"
                );
                let is_whole = is_short && point.is_empty();
                assert_eq!(
                    short_number(text, false, end, &mut { guess }).map(bits),
                    expected.filter(|_| is_whole),
                    "{number}"
                );
            }
        }
    }
}
