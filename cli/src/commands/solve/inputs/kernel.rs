//! A problem given by the kernel that a signal, an image or a stack was convolved with.

use std::path::Path;

use super::{
    Form, Layout, Operator, Response, Shape, in_file,
    lines::Lines,
    timing::{check_even, follow_time},
};
use crate::{
    commands::solve::{Args, args::Window},
    error::{Error, Result},
    input::{
        self, Contents, Dense, Depth, Expected, Kernel, Pitch, Record, Stack, Times, display_name,
        two_columns,
    },
    output::significant,
    precision::{Real, narrow_checked},
    remarks::{Code, Remarks},
};

pub(super) fn read<T: Real>(
    args: &Args,
    kernel_path: &Path,
    response_path: &Path,
    remarks: &mut Remarks,
) -> Result<(Operator<'static, T>, String, Response)> {
    let (mut files, kernel) = Files::read_kernel(args, kernel_path, response_path, remarks)?;
    let (kernel, response) = match (files.read_response(&kernel)?, kernel) {
        (Observed::Record(record), kernel) => files.on_record(kernel, record)?,
        (Observed::Stack(stack), Kernel::Volume(taps)) => {
            return files.on_stack((taps.values, taps.extent), stack);
        }
        (Observed::Stack(stack), Kernel::Plain(taps) | Kernel::Either(taps))
            if taps.rows.min(taps.columns) > 1 =>
        {
            return files.on_stack((taps.values, (1, taps.rows, taps.columns)), stack);
        }
        (Observed::Stack(_), _) => {
            return Err(in_file(kernel_path)(Error::data(
                "has one axis, but the response is a TIFF file of several pages; give the kernel three axes, \
                 such as 9 x 1 x 1 to run through the pages",
            )));
        }
    };
    let layout = &response.layout;
    let description =
        format!("convolution of {} with a kernel of {}", layout.estimate, layout.response.like(&kernel));
    let channel = |form: &Form, planes: usize| match (layout.lines, form.shape()) {
        (Some(lines), (height, width)) => (1, [height, width, planes][lines.axis]),
        (None, shape) => shape,
    };
    let operator = Operator::Kernel {
        kernel_shape: if layout.lines.is_some() {
            (1, kernel.values.len())
        } else {
            (kernel.rows, kernel.columns)
        },
        taps: narrow_checked(kernel.values).map_err(in_file(kernel_path))?,
        response_shape: channel(&layout.response, response.channels.len()),
    };
    Ok((operator, description, response))
}

enum Observed {
    Record(Record),
    Stack(Stack),
}

pub(super) struct Files<'a> {
    pub args: &'a Args,
    pub kernel: &'a Path,
    pub response: &'a Path,
    pub remarks: &'a mut Remarks,
    /// That of the kernel's pixels.
    pub pitch: Pitch,
}

impl<'a> Files<'a> {
    pub fn read_kernel(
        args: &'a Args,
        kernel: &'a Path,
        response: &'a Path,
        remarks: &'a mut Remarks,
    ) -> Result<(Self, Kernel)> {
        let (pitch, taps) = input::read_remarking(kernel, &args.reading, &[], remarks, |contents, found| {
            Ok((contents.pitch(), contents.into_kernel(found)?))
        })?;
        Ok((Self { args, kernel, response, remarks, pitch }, taps))
    }

    pub fn window(&self) -> Window {
        self.args.window.unwrap_or(Window::Same)
    }

    pub fn remark_on_kernel(&mut self, code: Code, message: impl std::fmt::Display) {
        self.remarks.about(display_name(self.kernel), code, message);
    }

    /// Three axes of the kernel make a stack of the response, unless one has length one and the response is flat.
    fn read_response(&mut self, kernel: &Kernel) -> Result<Observed> {
        let (args, expected) = (self.args, self.expected(kernel));
        let volume = if let Kernel::Volume(taps) = kernel { Some(taps) } else { None };
        let needs_stack = volume.is_some_and(|taps| taps.squeezed().is_none());
        let reading = &args.reading_of_response();
        input::read_remarking(self.response, reading, &[], self.remarks, |contents, found| match &contents {
            Contents::Stack(stack)
                if stack.has_pages || needs_stack || (volume.is_some() && stack.squeezed().is_none()) =>
            {
                contents.into_stack(reading.gaps).map(Observed::Stack)
            }
            _ if needs_stack => Err(Error::data(
                "is not a stack of slices, but the kernel has three axes; give a .npy file of three axes, or a \
                 TIFF file of grey pages",
            )),
            _ => {
                contents.into_record(expected, &args.arrangement.column, reading, found).map(Observed::Record)
            }
        })
    }

    /// The kernel as it lies on the response, and the response with its estimate's form.
    fn on_record(&mut self, kernel: Kernel, record: Record) -> Result<(Dense, Response)> {
        let mut response = Response::new(self.args, self.response, record, self.remarks);
        let (mut kernel, mut times) = self.taps(kernel, &response.layout.response);
        if self.window() == Window::Causal {
            follow_time(self.response, &mut response.layout, self.remarks);
        }
        if let Some(times) = &mut times {
            self.align((&mut kernel, times), &response.layout);
            self.centre(&mut kernel, times);
        }
        let kernel = match response.layout.response {
            Form::Signal(..) => self.along_signal(kernel)?,
            ref image => {
                let shape = image.shape();
                self.refuse_bare_pairs(&kernel, shape, &response)?;
                self.on_image(kernel, &mut response)?
            }
        };
        let layout = &mut response.layout;
        layout.place_estimate(self.window(), &kernel, times.as_ref().and_then(Times::zero))?;
        check_even(self.response, layout.response.times(), self.remarks);

        self.weigh(&kernel.values, layout);
        if layout.pixels.alpha.as_ref().is_some_and(|alpha| alpha.iter().any(|&value| value != alpha[0])) {
            let message = "its alpha channel is kept as it is, and the colours under it all count as data";
            self.remarks.about(display_name(self.response), Code::AlphaKept, message);
        }
        Ok((kernel, response))
    }

    /// Whether the kernel keeps the response's scales.
    pub fn weigh(&mut self, taps: &[f64], layout: &mut Layout) {
        self.check_pitch(layout.pixels.pitch);
        let gain: f64 = taps.iter().sum();
        layout.same_units = (0.5..2.0).contains(&gain);
        if layout.pixels.depth.and_then(Depth::range).is_some() && gain != 0.0 && (gain - 1.0).abs() > 0.05 {
            let gain = significant(gain, 4);
            let message =
                format!("the kernel sums to {gain}, not 1, so the picture's brightness is divided by that");
            self.remark_on_kernel(Code::KernelGain, message);
        }
    }

    fn expected(&self, kernel: &Kernel) -> Expected<'static> {
        let plain = match kernel {
            Kernel::Plain(taps) => Some((taps.rows, taps.columns)),
            Kernel::Volume(taps) => taps.squeezed(),
            _ => None,
        };
        match (plain, self.args.arrangement.axis) {
            (_, Some(1 | -1)) | (Some((2.., 2..)), _) => Expected::Image,
            (Some((_, 2..)), None) => Expected::SignalsOrRows,
            (_, None) if matches!(kernel, Kernel::Either(_)) => Expected::SignalsOrRows,
            _ => Expected::Signals,
        }
    }

    /// The kernel's values, and their times if it has any.
    pub fn taps(&mut self, kernel: Kernel, response: &Form) -> (Dense, Option<Times>) {
        let column = |values: Vec<f64>| Dense { rows: values.len(), columns: 1, values };
        let is_image = matches!(response, Form::Image(_)) && self.args.arrangement.axis.is_none();
        match kernel {
            Kernel::Plain(taps) => (taps, None),
            Kernel::Volume(taps) => {
                let (rows, columns) = taps.squeezed().unwrap_or((taps.values.len(), 1));
                (Dense { rows, columns, values: taps.values }, None)
            }
            Kernel::Either(taps) if is_image => (taps, None),
            Kernel::Timed(times, values) => (column(values), Some(times)),
            Kernel::Either(pairs) => {
                self.remark_on_kernel(Code::TimeColumn, "column 1 is taken as time or place");
                let [times, values] =
                    [0, 1].map(|first| pairs.values[first..].iter().copied().step_by(2).collect());
                (column(values), Some(Times { name: None, values: times }))
            }
        }
    }

    fn along_signal(&self, kernel: Dense) -> Result<Dense> {
        if let Some(axis) = self.args.arrangement.axis.filter(|axis| !matches!(axis, -2..=0)) {
            return Err(Error::arguments(format!(
                "--axis {axis}: the response is a signal, whose one axis is 0"
            )));
        }
        let values = kernel.into_vector().map_err(in_file(self.kernel))?;
        Ok(Dense { rows: 1, columns: values.len(), values })
    }

    /// A table of two columns is hardly an image.
    fn refuse_bare_pairs(&self, kernel: &Dense, shape: Shape, response: &Response) -> Result<()> {
        let arrangement = &self.args.arrangement;
        let is_said = arrangement.axis.is_some() || !arrangement.column.is_empty();
        let is_picture = response.layout.pixels.depth.is_some() || response.channels.len() > 1;
        if shape.1 != 2 || kernel.rows.min(kernel.columns) > 2 || is_said || is_picture {
            return Ok(());
        }
        let whole = response.channels[0].iter().all(|value| value.fract() == 0.0);
        Err(in_file(self.response)(two_columns(shape.0, whole)))
    }

    /// Turns a kernel of one row or column to the axis that it runs along.
    fn on_image(&mut self, kernel: Dense, response: &mut Response) -> Result<Dense> {
        let (given, taps) = (self.args.arrangement.axis, kernel.values.len());
        if kernel.rows.min(kernel.columns) > 1 {
            let refusal =
                Error::arguments("--axis is for a kernel of one row or column, but this one has two axes");
            return given.map_or(Ok(kernel), |_| Err(refusal));
        }
        let (height, width) = response.layout.response.shape();
        let axes = if response.channels.len() > 1 { 3 } else { 2 };
        let axis = match given {
            Some(axis) if (-axes..axes).contains(&axis) => axis.rem_euclid(axes),
            Some(axis) => {
                return Err(Error::arguments(format!(
                    "--axis {axis}: the response has {axes} axes, from 0 (down) to {}",
                    axes - 1
                )));
            }
            None if height == 1 || width == 1 => (height == 1).into(),
            None => (kernel.rows == 1).into(),
        };
        if given.is_none() && taps > 1 {
            let ways = ["down the columns", "along the rows"];
            let (way, other, other_way) = (ways[axis as usize], 1 - axis, ways[1 - axis as usize]);
            let message = format!("the kernel runs {way} (axis {axis}); --axis {other} runs it {other_way}");
            self.remark_on_kernel(Code::KernelAxis, message);
        }
        let layout = &mut response.layout;
        if axis == 2 && layout.pixels.rgb {
            return Err(Error::arguments(
                "--axis names the picture's colours; pass 0 to run the kernel down, or 1 to run it across",
            ));
        }
        // A picture's lines are parts of one scene, and share a stop.
        if given.is_some() && (axis == 2 || layout.pixels.depth.is_none()) {
            layout.lines = Some(Lines { axis: axis as usize, shape: (height, width) });
        }
        let (rows, columns) = if axis == 0 { (taps, 1) } else { (1, taps) };
        Ok(Dense { rows, columns, values: kernel.values })
    }
}
