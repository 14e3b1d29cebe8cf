//! An inverse problem, from files or from a test problem: one operator, and a response for each channel.

mod args;
mod decays;
mod design;
mod kernel;
mod layout;
mod lines;
mod named;
mod pieces;
mod placement;
mod scan;
mod stack;
mod timing;
mod unknown;

use std::path::Path;

use earlystop::{
    Backend,
    backends::NamedBlur,
    problems::{Instance, Problem},
    solve::Decays,
};

pub use args::Arrangement;
pub use design::narrowed;
pub use layout::{Form, Layout, Shape};
pub use pieces::Stored;

use super::Args;
use crate::{
    commands::problem,
    error::{Error, Result},
    input::{self, Contents, Expected, Extent, Pixels, Record, Stack, display_name},
    precision::{Real, is_blurred_by_rounding, narrow_checked, rounding_warning},
    remarks::{Code, Remarks},
};

pub type AnyDesign<'a, T> = Box<dyn Backend<Scalar = T> + Sync + 'a>;

pub enum Operator<'a, T> {
    Design(AnyDesign<'a, T>),
    /// As in the library, a signal is an image of one row, and so is its kernel.
    Kernel {
        taps: Vec<T>,
        kernel_shape: Shape,
        /// That of one channel.
        response_shape: Shape,
    },
    Volume {
        taps: Vec<T>,
        kernel_shape: Extent,
        response_shape: Extent,
    },
    /// With the shape of one channel.
    Named(NamedBlur<T>, Vec<usize>),
    /// With the angles in degrees.
    Scan(Vec<T>),
    Decays(Decays<T>),
}

/// A colour or a line of an image, a page of a stack, or a column of a table.
pub struct Channel<T> {
    pub name: String,
    pub response: Vec<T>,
    pub truth: Option<Vec<T>>,
    pub start: Option<Vec<T>>,
}

pub struct Inputs<'a, T> {
    pub operator: Operator<'a, T>,
    /// The operator in a few words.
    pub description: String,
    /// At least one.
    pub channels: Vec<Channel<T>>,
    pub layout: Layout,
}

/// The response as it was read, before it is narrowed to the precision.
struct Response {
    layout: Layout,
    channels: Vec<Vec<f64>>,
}

impl<'a, T: Real> Inputs<'a, T> {
    pub fn from_files(args: &Args, remarks: &mut Remarks) -> Result<Self> {
        let missing =
            || Error::arguments("--response is needed, with --design, --kernel, --blur, --scan or --decays");
        let path = args.response.as_ref().ok_or_else(missing)?;
        let (operator, description, response) = match (&args.design, &args.kernel, args.blur, &args.scan) {
            _ if args.decays.is_some() => decays::read(args, path, remarks),
            (Some(design), ..) => design::read(args, design, path, remarks),
            (_, Some(kernel), ..) => kernel::read(args, kernel, path, remarks),
            (.., Some(blur), _) => named::read(args, blur, path, remarks),
            (.., Some(scan)) => scan::read(args, scan, path, remarks),
            _ => Err(missing()),
        }?;
        Self::new(args, operator, description, response, &display_name(path), remarks)
    }

    /// `design` is the instance's own, or its [`narrowed`] copy.
    pub fn from_problem(
        args: &Args,
        problem: Problem,
        instance: &Instance,
        design: AnyDesign<'a, T>,
        remarks: &mut Remarks,
    ) -> Result<Self> {
        let (rows, columns) = (design.rows(), design.cols());
        let [response, estimate] = match problem::image_shapes(problem, instance) {
            Some(shapes) => shapes.map(Form::Image),
            None => [rows, columns].map(|len| Form::Signal(len, None)),
        };
        let layout = Layout { estimate, same_units: problem == Problem::Blur, ..Layout::plain(response) };
        let response = Response { layout, channels: vec![instance.response().to_vec()] };
        let description = format!("{problem}, {rows} x {columns}");
        let mut inputs =
            Self::new(args, Operator::Design(design), description, response, problem.name(), remarks)?;
        inputs.channels[0].truth = Some(narrow_checked(instance.truth().to_vec())?);
        Ok(inputs)
    }

    fn new(
        args: &Args,
        operator: Operator<'a, T>,
        description: String,
        Response { layout, channels }: Response,
        source: &str,
        remarks: &mut Remarks,
    ) -> Result<Self> {
        args.options
            .output
            .as_deref()
            .map(|path| layout.check_output(path, &layout.estimate, ["--output", "estimate"]))
            .transpose()?;
        args.fitted
            .as_deref()
            .map(|path| layout.check_output(path, &layout.response, ["--fitted", "response"]))
            .transpose()?;
        let mut truths = unknown::read(args.truth.as_deref(), &layout, &args.reading, remarks)?.into_iter();
        let mut starts = unknown::read(args.initial.as_deref(), &layout, &args.reading, remarks)?.into_iter();
        if channels.iter().any(|channel| is_blurred_by_rounding::<T>(channel.iter().copied())) {
            remarks.about(source, Code::ValuesMerged, rounding_warning());
        }
        let channel = |(number, response)| {
            let response = narrow_checked(response).map_err(|error| error.about(source))?;
            Ok(Channel {
                name: layout.channel_name(number),
                response,
                truth: truths.next(),
                start: starts.next(),
            })
        };
        let channels = layout
            .channels(channels, &layout.response)
            .into_iter()
            .enumerate()
            .map(channel)
            .collect::<Result<_>>()?;
        Ok(Self { operator, description, channels, layout })
    }
}

impl Response {
    fn read(args: &Args, path: &Path, expected: Expected<'_>, remarks: &mut Remarks) -> Result<Self> {
        let reading = &args.reading_of_response();
        let record = input::read_remarking(path, reading, &[], remarks, |contents, found| {
            contents.into_record(expected, &args.arrangement.column, reading, found)
        })?;
        Ok(Self::new(args, path, record, remarks))
    }

    /// A record, or a stack if the contents are one that `is_stack` accepts.
    fn read_any(
        args: &Args,
        path: &Path,
        expected: Expected<'_>,
        is_stack: impl Fn(&Stack) -> bool,
        remarks: &mut Remarks,
    ) -> Result<Self> {
        let reading = &args.reading_of_response();
        let read = input::read_remarking(path, reading, &[], remarks, |contents, found| match &contents {
            Contents::Stack(stack) if stack.has_pages || (stack.squeezed().is_none() && is_stack(stack)) => {
                contents.into_stack(reading.gaps).map(Err)
            }
            _ => contents.into_record(expected, &args.arrangement.column, reading, found).map(Ok),
        })?;
        match read {
            Ok(record) => Ok(Self::new(args, path, record, remarks)),
            Err(_) if args.arrangement.axis.is_some() || !args.arrangement.column.is_empty() => {
                Err(in_file(path)(Error::arguments(
                    "is a stack of slices, which takes no --axis or --column",
                )))
            }
            Err(Stack { extent, values, pixels, .. }) => Ok(Self {
                layout: Layout { pixels, ..Layout::plain(Form::Volume(extent)) },
                channels: vec![values],
            }),
        }
    }

    /// Until its caller says otherwise, the estimate is laid out as the response is.
    fn new(args: &Args, path: &Path, record: Record, remarks: &mut Remarks) -> Self {
        match record {
            Record::Signals(signals) => {
                let form = Form::Signal(signals.columns[0].len(), signals.times);
                let layout = Layout {
                    names: signals.names,
                    named: signals.named,
                    stamps: signals.stamps,
                    ..Layout::plain(form)
                };
                Self { layout, channels: signals.columns }
            }
            Record::Image(image) => {
                let (height, width, count) = (image.height, image.width, image.planes.len());
                if count > 4 && height < count.min(width) && args.arrangement.axis.is_none() {
                    let message = format!(
                        "it is read as {count} channels of {height} x {width} pixels; if the channels come \
                         first, save numpy.moveaxis(array, 0, -1)"
                    );
                    remarks.about(display_name(path), Code::ChannelsFirst, message);
                }
                let names = colour_names(&image.pixels, count);
                let layout =
                    Layout { names, pixels: image.pixels, ..Layout::plain(Form::Image((height, width))) };
                Self { layout, channels: image.planes }
            }
        }
    }
}

fn colour_names(pixels: &Pixels, count: usize) -> Vec<String> {
    match pixels.rgb {
        true => ["red", "green", "blue"].map(str::to_owned).into(),
        false => (1..=count).map(|number| number.to_string()).collect(),
    }
}

fn in_file(path: &Path) -> impl Fn(Error) -> Error {
    move |error| error.about(display_name(path))
}
