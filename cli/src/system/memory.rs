//! The command's allocator: the system's, with huge pages for large blocks and one line if memory runs out.

use std::{
    alloc::{GlobalAlloc, Layout, System},
    cell::Cell,
    io::{self, Write},
    sync::atomic::{AtomicBool, Ordering},
};

use crate::error::Status;

thread_local! {
    static MAY_FAIL: Cell<bool> = const { Cell::new(false) };
}

/// Runs `reserve`, which copes with being refused. Anywhere else a refusal ends the process.
pub fn may_fail<T>(reserve: impl FnOnce() -> T) -> T {
    let before = MAY_FAIL.replace(true);
    let result = reserve();
    MAY_FAIL.set(before);
    result
}

#[derive(Debug)]
pub struct Allocator;

// SAFETY: every call is passed on to `System`, whose blocks are returned as they are.
unsafe impl GlobalAlloc for Allocator {
    unsafe fn alloc(&self, layout: Layout) -> *mut u8 {
        // SAFETY: the caller's promises are those that `System` needs.
        received(unsafe { System.alloc(layout) }, layout.size())
    }

    unsafe fn alloc_zeroed(&self, layout: Layout) -> *mut u8 {
        // SAFETY: as above.
        received(unsafe { System.alloc_zeroed(layout) }, layout.size())
    }

    unsafe fn realloc(&self, block: *mut u8, layout: Layout, size: usize) -> *mut u8 {
        // SAFETY: as above.
        received(unsafe { System.realloc(block, layout, size) }, size)
    }

    unsafe fn dealloc(&self, block: *mut u8, layout: Layout) {
        // SAFETY: as above.
        unsafe { System.dealloc(block, layout) }
    }
}

fn received(block: *mut u8, size: usize) -> *mut u8 {
    /// Two huge pages, so that at least one lies wholly within the block.
    const LARGE: usize = 4 << 20;
    if block.is_null() {
        if !MAY_FAIL.get() {
            run_out(size);
        }
    } else if size >= LARGE {
        ask_for_huge_pages(block, size);
    }
    block
}

#[cfg(target_os = "linux")]
fn ask_for_huge_pages(block: *mut u8, size: usize) {
    /// The advice also covers what `malloc` keeps behind a block. If it split the mapping, growing would copy it.
    const TRAILER: usize = 16;
    // SAFETY: neither call reads or writes our memory. This advice changes no contents, and may be refused.
    unsafe {
        let before = block.addr() % libc::sysconf(libc::_SC_PAGESIZE) as usize;
        libc::madvise(block.wrapping_sub(before).cast(), before + size + TRAILER, libc::MADV_HUGEPAGE);
    }
}

#[cfg(not(target_os = "linux"))]
fn ask_for_huge_pages(_: *mut u8, _: usize) {}

/// Nothing here allocates.
#[cold]
fn run_out(size: usize) -> ! {
    static IS_TOLD: AtomicBool = AtomicBool::new(false);
    // The lock keeps another thread from ending the process in the middle of the line.
    let mut stderr = io::stderr().lock();
    if !IS_TOLD.swap(true, Ordering::Relaxed) {
        crate::progress::wipe(&mut stderr);
        let _ = writeln!(
            stderr,
            "error: the job does not fit in memory: another {} MB could not be allocated",
            size.div_ceil(1_000_000)
        );
    }
    super::signals::exit_at_once(Status::BadData as i32)
}
