//! The `earlystop` command.

use earlystop_cli::system::Allocator;

#[global_allocator]
static ALLOCATOR: Allocator = Allocator;

fn main() -> std::process::ExitCode {
    earlystop_cli::main()
}
