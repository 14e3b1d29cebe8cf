//! QEMU's boards: starting a program, measuring a job, and leaving the emulator.

#[cfg_attr(target_arch = "arm", path = "cortex_m.rs")]
#[cfg_attr(target_arch = "riscv32", path = "riscv.rs")]
mod chip;

use core::hint::black_box;
use core::panic::PanicInfo;

use chip::{Clock, debug, heap_start, hio, stack_pointer};

use crate::report;

const PAINT: u32 = 0x5ac3_a53c;

/// `entry!(main, Type = value, ...)` starts the program at `main`, and lends it a static for each value.
#[macro_export]
macro_rules! entry {
    ($main:ident $(, $kind:ty = $value:expr)* $(,)?) => {
        const _: () = {
            #[unsafe(export_name = "main")]
            extern "C" fn start() -> ! {
                $main($({
                    static mut MEMORY: $kind = $value;
                    let memory = &raw mut MEMORY;
                    // SAFETY: only the start-up code can call this function, and it does so once.
                    unsafe { &mut *memory }
                }),*)
            }
        };
    };
}

/// Runs `job` and reports the stack and the instructions that it took.
#[inline(always)]
pub fn measure<R>(job: impl FnOnce() -> R) -> R {
    let (bottom, top) = (heap_start().cast::<u32>(), stack_pointer());
    let mut word = bottom;
    while word < top {
        // SAFETY: nothing lives between the statics and the stack pointer, and no interrupt is enabled.
        unsafe { word.write_volatile(PAINT) };
        word = word.wrapping_add(1);
    }

    let (result, instructions) = count(job);

    word = bottom;
    // SAFETY: these are the words painted above.
    while word < top && unsafe { word.read_volatile() } == PAINT {
        word = word.wrapping_add(1);
    }
    report::count("stack", top.addr() - word.addr());
    report::count("instructions", instructions);
    result
}

/// Runs `job`, and returns its result with the instructions that it took.
#[inline(always)]
pub fn count<R>(job: impl FnOnce() -> R) -> (R, usize) {
    let clock = Clock::start();
    let result = black_box(job());
    (result, clock.instructions().unwrap_or_else(|| exit(false)))
}

/// Writes to the host's standard output.
#[inline(never)]
pub fn write(bytes: &[u8]) {
    if hio::hstdout().and_then(|mut out| out.write_all(bytes)).is_err() {
        exit(false)
    }
}

/// Ends QEMU with status 0 or 1.
pub fn exit(success: bool) -> ! {
    debug::exit(if success { debug::EXIT_SUCCESS } else { debug::EXIT_FAILURE });
    loop {
        core::hint::spin_loop();
    }
}

#[panic_handler]
fn panic(_: &PanicInfo<'_>) -> ! {
    panicked()
}

/// The linker keeps this only if something can panic, which is what the check looks for.
#[inline(never)]
fn panicked() -> ! {
    report::count("panicked", 1);
    exit(false)
}
