//! `germanium lsp`: a language server on the standard streams.
//!
//! One thread owns all state, and hears from the editor and from the verifications through one channel. What is known
//! of a document moves with each edit, so it stays in place until a newer answer replaces it.

mod client;
mod document;
mod files;
mod findings;
mod navigation;
mod protocol;
mod server;
mod symbols;
mod text;

use std::sync::mpsc;
use std::{io, thread};

use germanium::{Cache, Options};
use lsp_server::Message;

use self::document::Progress;
use self::server::Server;
use crate::common::{Exit, Status};

enum Event {
    Message(Message),
    /// The editor sent something that is no message.
    Garbage(io::Error),
    /// The editor has closed its end.
    Closed,
    /// News from the verification with this number.
    Progress(u64, Progress),
}

pub(crate) fn main(mut options: Options) -> Exit {
    options.counterexamples = true;
    options.cache.get_or_insert_with(Cache::in_memory);
    let (sender, events) = mpsc::channel();
    let server = Server::new(options, sender.clone());
    thread::spawn(move || listen(&sender));
    // This thread parses programs too, for their symbols.
    let serving = thread::Builder::new().stack_size(germanium_ir::STACK_SIZE).spawn(move || server.run(&events));
    let serving = serving.map_err(|error| format!("no thread could be started: {error}"))?;
    Ok(serving.join().unwrap_or(Status::NotVerified))
}

fn listen(events: &mpsc::Sender<Event>) {
    let mut input = io::stdin().lock();
    loop {
        let event = match Message::read(&mut input) {
            Ok(Some(message)) => Event::Message(message),
            Err(error) if error.kind() == io::ErrorKind::InvalidData => Event::Garbage(error),
            Ok(None) | Err(_) => break,
        };
        events.send(event).ok();
    }
    events.send(Event::Closed).ok();
}
