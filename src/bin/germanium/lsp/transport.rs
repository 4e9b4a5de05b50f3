//! Messages on a stream of bytes.
//!
//! `lsp_server` frames messages too, but it believes any `Content-Length`, does not tell a bad header from a bad body,
//! and cannot write the error that answers either.

use std::io::{self, BufRead, Read, Write};

use lsp_server::{ErrorCode, Message};
use serde::Deserialize;
use serde_json::Value;

const MAX_HEAD: u64 = 1 << 12;
/// Twice the largest file that the library reads, which leaves room for escapes.
const MAX_BODY: u64 = 512 << 20;

/// What the editor sent in place of a message.
pub(super) enum Garbage {
    /// Where the next message starts is not known.
    Head(String),
    Json(serde_json::Error),
    /// JSON of another shape.
    Shape,
}

/// Fails when the stream has ended.
pub(super) fn read(input: &mut impl BufRead) -> io::Result<Result<Message, Garbage>> {
    let length = match content_length(&read_head(input)?) {
        Ok(length) => length,
        Err(why) => return Ok(Err(Garbage::Head(why))),
    };
    let mut body = Vec::new();
    if (input.take(length).read_to_end(&mut body)? as u64) < length {
        return Err(io::ErrorKind::UnexpectedEof.into());
    }
    let json = serde_json::from_slice::<Value>(&body).map_err(Garbage::Json);
    Ok(json.and_then(|json| Message::deserialize(json).map_err(|_| Garbage::Shape)))
}

/// The lines up to an empty one. Empty lines before them are passed over.
fn read_head(input: &mut impl BufRead) -> io::Result<Vec<u8>> {
    let mut head = Vec::new();
    while !head.ends_with(b"\n\r\n") && !head.ends_with(b"\n\n") && (head.len() as u64) < MAX_HEAD {
        if input.take(MAX_HEAD).read_until(b'\n', &mut head)? == 0 {
            return Err(io::ErrorKind::UnexpectedEof.into());
        }
        if head.trim_ascii().is_empty() {
            head.clear();
        }
    }
    Ok(head)
}

fn content_length(head: &[u8]) -> Result<u64, String> {
    let mut room = [httparse::EMPTY_HEADER; 16];
    let parsed = httparse::parse_headers(head, &mut room).map_err(|error| error.to_string())?;
    let httparse::Status::Complete((_, headers)) = parsed else { return Err("it is too long".to_owned()) };
    let header = headers.iter().find(|it| it.name.eq_ignore_ascii_case("Content-Length"));
    let length = header.and_then(|it| str::from_utf8(it.value).ok()?.parse().ok());
    length.filter(|&it| it <= MAX_BODY).ok_or_else(|| format!("it needs a Content-Length of at most {MAX_BODY}"))
}

/// Writes a JSON-RPC object, which may still lack its version.
pub(super) fn write(output: &mut impl Write, mut message: Value) -> io::Result<()> {
    message["jsonrpc"] = "2.0".into();
    let body = message.to_string();
    output.write_all(format!("Content-Length: {}\r\n\r\n{body}", body.len()).as_bytes())?;
    output.flush()
}

impl Garbage {
    pub(super) fn error(&self) -> (ErrorCode, String) {
        match self {
            Garbage::Head(why) => (ErrorCode::ParseError, format!("The header is malformed: {why}.")),
            Garbage::Json(error) => (ErrorCode::ParseError, format!("The message is not JSON: {error}.")),
            Garbage::Shape => {
                (ErrorCode::InvalidRequest, "The message is no request, response or notification.".to_owned())
            }
        }
    }
}
