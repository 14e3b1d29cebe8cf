//! The flags that say how the files' numbers are arranged.

use super::Shape;
use crate::{
    commands::{options::refuse_if, solve::Args},
    error::Result,
    output,
};

#[derive(Debug, clap::Args)]
#[command(next_help_heading = "Channels and images")]
pub struct Arrangement {
    /// The response's columns in a table, by name or number [default: all but the times]
    #[arg(long, value_name = "NAME|N,...")]
    pub(in crate::commands::solve) column: Vec<String>,

    /// The axis that a kernel of one row or column runs along, as NumPy counts: 0 is down, 1 across
    /// [default: as the kernel is written]
    #[arg(long, value_name = "N", allow_negative_numbers = true)]
    pub(in crate::commands::solve) axis: Option<isize>,

    /// The estimate of a --design is an image of this height and width, row after row
    #[arg(long, value_name = "HxW", value_parser = shape)]
    pub(super) shape: Option<Shape>,
}

impl Arrangement {
    pub fn check(&self, args: &Args) -> Result<()> {
        refuse_if(!self.column.is_empty() && args.response.is_none(), "--column is for --response")?;
        refuse_if(self.axis.is_some() && !args.is_convolution(), "--axis is for --kernel and --blur")?;
        refuse_if(self.shape.is_some() && args.design.is_none(), "--shape is for --design")?;
        args.options
            .output
            .iter()
            .chain(&args.fitted)
            .try_for_each(|path| output::PictureFormat::of(path).map(drop))
    }
}

fn shape(text: &str) -> Result<Shape, &'static str> {
    let length = |text: &str| text.trim().parse().ok().filter(|&length: &usize| length > 0);
    text.split_once(['x', 'X', '×', ','])
        .and_then(|(height, width)| length(height).zip(length(width)))
        .ok_or("expected a height and a width, such as 128x128")
}
