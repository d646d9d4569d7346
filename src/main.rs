//! The `birnbaum` program.

// It hands out large blocks in huge pages and uses them again, which saves most of the page faults
// of a big diagram.
#[global_allocator]
static ALLOCATOR: mimalloc::MiMalloc = mimalloc::MiMalloc;

fn main() -> std::process::ExitCode {
    birnbaum::run_program()
}
