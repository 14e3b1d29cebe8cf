//! A control for the checks: it has every fault that they look for, and a known cost.

#![no_std]
#![no_main]

use core::arch::asm;
use core::hint::black_box;

use firmware::board;

#[inline(never)]
fn ping(depth: u32) -> u32 {
    if depth == 0 { 0 } else { black_box(pong(depth - 1)) }
}

#[inline(never)]
fn pong(depth: u32) -> u32 {
    black_box(ping(depth)) + 1
}

#[inline(never)]
fn job() -> u32 {
    let deep = black_box([1_u8; 2048]);
    let wide = black_box(1.5_f64) * black_box(2.5);
    let indirect = black_box(ping as fn(u32) -> u32);
    // SAFETY: a million instructions that touch one register and the flags.
    unsafe {
        #[cfg(target_arch = "arm")]
        asm!("2: subs {0}, #1", "bne 2b", inout(reg) 500_000 => _, options(nomem, nostack));
        #[cfg(target_arch = "riscv32")]
        asm!("2: addi {0}, {0}, -1", "bnez {0}, 2b", inout(reg) 500_000 => _, options(nomem, nostack));
    }
    #[cfg(target_arch = "arm")]
    if black_box(false) {
        // SAFETY: an undefined instruction raises a fault and does not return.
        unsafe { asm!("udf #0", options(noreturn)) }
    }
    u32::from(deep[black_box(7)]) + wide as u32 + indirect(1) + pong(black_box(2))
}

firmware::entry!(main);

fn main() -> ! {
    board::measure(job);
    board::exit(true)
}
