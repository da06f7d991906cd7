//! The `zener` command.

use std::process::ExitCode;

fn main() -> ExitCode {
    ExitCode::from(zener_cli::main(std::env::args_os().collect(), &[]))
}
