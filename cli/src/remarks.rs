//! What `solve` says on standard error, with the stable codes that its JSON lists as `notes`.

use std::fmt::Display;

use serde::Serialize;

use crate::output::diagnostic;

/// The kinds of remark about files. Scripts rely on their names.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Code {
    FileLayout,
    PictureConverted,
    TimeColumn,
    TimeAsData,
    ColumnsAsChannels,
    ChannelsFirst,
    ResponseFlattened,
    UnevenTimes,
    StepMismatch,
    KernelScaled,
    KernelGain,
    KernelAxis,
    KernelOrigin,
    KernelOriginIgnored,
    DepthRescaled,
    AlphaKept,
    AlphaDropped,
    OutputClipped,
    OutputStretched,
    OutputIsCsv,
    PlotPartial,
    ValuesMerged,
    TimesInRows,
    AnglesLookLikeRadians,
    HeldWhole,
}

impl Code {
    /// The name, and whether the estimate may be wrong.
    fn facts(self) -> (&'static str, bool) {
        match self {
            Self::FileLayout => ("file_layout", false),
            Self::PictureConverted => ("picture_converted", false),
            Self::TimeColumn => ("time_column", false),
            Self::TimeAsData => ("time_as_data", false),
            Self::ColumnsAsChannels => ("columns_as_channels", false),
            Self::ChannelsFirst => ("channels_first", true),
            Self::ResponseFlattened => ("response_flattened", false),
            Self::UnevenTimes => ("uneven_times", true),
            Self::StepMismatch => ("step_mismatch", true),
            Self::KernelScaled => ("kernel_scaled", false),
            Self::KernelGain => ("kernel_gain", false),
            Self::KernelAxis => ("kernel_axis", false),
            Self::KernelOrigin => ("kernel_origin", false),
            Self::KernelOriginIgnored => ("kernel_origin_ignored", true),
            Self::DepthRescaled => ("depth_rescaled", false),
            Self::AlphaKept => ("alpha_kept", false),
            Self::AlphaDropped => ("alpha_dropped", false),
            Self::OutputClipped => ("output_clipped", false),
            Self::OutputStretched => ("output_stretched", false),
            Self::OutputIsCsv => ("output_is_csv", true),
            Self::PlotPartial => ("plot_partial", false),
            Self::ValuesMerged => ("values_merged", true),
            Self::TimesInRows => ("times_in_rows", false),
            Self::AnglesLookLikeRadians => ("angles_look_like_radians", true),
            Self::HeldWhole => ("held_whole", false),
        }
    }
}

/// The codes of all that was said, each once, in order.
#[derive(Debug, Default, Serialize)]
#[serde(transparent)]
pub struct Remarks(Vec<&'static str>);

impl Remarks {
    /// Says something about the file called `file`.
    pub fn about(&mut self, file: impl Display, code: Code, message: impl Display) {
        let (name, is_warning) = code.facts();
        self.say(name, is_warning, format_args!("{file}: {message}"));
    }

    /// Prints a note or a warning under any `code`, such as one of the library's.
    pub fn say(&mut self, code: &'static str, is_warning: bool, message: impl Display) {
        diagnostic(if is_warning { "warning" } else { "note" }, message);
        if !self.0.contains(&code) {
            self.0.push(code);
        }
    }
}
