//! A logger's dates and times of day, which are passed on as text.

/// Those of one column.
#[derive(Debug, Clone, Default, PartialEq)]
pub struct Stamps {
    pub name: Option<String>,
    /// End to end.
    text: String,
    ends: Vec<usize>,
}

impl Stamps {
    /// Whether a cell that is no number is like `2026-01-31`, `31.1.26` or `Jan 31 23:59`.
    pub(super) fn may_begin(cell: &[u8]) -> bool {
        cell.windows(3).any(|three| matches!(three, [b'0'..=b'9', b':' | b'-' | b'/' | b'.', b'0'..=b'9']))
    }

    pub(super) fn push(&mut self, text: &str) {
        self.text.push_str(text);
        self.ends.push(self.text.len());
    }

    pub fn rows(&self) -> usize {
        self.ends.len()
    }

    pub fn at(&self, row: usize) -> &str {
        &self.text[row.checked_sub(1).map_or(0, |before| self.ends[before])..self.ends[row]]
    }
}
