//! The library's notes, with the flags that act on them.

use earlystop::solve::Note;

use super::{Args, inputs::Inputs, methods::Solution, places};
use crate::{input::quoted, output::counted, precision::Real, remarks::Remarks};

pub struct Advice<'a, T> {
    pub args: &'a Args,
    pub inputs: &'a Inputs<'a, T>,
}

impl<T: Real> Advice<'_, T> {
    /// Says each kind of note once, however many channels have it.
    pub fn say_all(&self, solutions: &[Solution<T>], remarks: &mut Remarks) {
        let mut said = Vec::new();
        for (number, (solution, channel)) in solutions.iter().zip(&self.inputs.channels).enumerate() {
            for note in &solution.notes {
                if said.contains(&note.code()) {
                    continue;
                }
                said.push(note.code());
                let has_it =
                    |other: &&Solution<T>| other.notes.iter().any(|other| other.code() == note.code());
                let place = match solutions.iter().filter(has_it).count() {
                    _ if solutions.len() == 1 => String::new(),
                    1 => format!("in channel {}, ", quoted(&channel.name)),
                    count => {
                        format!("in channel {} and {}, ", quoted(&channel.name), counted(count - 1, "other"))
                    }
                };
                self.say(note, (number, &place), remarks);
            }
        }
    }

    pub fn say(&self, note: &Note, (channel, place): (usize, &str), remarks: &mut Remarks) {
        let remedy = self.remedy(note, channel).map(|remedy| format!("; {remedy}")).unwrap_or_default();
        remarks.say(note.code(), note.is_warning(), format_args!("{place}{note}{remedy}"));
    }

    fn remedy(&self, note: &Note, channel: usize) -> Option<String> {
        let args = self.args;
        let automatic = match () {
            () if args.iterations.is_some() => "leave out --iterations and pass --rule auto",
            () if args.threshold.is_some() => "leave out --threshold and pass --rule auto",
            () => "try --rule auto",
        };
        Some(match note {
            Note::NoiseLevelInDoubt { .. } | Note::NoiseLevelCorrected { .. }
                if args.noise_levels.is_some() =>
            {
                "these are in units of --noise-levels, so check their scale".into()
            }
            Note::MostlyNoise if args.is_for_counts() => "--iterations takes steps all the same".into(),
            Note::EndsOpened => "--ends zero keeps the zeros".into(),
            Note::ZeroEndsMisfit => "pass --ends open".into(),
            Note::KernelOffCentre { is_wrapped: true, .. } => "centre it, as numpy.fft.fftshift does".into(),
            Note::KernelOffCentre { .. } => "if it starts at its first value, pass --window causal".into(),
            Note::SlowMethod => "leave out --method, or pass --method cg".into(),
            Note::StopGuarded | Note::NoiseLevelCorrected { .. } => {
                "--rule discrepancy keeps to the level".into()
            }
            Note::StopCorrected { .. } => format!("--rule {} keeps to it", args.classical_rule().name()),
            Note::NeverWhite => "--rule periodogram runs on".into(),
            Note::NoiseLevelInDoubt { .. } | Note::BlownUp { .. } | Note::CorrelatedResidual { .. }
                if args.is_literal() =>
            {
                automatic.into()
            }
            Note::NoiseLevelInDoubt { .. } => "check --noise-level, or leave it out".into(),
            Note::BlownUp { .. } => "pass the true --noise-level, or few --iterations".into(),
            Note::CorrelatedResidual { .. } if args.bounds().iter().any(Option::is_some) => {
                "check the bounds".into()
            }
            Note::CorrelatedResidual { .. } if args.noise_level.is_some() => {
                "check --noise-level, or leave it out".into()
            }
            Note::ResponseLooksWhite => "pass --rule auto, or --noise-level".into(),
            Note::ExactFit { .. } => "if there is noise, pass --noise-level".into(),
            Note::MostlyNoise => "if there is less, pass --noise-level, and 0 for none".into(),
            &Note::BadSamples { count, first, .. } => {
                let which = if count == 1 { "it" } else { "the first" };
                let place = places::in_channel(self.inputs, channel, first);
                format!("{which} is {place}; --outliers keep takes such samples for data")
            }
            Note::Saturated { .. } => "--outliers keep takes them for data".into(),
            Note::Periodic { .. } => "if it is signal, pass the --noise-level without it".into(),
            Note::BlurInDoubt => "compare other sizes, or measure the blur".into(),
            Note::KernelCleaned { .. } => {
                "under --iterations or another --rule the kernel is used as given".into()
            }
            Note::KernelShifted => "leave out its first value along that axis".into(),
            Note::KernelTurned => "turn it, as kernel[::-1, ::-1] does".into(),
            Note::BackgroundLeft { .. } => "pass --background auto, or a number".into(),
            Note::CentreFound { .. } => "--centre names another".into(),
            Note::ShortRecord => "pass --noise-level, and 0 for none".into(),
            Note::TooRough { .. } if args.is_for_counts() => "check the kernel and --background".into(),
            Note::TooRough { .. } if args.bounds() == [None; 2] => {
                "check the kernel, or pass --nonnegative or the true --noise-level".into()
            }
            Note::TooRough { .. } => "check the kernel, or pass few --iterations".into(),
            _ => return None,
        })
    }
}
