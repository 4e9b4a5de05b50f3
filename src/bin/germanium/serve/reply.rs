//! The kinds of reply: a JSON object, a refusal in words, and a job's log as it grows.

use std::io;
use std::net::TcpStream;
use std::os::fd::AsFd;
use std::sync::Arc;

use futures_lite::stream;
use http_body_util::combinators::UnsyncBoxBody;
use http_body_util::{BodyExt, Full, StreamBody};
use hyper::body::{Bytes, Frame};
use hyper::header::{CONTENT_TYPE, HeaderValue};
use hyper::{Response, StatusCode};
use serde_json::Value;

use super::job::Reader;

pub(super) const JSON: &str = "application/json";

pub(super) type Reply = Response<UnsyncBoxBody<Bytes, io::Error>>;

pub(super) struct Refusal {
    status: StatusCode,
    why: String,
}

/// A second handle on a client's socket, to see whether the client is still there.
#[derive(Clone)]
pub(super) struct Peer(Arc<TcpStream>);

pub(super) fn json(body: &Value) -> Reply {
    whole(JSON, body.to_string())
}

/// Sends each part of the log as it comes. `received` is called if the client stayed to the end.
pub(super) fn log(reader: Reader, peer: Peer, received: impl FnOnce() + Send + 'static) -> Reply {
    let parts = stream::try_unfold((reader, peer, received), |(mut reader, peer, received)| async {
        // The part before is written meanwhile, and fails if the client has gone.
        tokio::task::yield_now().await;
        peer.0.take_error()?.map_or(Ok(()), Err)?;
        let Some(mut part) = reader.read().await else {
            received();
            return Ok(None);
        };
        // A client that has only closed its own side still listens, and nothing but a write tells it from one that has
        // left. It gets a space, which JSON ignores.
        if part.is_empty() && peer.has_closed()? {
            part.push(' ');
        }
        Ok(Some((Frame::data(part.into()), (reader, peer, received))))
    });
    with_type(JSON, Response::new(StreamBody::new(parts).boxed_unsync()))
}

fn whole(content_type: &'static str, body: String) -> Reply {
    with_type(content_type, Response::new(Full::from(body).map_err(io::Error::other).boxed_unsync()))
}

fn with_type(content_type: &'static str, mut reply: Reply) -> Reply {
    reply.headers_mut().insert(CONTENT_TYPE, HeaderValue::from_static(content_type));
    reply
}

impl Refusal {
    pub(super) fn new(status: StatusCode, why: impl Into<String>) -> Refusal {
        Refusal { status, why: why.into() }
    }

    pub(super) fn into_reply(self) -> Reply {
        let mut reply = whole("text/plain; charset=UTF-8", self.why);
        *reply.status_mut() = self.status;
        reply
    }
}

impl Peer {
    pub(super) fn of(socket: &impl AsFd) -> io::Result<Peer> {
        Ok(Peer(Arc::new(socket.as_fd().try_clone_to_owned()?.into())))
    }

    fn has_closed(&self) -> io::Result<bool> {
        match self.0.peek(&mut [0]) {
            Err(error) if error.kind() == io::ErrorKind::WouldBlock => Ok(false),
            peeked => Ok(peeked? == 0),
        }
    }
}
