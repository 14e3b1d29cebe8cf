//! Flags that settle what a text file leaves open.

use encoding_rs::Encoding;

#[derive(Debug, Clone, Default, clap::Args)]
#[command(next_help_heading = "Reading text files (detected unless given)")]
pub struct ReadOptions {
    /// What separates the cells of a row
    #[arg(long, value_enum)]
    pub delimiter: Option<Delimiter>,

    /// The decimal mark; the other mark may then group thousands
    #[arg(long, value_enum, value_name = "MARK")]
    pub decimal: Option<DecimalMark>,

    /// Whether the first row holds the columns' names
    #[arg(long, value_name = "yes|no", value_parser = clap::builder::BoolishValueParser::new(), hide_possible_values = true)]
    pub header: Option<bool>,

    /// Lines to pass over at the top
    #[arg(long, value_name = "N", default_value_t = 0, hide_default_value = true)]
    pub skip_lines: usize,

    /// The encoding of files without a byte-order mark, such as windows-1251 or shift_jis
    #[arg(long, value_name = "NAME", value_parser = super::encoding::named)]
    pub encoding: Option<&'static Encoding>,

    /// Numbers that stand for a missing value, such as -999, in a file of any format
    #[arg(long, value_name = "CODE,...", value_parser = code, value_delimiter = ',', allow_hyphen_values = true)]
    pub missing: Vec<f64>,

    #[arg(skip)]
    pub gaps: Gaps,

    /// Whether dates and times of day are kept as they were written.
    #[arg(skip)]
    pub keeps_stamps: bool,
}

/// Which missing values of a record are gaps, which become NaN. The others are faults.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq)]
pub enum Gaps {
    #[default]
    None,
    Cells,
    /// Also the blank lines within a single column.
    CellsAndLines,
}

#[derive(Debug, Clone, Copy, PartialEq, Eq, clap::ValueEnum)]
pub enum Delimiter {
    Tab,
    Semicolon,
    Bar,
    Comma,
    Space,
}

impl Delimiter {
    pub(super) fn byte(self) -> u8 {
        match self {
            Self::Tab => b'\t',
            Self::Semicolon => b';',
            Self::Bar => b'|',
            Self::Comma => b',',
            Self::Space => b' ',
        }
    }
}

#[derive(Debug, Clone, Copy, PartialEq, Eq, clap::ValueEnum)]
pub enum DecimalMark {
    Point,
    Comma,
}

fn code(text: &str) -> Result<f64, &'static str> {
    text.trim()
        .parse()
        .ok()
        .filter(|code: &f64| code.is_finite())
        .ok_or("expected numbers, such as -999,9999")
}
