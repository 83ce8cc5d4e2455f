//! The `amsa` binary.

fn main() -> std::process::ExitCode {
    amsa::cli::main()
}
