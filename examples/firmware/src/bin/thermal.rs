//! Sharpens a thermal camera's frames, one after another, with the automatic stop.

#![no_std]
#![no_main]

use core::hint::black_box;

use earlystop::{Error, Outcome, backends::Convolution, solve::Auto, workspace};
use firmware::data::thermal::{FRAMES, HEIGHT, KERNEL, TAPS, WIDTH};
use firmware::{board, report};

const PIXELS: usize = HEIGHT * WIDTH;
const SCALARS: usize = workspace::auto(PIXELS, (HEIGHT + TAPS - 1) * (WIDTH + TAPS - 1));

#[inline(never)]
fn job(
    [first, rest @ ..]: &[[[f32; WIDTH]; HEIGHT]; 2],
    memory: &mut [f32; SCALARS],
    sharp: &mut [f32; PIXELS],
) -> Result<Outcome<f32>, Error> {
    let lens = Convolution::image(KERNEL.as_flattened(), (TAPS, TAPS), (HEIGHT, WIDTH))?.with_open_ends()?;
    let mut auto = Auto::new(&lens, first.as_flattened(), memory)?;
    let mut outcome = auto.finish(100);
    for frame in rest {
        auto.restart(frame.as_flattened())?;
        outcome = auto.finish(100);
    }
    sharp.iter_mut().zip(auto.estimate()).for_each(|(to, from)| *to = from);
    Ok(outcome)
}

firmware::entry!(main, [f32; SCALARS] = [0.0; _], [f32; PIXELS] = [0.0; _]);

fn main(memory: &mut [f32; SCALARS], sharp: &mut [f32; PIXELS]) -> ! {
    let outcome = board::measure(|| job(black_box(&FRAMES), memory, sharp));
    report::finish(outcome, sharp)
}
