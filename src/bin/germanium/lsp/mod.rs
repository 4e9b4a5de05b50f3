//! The language server: on the standard streams for any editor (`live`), and on a socket for the Viper IDE (`ide`).
//!
//! In a session one thread owns all state, and hears from the editor and from the verifications through one channel.
//! What is known of a document moves with each edit, so it stays in place until a newer answer replaces it.

mod client;
mod document;
mod files;
mod findings;
mod hover;
pub(crate) mod ide;
pub(crate) mod live;
mod navigation;
mod run;
mod server;
mod symbols;
mod text;
mod transport;
mod workspace;

use lsp_server::{Message, RequestId};

use self::run::Progress;
use self::transport::Garbage;

enum Event {
    Message(Message),
    Garbage(Garbage),
    /// The editor has closed its end.
    Closed,
    /// News from the run with this number.
    Progress(u64, Progress),
    /// The result of a request that was worked on in the background.
    Answer(RequestId, serde_json::Value),
}
