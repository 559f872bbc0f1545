//! The `twocover` binary.

fn main() -> std::process::ExitCode {
    twocover::cli::main()
}
