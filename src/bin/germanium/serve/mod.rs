//! `germanium serve`: ViperServer's HTTP protocol, on the loopback interface.
//!
//! One thread serves all connections, and each job has a thread of its own. A job writes its messages to a log, from
//! which clients stream them, so no job ever waits for a client.

mod connection;
mod guard;
mod job;
mod jobs;
mod messages;
mod reply;
mod routes;
mod verification;

use std::io::{self, Write};
use std::sync::Arc;
use std::time::Duration;

use tokio::net::TcpListener;

use self::routes::Server;
use crate::common::viperserver::Arguments;
use crate::common::{Exit, Status, version};

pub(crate) fn main(arguments: &Arguments) -> Exit {
    if arguments.single_client {
        return Err("--singleClient needs --serverMode LSP".to_owned());
    }
    let server = Arc::new(Server::new(arguments.maximum_active_jobs.into(), arguments.backend()?));
    let (listener, port) = arguments.listen()?;
    let serve = || {
        listener.set_nonblocking(true)?;
        tokio::runtime::Builder::new_current_thread().enable_all().build()?.block_on(async {
            tokio::spawn(accept(TcpListener::from_std(listener)?, server.clone()));
            writeln!(io::stdout(), "Germanium {}\nViperServer online at http://localhost:{port}", version()).ok();
            server.exit.notified().await;
            io::Result::Ok(Status::Success)
        })
    };
    serve().map_err(|error| format!("cannot serve: {error}"))
}

async fn accept(listener: TcpListener, server: Arc<Server>) {
    loop {
        match listener.accept().await {
            Ok((stream, _)) => drop(tokio::spawn(connection::serve(stream, server.clone()))),
            // Out of descriptors, until some connection ends.
            Err(_) => tokio::time::sleep(Duration::from_millis(50)).await,
        }
    }
}
