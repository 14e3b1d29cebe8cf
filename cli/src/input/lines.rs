//! Numbered lines with any line end, from a stream whose beginning can be read again.

use std::io::Read;

use super::{limits, unreadable};
use crate::error::{Error, Result};

const CHUNK: usize = 1 << 16;
/// Small files need no more.
const FIRST_CHUNK: usize = 1 << 12;

pub(super) struct Lines<'a> {
    source: Box<dyn Read + 'a>,
    buffer: Vec<u8>,
    current: std::ops::Range<usize>,
    /// Where the line after `current` starts.
    next: usize,
    /// The bytes that came before `buffer`.
    dropped: u64,
    number: usize,
    rewindable: bool,
    exhausted: bool,
}

impl<'a> Lines<'a> {
    pub fn new(source: Box<dyn Read + 'a>) -> Self {
        Self {
            source,
            buffer: Vec::new(),
            current: 0..0,
            next: 0,
            dropped: 0,
            number: 0,
            rewindable: true,
            exhausted: false,
        }
    }

    /// The current line, without its end.
    pub fn current(&self) -> &[u8] {
        &self.buffer[self.current.clone()]
    }

    /// The current line's number, from 1.
    pub fn number(&self) -> usize {
        self.number
    }

    /// The bytes before the next line.
    pub fn offset(&self) -> u64 {
        self.dropped + self.next as u64
    }

    /// Whether the file ends within the current line.
    pub fn is_unfinished(&self) -> bool {
        self.current.end == self.next
    }

    /// All the text, if it has all been read and can be read again.
    pub fn whole(&self) -> Option<&[u8]> {
        (self.exhausted && self.rewindable).then_some(&self.buffer)
    }

    /// The lines that end with a line feed within the next so many `bytes`.
    pub fn ahead(&mut self, bytes: usize) -> Result<&[u8]> {
        if let lacking @ 1.. = bytes.saturating_sub(self.buffer.len() - self.next)
            && !self.exhausted
        {
            self.refill(lacking)?;
        }
        let text = &self.buffer[self.next..self.buffer.len().min(self.next + bytes)];
        Ok(&text[..memchr::memrchr(b'\n', text).map_or(0, |last| last + 1)])
    }

    /// Passes over so many `bytes`, which make up so many `lines`.
    pub fn pass(&mut self, bytes: usize, lines: usize) {
        self.next += bytes;
        self.number += lines;
    }

    /// Goes back to before the first line.
    pub fn rewind(&mut self) {
        debug_assert!(self.rewindable);
        (self.current, self.next, self.number) = (0..0, 0, 0);
    }

    /// Gives up rewinding, so that memory stays constant from here on.
    pub fn stream(&mut self) {
        self.rewindable = false;
    }

    /// Moves to the next line, if there is one.
    pub fn advance(&mut self) -> Result<bool> {
        let mut searched = 0;
        let (length, ending) = loop {
            let rest = &self.buffer[self.next..];
            match memchr::memchr2(b'\n', b'\r', &rest[searched..]).map(|at| at + searched) {
                // A final carriage return may be half of a pair.
                Some(at) if rest[at..] == *b"\r" && !self.exhausted => searched = at,
                Some(at) => {
                    break (at, if rest[at..].starts_with(b"\r\n") { 2 } else { 1 });
                }
                None if !self.exhausted => searched = rest.len(),
                None if rest.is_empty() => return Ok(false),
                None => break (rest.len(), 0),
            }
            if searched > limits::LINE_BYTES {
                return Err(Error::data(format!(
                    "line {} is longer than the limit of {} MiB",
                    self.number + 1,
                    limits::LINE_BYTES >> 20
                )));
            }
            self.refill(CHUNK)?;
        };
        self.current = self.next..self.next + length;
        self.next += length + ending;
        self.number += 1;
        Ok(true)
    }

    fn refill(&mut self, bytes: usize) -> Result<()> {
        if !self.rewindable {
            self.buffer.drain(..self.next);
            self.dropped += self.next as u64;
            (self.current, self.next) = (0..0, 0);
        }
        let bytes = if self.buffer.capacity() == 0 { FIRST_CHUNK } else { bytes.max(CHUNK) };
        limits::reserve(&mut self.buffer, bytes)?;
        let read = self.source.by_ref().take(bytes as u64).read_to_end(&mut self.buffer);
        self.exhausted = read.map_err(unreadable)? < bytes;
        Ok(())
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_line_end_may_straddle_two_chunks() {
        for length in FIRST_CHUNK - 3..FIRST_CHUNK + 2 {
            let text = format!("{}\r\nb\rc\n\nd", "a".repeat(length));
            let mut lines = Lines::new(Box::new(text.as_bytes()));
            lines.stream();
            let mut lengths = Vec::new();
            while lines.advance().unwrap() {
                lengths.push(lines.current().len());
            }
            assert_eq!(lengths, [length, 1, 1, 0, 1]);
        }
    }
}
