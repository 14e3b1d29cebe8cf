//! The flags for the constants of the residual-ratio rule and of AIC, which `fit` and `study` share.

use super::numbers::{non_negative, positive};

#[derive(Debug, clap::Args)]
pub struct Constants {
    /// The K of the residual-ratio rule [default: 1.2]
    #[arg(long, value_name = "K", value_parser = positive, allow_hyphen_values = true, help_heading = HEADING)]
    pub ratio_constant: Option<f64>,

    /// Its significance level, between 0 and 1 [default: 0.05]
    #[arg(long, value_name = "ALPHA", value_parser = level, allow_hyphen_values = true, help_heading = HEADING)]
    pub ratio_alpha: Option<f64>,

    /// The K of the AIC in a two-step stop [default: 2]
    #[arg(long, value_name = "K", value_parser = non_negative, allow_hyphen_values = true, help_heading = HEADING)]
    pub aic_constant: Option<f64>,
}

pub const HEADING: &str = "The rules' constants";

impl Constants {
    pub fn tunes_ratio(&self) -> bool {
        self.ratio_constant.or(self.ratio_alpha).is_some()
    }
}

fn level(text: &str) -> Result<f64, &'static str> {
    positive(text).ok().filter(|&level| level < 1.0).ok_or("expected a number above 0 and below 1")
}
