//! The jobs' tables, all in flash. `data/make.py` says what they are.

macro_rules! table {
    ($name:literal) => {
        include!(concat!(env!("OUT_DIR"), "/", $name, ".rs"))
    };
}

/// Deconvolving a slow temperature sensor.
pub mod sensor {
    pub const SAMPLES: usize = 64;
    pub const NOISE_LEVEL: f32 = 0.05;
    pub static DESIGN: [[f32; SAMPLES]; SAMPLES] = table!("sensor-design");
    pub static READINGS: [f32; SAMPLES] = table!("sensor-readings");
}

/// Deconvolving a thermometer that stands at room temperature, and whose noise is not known.
pub mod thermometer {
    pub const SAMPLES: usize = 128;
    pub const TAPS: usize = 24;
    pub static KERNEL: [f32; TAPS] = table!("thermometer-kernel");
    pub static READINGS: [f32; SAMPLES] = table!("thermometer-readings");
    /// The same, with one reading that is wrong.
    pub static GLITCH: [f32; SAMPLES] = table!("glitch-readings");
}

/// Sharpening a converter's counts behind a lag, as they come.
pub mod stream {
    pub const SAMPLES: usize = 1200;
    pub const TAPS: usize = 48;
    pub static KERNEL: [f32; TAPS] = table!("stream-kernel");
    pub static READINGS: [f32; SAMPLES] = table!("stream-readings");
}

/// Sharpening the frames of a thermal camera.
pub mod thermal {
    pub const HEIGHT: usize = 24;
    pub const WIDTH: usize = 32;
    pub const TAPS: usize = 5;
    pub static KERNEL: [[f32; TAPS]; TAPS] = table!("thermal-kernel");
    pub static FRAMES: [[[f32; WIDTH]; HEIGHT]; 2] = [table!("thermal-readings"), table!("moved-readings")];
}

/// Recovering a few spectral lines from fewer measurements than channels.
pub mod sparse {
    pub const MASKS: usize = 48;
    pub const CHANNELS: usize = 96;
    pub const NOISE_VARIANCE: f32 = 0.01;
    pub static DESIGN: [[f32; CHANNELS]; MASKS] = table!("sparse-design");
    pub static READINGS: [f32; MASKS] = table!("sparse-readings");
}

/// Predicting a gas's concentration with a large exported tree.
pub mod gas {
    pub const POINTS: usize = 200;
    pub const INPUTS: usize = 7;
    pub static DESIGN: [[f32; INPUTS]; POINTS] = table!("gas-design");
}

/// Learning a converter's error from its counts, temperature and supply voltage.
pub mod calibration {
    pub const POINTS: usize = 128;
    pub const INPUTS: usize = 3;
    pub const NOISE_VARIANCE: f32 = 0.25;
    pub static DESIGN: [[f32; INPUTS]; POINTS] = table!("calibration-design");
    pub static READINGS: [f32; POINTS] = table!("calibration-readings");
}
