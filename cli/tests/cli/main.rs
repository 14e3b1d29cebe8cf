//! The command's tests, in one binary.

mod automatic;
mod binary_formats;
mod c_export;
mod categories;
mod channels;
mod delimited_text;
mod digits;
mod encodings;
mod fit;
mod images;
mod instruments;
mod limited_memory;
mod manual;
mod methods;
mod models;
mod no_kernel;
mod output_files;
mod picture_files;
mod plots;
mod reference;
mod research;
mod solve;
mod stacks;
mod support;
mod terminal;
mod text;
