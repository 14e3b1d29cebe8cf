//! The summary that a person reads.

use std::io::{self, Write};

use super::{LISTED, Report};
use crate::{
    commands::{
        solve::args::{Ends, RuleName},
        summary::{line, short, written},
    },
    oracles::Comparison,
    output::significant,
    precision::Real,
};

impl<T: Real> Report<'_, T> {
    pub(super) fn summarise(&self, out: &mut dyn Write) -> io::Result<()> {
        let options = &self.args.options;
        line(out, "design", &self.inputs.description)?;
        if let Some((blur, asked)) = self.solutions[0].blur.zip(self.args.blur) {
            let how = if asked.sizes().is_empty() { " (estimated)" } else { "" };
            line(out, "blur", format!("--blur {blur}{how}"))?;
        }
        line(out, "method", self.method())?;
        if let Some(ends) = self.solutions[0].ends {
            let ends = match ends.into() {
                Ends::Open => "open (the signal goes on beyond the record)",
                _ => "zero (there is nothing beyond the record)",
            };
            line(out, "ends", ends)?;
        }
        line(out, "rule", self.rule())?;
        if let Some(level) =
            self.noise_level().filter(|_| self.telling().rule == earlystop::solve::Rule::Auto)
        {
            let unit = if self.args.noise_levels.is_some() { " times the levels given" } else { "" };
            line(
                out,
                "noise",
                if level == 0.0 {
                    "none seen".into()
                } else {
                    format!("about {}{unit}", significant(level, 3))
                },
            )?;
        }
        for (channel, solution) in self.channels().take(LISTED) {
            if self.has_channels() {
                line(out, "channel", format!("{}: {}", channel.name, solution.run.in_one_line()))?;
            } else {
                solution.run.summarise(out, "sum of squares")?;
            }
            for (text, label) in solution.comparison.iter().flat_map(Comparison::lines).zip(["truth", ""]) {
                line(out, label, text)?;
            }
        }
        if self.solutions.len() > LISTED {
            line(out, "", format!("and {} more, which --json lists", self.solutions.len() - LISTED))?;
        }
        if options.output.is_none() {
            line(out, "estimate", self.estimate_in_brief())?;
        }
        written(out, "estimate", &options.output)?;
        written(out, "fit", &self.args.fitted)?;
        if let Some((path, filter)) = self.args.filter.as_ref().zip(self.solutions[0].filter.as_ref()) {
            let (count, delay) = (filter.taps.len(), filter.delay);
            line(
                out,
                "filter",
                format!("{count} taps with a delay of {delay}, written to {}", path.display()),
            )?;
        }
        written(out, "plot", &options.plot)
    }

    fn method(&self) -> String {
        let (first, [lower, upper]) = (&self.solutions[0], self.args.bounds());
        let lower = lower.or(first.lower.map(T::to_f64));
        let details = [
            Some(format!("{}{}", if first.has_momentum { "accelerated " } else { "" }, first.method)),
            first.penalty.map(|penalty| format!("penalty \"{}\"", penalty.name())),
            first.learning_rate.map(|rate| format!("learning rate {}", short(rate))),
            self.background().map(|background| format!("background {}", short(background))),
            self.args.noise_levels.as_ref().map(|_| "rows weighted".to_owned()),
            (self.args.smooth && first.penalty.is_none()).then(|| "smooth".to_owned()),
            lower.map(|bound| format!("at least {}", short(bound))),
            upper.map(|bound| format!("at most {}", short(bound))),
        ];
        Vec::from_iter(details.into_iter().flatten()).join(", ")
    }

    fn rule(&self) -> String {
        let name = match (self.telling().rule.into(), self.telling().run.threshold) {
            (RuleName::Auto, _) => {
                return "auto (where a step gains no more than it does on noise)".to_owned();
            }
            (_, Some(threshold)) => {
                let second_step = if self.args.two_step { ", then least AIC" } else { "" };
                return format!("discrepancy, with threshold {}{second_step}", short(threshold));
            }
            (RuleName::Periodogram, _) => "periodogram (the whitest residual)",
            (RuleName::Gcv, _) => "gcv (generalised cross-validation)",
            _ => return "a fixed number of iterations".to_owned(),
        };
        let why = if self.args.rule.is_none() { ", as no --noise-level was given" } else { "" };
        format!("{name}{why}")
    }

    /// A short estimate in full, and of a long one its range.
    fn estimate_in_brief(&self) -> String {
        const SHOWN: usize = 12;
        let form = &self.inputs.layout.estimate;
        let values =
            self.solutions.iter().flat_map(|solution| &solution.estimate).map(|value| value.to_f64());
        if form.count() <= SHOWN && !self.has_channels() {
            return Vec::from_iter(values.map(|value| significant(value, 6))).join("  ");
        }
        let (least, most) =
            values.fold((f64::MAX, f64::MIN), |(least, most), value| (least.min(value), most.max(value)));
        let channels = match self.inputs.layout.names.len() {
            1 => String::new(),
            count => format!("{count} channels of "),
        };
        format!("{channels}{form} from {} to {}; --output FILE writes them", short(least), short(most))
    }
}
