//! The board `virt`, with a 32-bit RISC-V core.

use riscv::register::minstret;
pub use riscv_rt::heap_start;
pub use riscv_semihosting::{debug, hio};

pub struct Clock(u64);

impl Clock {
    #[inline(always)]
    pub fn start() -> Self {
        Self(minstret::read64())
    }

    /// Since the start, unless they are too many to count.
    #[inline(always)]
    pub fn instructions(self) -> Option<usize> {
        (minstret::read64() - self.0).try_into().ok()
    }
}

#[inline(always)]
pub fn stack_pointer() -> *mut u32 {
    let pointer;
    // SAFETY: it only reads a register. A function to do so would move the stack pointer itself.
    unsafe { core::arch::asm!("mv {}, sp", out(reg) pointer, options(nomem, nostack)) };
    pointer
}
