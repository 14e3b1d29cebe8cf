//! The MPS2 boards: AN386 with a Cortex-M4F, and AN385 with a Cortex-M3.

use cortex_m::peripheral::{SYST, syst::SystClkSource};
pub use cortex_m_rt::heap_start;
pub use cortex_m_semihosting::{debug, hio};

/// The 25 MHz clock, at the nanosecond an instruction that the runner asks for. Floats in software would
/// overrun the timer on that, and get the 1 MHz clock.
const HAS_FPU: bool = cfg!(target_abi = "eabihf");
const SOURCE: SystClkSource = if HAS_FPU { SystClkSource::Core } else { SystClkSource::External };
const INSTRUCTIONS_A_TICK: u32 = if HAS_FPU { 40 } else { 1000 };
const MOST_TICKS: u32 = (1 << 24) - 1;

pub struct Clock(SYST);

impl Clock {
    #[inline(always)]
    pub fn start() -> Self {
        // SAFETY: nothing else uses the timer.
        let mut timer = unsafe { cortex_m::Peripherals::steal() }.SYST;
        timer.disable_counter();
        timer.set_clock_source(SOURCE);
        timer.set_reload(MOST_TICKS);
        timer.clear_current();
        timer.enable_counter();
        Self(timer)
    }

    /// Since the start, unless they are too many to count.
    #[inline(always)]
    pub fn instructions(mut self) -> Option<usize> {
        let ticks = MOST_TICKS - SYST::get_current();
        ticks.checked_mul(INSTRUCTIONS_A_TICK).filter(|_| !self.0.has_wrapped()).map(|count| count as usize)
    }
}

#[inline(always)]
pub fn stack_pointer() -> *mut u32 {
    let pointer;
    // SAFETY: it only reads a register. A function to do so would move the stack pointer itself.
    unsafe { core::arch::asm!("mov {}, sp", out(reg) pointer, options(nomem, nostack)) };
    pointer
}
