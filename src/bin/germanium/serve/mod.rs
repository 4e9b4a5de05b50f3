//! `germanium serve`: ViperServer's HTTP protocol, on the loopback interface.
//!
//! Each connection and each job has a thread. A job writes its messages to a log, from which clients stream them, so
//! no job ever waits for a client.

mod guard;
mod http;
mod job;
mod jobs;
mod messages;
mod routes;
mod verification;

use std::io::{self, Write};
use std::net::{Ipv4Addr, TcpListener, TcpStream};
use std::sync::{Arc, mpsc};
use std::thread;
use std::time::Duration;

use clap::Args;

use self::http::{Connection, Reply};
use self::routes::Server;
use crate::common::{self, Exit, Status};

#[derive(Args)]
#[command(rename_all = "camelCase")]
pub(crate) struct Arguments {
    /// The port to listen on [default: a free one]
    #[arg(long, short)]
    port: Option<u16>,
    /// Turn jobs away while this many are being verified
    #[arg(long, short, value_name = "N", default_value_t = 3, value_parser = clap::value_parser!(u16).range(1..=1024))]
    maximum_active_jobs: u16,
    #[command(flatten)]
    ignored: Ignored,
}

/// ViperServer's flags for its logging and its threads.
#[derive(Args)]
#[command(rename_all = "camelCase")]
struct Ignored {
    #[arg(long, hide = true)]
    log_level: Option<String>,
    #[arg(long, hide = true)]
    log_file: Option<String>,
    #[arg(long, hide = true)]
    n_threads: Option<String>,
    #[arg(long, hide = true)]
    actor_communication_timeout: Option<String>,
    #[arg(long, hide = true)]
    backend_specific_cache: bool,
}

pub(crate) fn main(arguments: &Arguments) -> Exit {
    let port = arguments.port.unwrap_or(0);
    let cannot_listen = |error| format!("cannot listen on port {port}: {error}");
    let listener = TcpListener::bind((Ipv4Addr::LOCALHOST, port)).map_err(cannot_listen)?;
    let port = listener.local_addr().map_err(cannot_listen)?.port();
    writeln!(io::stdout(), "Germanium {}\nViperServer online at http://localhost:{port}", common::version()).ok();

    let (exit, exited) = mpsc::channel();
    let server = Arc::new(Server::new(arguments.maximum_active_jobs.into(), exit));
    thread::spawn(move || accept(&listener, &server));
    exited.recv().ok();
    Ok(Status::Success)
}

fn accept(listener: &TcpListener, server: &Arc<Server>) {
    for stream in listener.incoming() {
        let server = server.clone();
        if stream.and_then(|stream| thread::Builder::new().spawn(move || converse(stream, &server))).is_err() {
            // Out of descriptors or threads, until some connection ends.
            thread::sleep(Duration::from_millis(50));
        }
    }
}

/// An error means that the client has left, which concerns nobody else.
fn converse(stream: TcpStream, server: &Server) -> io::Result<()> {
    let mut connection = Connection::new(stream)?;
    let request = connection.read_request().and_then(|request| match guard::objection(&request) {
        Some(objection) => Err(Reply::text(http::FORBIDDEN, objection)),
        None => Ok(request),
    });
    match request {
        Ok(request) => server.answer(&request, &mut connection),
        Err(refusal) => connection.reply(&refusal),
    }
}
