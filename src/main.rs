//! The `germanium` program: the command line and the two servers, on top of the library.

mod cli;
mod lsp;
mod serve;

fn main() {
    let status = cli::main(std::env::args_os().collect());
    // Not `std::process::exit`: Z3's destructors are slow, and must not run under a query that is still winding up.
    signal_hook::low_level::exit(status as i32)
}
