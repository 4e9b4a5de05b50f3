//! The `germanium` program: the command line, on top of the library's public API.

mod cli;

fn main() {
    let status = cli::main(std::env::args_os().collect());
    // Not `std::process::exit`: Z3's destructors are slow, and must not run under a query that is still winding up.
    signal_hook::low_level::exit(status as i32)
}
