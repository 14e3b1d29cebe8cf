//! The quick way through the rows that fill large files: bare numbers and nothing else, read on all threads.

use std::ops::Range;

use rayon::prelude::*;

use super::decimal::{leading_number, short_number};
use crate::input::{missing::is_code, options::Delimiter};

/// A thread's share of text at a time. It and its numbers stay in the second-level cache.
pub(super) const PIECE_BYTES: usize = 1 << 17;

/// What a plain row holds. Every other row is left to the careful reader.
pub(super) struct Plain<'a> {
    pub delimiter: Delimiter,
    /// By column: whether a decimal point would tell nothing new.
    pub allows_point: Vec<bool>,
    /// The numbers that stand for a missing value.
    pub codes: &'a [f64],
}

/// The plain rows in a piece of text.
#[derive(Default)]
pub(super) struct Piece {
    bytes: Range<usize>,
    values: Vec<f64>,
    /// The bytes and the values of each run of such rows.
    runs: Vec<(Range<usize>, Range<usize>)>,
}

impl Piece {
    pub fn runs(&self) -> impl Iterator<Item = (Range<usize>, &[f64])> {
        self.runs.iter().map(|(bytes, values)| (bytes.clone(), &self.values[values.clone()]))
    }
}

impl Plain<'_> {
    /// Shares out `text`, which ends with a line feed, among `pieces`, whose memory is used again.
    pub fn read(&self, text: &[u8], pieces: &mut Vec<Piece>) {
        pieces.resize_with(text.len().div_ceil(PIECE_BYTES), Piece::default);
        let mut start = 0;
        for (piece, number) in pieces.iter_mut().zip(1..) {
            let end = line_after(text, (number * PIECE_BYTES).clamp(start, text.len()));
            (piece.bytes, start) = (start..end, end);
        }
        match &mut pieces[..] {
            [] => {}
            [only] => self.fill(only, text),
            several => several.par_iter_mut().with_max_len(1).for_each(|piece| self.fill(piece, text)),
        }
    }

    fn fill(&self, piece: &mut Piece, text: &[u8]) {
        // Taken out, as pieces that lie side by side would share a line of cache.
        let (mut values, mut runs) = (std::mem::take(&mut piece.values), std::mem::take(&mut piece.runs));
        values.clear();
        runs.clear();
        let (mut start, mut decimals) = (piece.bytes.start, vec![0; self.allows_point.len()]);
        while start < piece.bytes.end {
            let first = values.len();
            let Some(rest) = self.row(&text[start..], &mut values, &mut decimals) else {
                values.truncate(first);
                start = line_after(text, start);
                continue;
            };
            let end = text.len() - rest.len();
            match runs.last_mut() {
                Some((bytes, run)) if bytes.end == start => (bytes.end, run.end) = (end, values.len()),
                _ => runs.push((start..end, first..values.len())),
            }
            start = end;
        }
        (piece.values, piece.runs) = (values, runs);
    }

    /// Reads cells for as long as each is a short number and a delimiter, or the last a line feed. Returns how many.
    #[inline(never)]
    fn short_cells(&self, text: &mut &[u8], values: &mut [f64], decimals: &mut [u8]) -> usize {
        let (delimiter, mut rest, mut done) = (self.delimiter.byte(), *text, 0);
        for ((slot, &allows_point), decimals) in values.iter_mut().zip(&self.allows_point).zip(decimals) {
            let end = if done + 1 == self.allows_point.len() { b'\n' } else { delimiter };
            let Some((value, length)) = short_number(rest, allows_point, end, decimals) else { break };
            (*slot, rest, done) = (value, &rest[length + 1..], done + 1);
        }
        if !self.codes.is_empty() && values[..done].iter().any(|&value| is_code(self.codes, value)) {
            return 0;
        }
        *text = rest;
        done
    }

    /// Reads the first line if it is plain, and returns the text after it.
    fn row<'t>(&self, mut text: &'t [u8], values: &mut Vec<f64>, decimals: &mut [u8]) -> Option<&'t [u8]> {
        let first = values.len();
        values.resize(first + self.allows_point.len(), 0.0);
        let values = &mut values[first..];
        let done = self.short_cells(&mut text, values, decimals);
        if done == values.len() {
            return Some(text);
        }
        let (delimiter, at_spaces) = (self.delimiter.byte(), self.delimiter == Delimiter::Space);
        let is_padding = |byte: u8| byte == b' ' || (at_spaces && byte == b'\t');
        let trimmed = |text: &'t [u8]| &text[text.iter().take_while(|&&byte| is_padding(byte)).count()..];
        let mut is_parted = true;
        text = trimmed(text);
        for (slot, &allows_point) in values.iter_mut().zip(&self.allows_point).skip(done) {
            let (value, length) = leading_number(text).filter(|_| is_parted)?;
            let (number, rest) = text.split_at(length);
            if !value.is_finite() || (!allows_point && number.contains(&b'.')) || is_code(self.codes, value) {
                return None;
            }
            *slot = value;
            (is_parted, text) = match (rest, trimmed(rest)) {
                (_, [first, after @ ..]) if *first == delimiter => (true, trimmed(after)),
                (_, after) => (at_spaces && after.len() < rest.len(), after),
            };
        }
        match text {
            [b'\n', rest @ ..] | [b'\r', b'\n', rest @ ..] => Some(rest),
            _ => None,
        }
    }
}

/// Where the line after the one that holds byte `at` begins.
fn line_after(text: &[u8], at: usize) -> usize {
    memchr::memchr(b'\n', &text[at..]).map_or(text.len(), |feed| at + feed + 1)
}
