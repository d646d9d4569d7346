//! The `birnbaum` program.

use mimalloc::MiMalloc;
use std::alloc::{GlobalAlloc, Layout};
use std::io::Write;

/// The exit status for a budget that has run out.
const OUT_OF_BUDGET: i32 = 3;

/// mimalloc, which hands out large blocks in huge pages and uses them again. That saves most of the
/// page faults of a big diagram.
///
/// When the system has no memory left, the program ends with a message and a status of its own.
/// Stable Rust has no other place to do that from, and would abort with a backtrace.
struct Allocator;

#[global_allocator]
static ALLOCATOR: Allocator = Allocator;

#[inline]
fn granted(block: *mut u8) -> *mut u8 {
    if block.is_null() {
        run_out();
    }
    block
}

/// Standard error has no buffer, so this asks for no memory.
#[cold]
fn run_out() -> ! {
    let message = "error: no answer: the system gives this process no more memory\n";
    let _ = std::io::stderr().write_all(message.as_bytes());
    std::process::exit(OUT_OF_BUDGET)
}

// SAFETY: every call goes to mimalloc unchanged, and what it returns is passed on.
unsafe impl GlobalAlloc for Allocator {
    #[inline]
    unsafe fn alloc(&self, layout: Layout) -> *mut u8 {
        // SAFETY: the caller keeps the contract of this same method.
        granted(unsafe { MiMalloc.alloc(layout) })
    }

    #[inline]
    unsafe fn alloc_zeroed(&self, layout: Layout) -> *mut u8 {
        // SAFETY: as above.
        granted(unsafe { MiMalloc.alloc_zeroed(layout) })
    }

    #[inline]
    unsafe fn realloc(&self, block: *mut u8, layout: Layout, size: usize) -> *mut u8 {
        // SAFETY: as above.
        granted(unsafe { MiMalloc.realloc(block, layout, size) })
    }

    #[inline]
    unsafe fn dealloc(&self, block: *mut u8, layout: Layout) {
        // SAFETY: as above.
        unsafe { MiMalloc.dealloc(block, layout) }
    }
}

fn main() -> std::process::ExitCode {
    birnbaum::run_program()
}
