//! `germanium serve --serverMode LSP`: ViperServer as the Viper IDE knows it, on the loopback interface.

mod board;
mod messages;
mod session;
mod verification;

use std::io::{self, Write};
use std::net::{Shutdown, TcpStream};
use std::sync::Arc;
use std::thread;
use std::time::Duration;

use self::session::Session;
use super::server;
use crate::common::viperserver::{Arguments, Backend};
use crate::common::{Exit, Status, version};

pub(crate) fn main(arguments: &Arguments) -> Exit {
    let backend = Arc::new(arguments.backend()?);
    let (listener, port) = arguments.listen()?;
    writeln!(io::stdout(), "Germanium {}\n<ViperServerPort:{port}>", version()).ok();
    loop {
        let backend = backend.clone();
        let started = match listener.accept() {
            Ok((stream, _)) if arguments.single_client => {
                drop(listener);
                return converse(&stream, backend, port).map(|_| Status::Success);
            }
            Ok((stream, _)) => thread::Builder::new().spawn(move || converse(&stream, backend, port)).is_ok(),
            Err(_) => false,
        };
        if !started {
            // Out of descriptors or threads, until some connection ends.
            thread::sleep(Duration::from_millis(50));
        }
    }
}

fn converse(stream: &TcpStream, backend: Arc<Backend>, port: u16) -> Exit {
    stream.set_nodelay(true).ok();
    let handle = || stream.try_clone().map_err(|error| format!("cannot serve a client: {error}"));
    let status = server::serve(Session::new(backend, port), handle()?, handle()?);
    // This also ends the thread that reads.
    stream.shutdown(Shutdown::Both).ok();
    status
}
