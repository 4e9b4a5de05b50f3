//! HTTP/1.1 over a socket, one request to a connection. `httparse` does the parsing.

use std::io::{self, BufRead, BufReader, ErrorKind, Read, Take, Write};
use std::net::{Shutdown, TcpStream};
use std::time::Duration;

use serde_json::Value;

const OK: &str = "200 OK";
pub(super) const BAD_REQUEST: &str = "400 Bad Request";
pub(super) const FORBIDDEN: &str = "403 Forbidden";
pub(super) const NOT_FOUND: &str = "404 Not Found";
pub(super) const METHOD_NOT_ALLOWED: &str = "405 Method Not Allowed";
const TOO_LARGE: &str = "413 Content Too Large";
pub(super) const UNSUPPORTED_MEDIA_TYPE: &str = "415 Unsupported Media Type";

/// In bytes, the head included. A request names a file, and never holds one.
const MAX_REQUEST: u64 = 1 << 20;
const MAX_HEADERS: usize = 100;
/// How long a client may be silent within its request, or leave a reply unread.
const PATIENCE: Duration = Duration::from_secs(60);

pub(super) struct Connection {
    input: BufReader<Take<TcpStream>>,
    output: TcpStream,
    /// HTTP/1.0 has no chunks; there a stream ends with the connection.
    chunked: bool,
}

pub(super) struct Request {
    pub(super) method: String,
    /// Without the query.
    pub(super) path: String,
    headers: Vec<(String, String)>,
    pub(super) body: Vec<u8>,
}

pub(super) struct Reply {
    status: &'static str,
    content_type: &'static str,
    body: String,
}

impl Connection {
    pub(super) fn new(stream: TcpStream) -> io::Result<Connection> {
        stream.set_read_timeout(Some(PATIENCE))?;
        stream.set_write_timeout(Some(PATIENCE))?;
        stream.set_nodelay(true)?;
        Ok(Connection { input: BufReader::new(stream.try_clone()?.take(MAX_REQUEST)), output: stream, chunked: true })
    }

    /// The request, or the reply that refuses it.
    pub(super) fn read_request(&mut self) -> Result<Request, Reply> {
        let request = self.read_head().and_then(|head| Ok(Request { body: self.read_body(&head)?, ..head }));
        request.map_err(|error| {
            if error.kind() == ErrorKind::FileTooLarge || self.input.get_ref().limit() == 0 {
                Reply::text(TOO_LARGE, format!("A request may have at most {MAX_REQUEST} bytes."))
            } else {
                Reply::text(BAD_REQUEST, format!("The request is malformed: {error}."))
            }
        })
    }

    fn read_head(&mut self) -> io::Result<Request> {
        let mut bytes = self.read_line()?;
        loop {
            let mut headers = [httparse::EMPTY_HEADER; MAX_HEADERS];
            let mut head = httparse::Request::new(&mut headers);
            if head.parse(&bytes).map_err(io::Error::other)?.is_complete() {
                self.chunked = head.version == Some(1);
                return Ok(Request::of(&head));
            }
            bytes.extend(self.read_line()?);
        }
    }

    fn read_body(&mut self, head: &Request) -> io::Result<Vec<u8>> {
        if head.headers("expect").any(|it| it.eq_ignore_ascii_case("100-continue")) {
            self.output.write_all(b"HTTP/1.1 100 Continue\r\n\r\n")?;
        }
        if head.headers("transfer-encoding").any(|it| it.eq_ignore_ascii_case("chunked")) {
            return self.read_chunks();
        }
        let length = head.headers("content-length").next().map_or(Ok(0), str::parse);
        self.read_exactly(length.map_err(|_| io::Error::other("invalid Content-Length"))?)
    }

    fn read_chunks(&mut self) -> io::Result<Vec<u8>> {
        let mut body = Vec::new();
        loop {
            let Ok(httparse::Status::Complete((_, length))) = httparse::parse_chunk_size(&self.read_line()?) else {
                return Err(io::Error::other("invalid chunk size"));
            };
            body.extend(self.read_exactly(length)?);
            self.read_line()?;
            if length == 0 {
                return Ok(body);
            }
        }
    }

    fn read_line(&mut self) -> io::Result<Vec<u8>> {
        let mut line = Vec::new();
        self.input.read_until(b'\n', &mut line)?;
        if line.is_empty() { Err(ErrorKind::UnexpectedEof.into()) } else { Ok(line) }
    }

    fn read_exactly(&mut self, length: u64) -> io::Result<Vec<u8>> {
        if length > MAX_REQUEST {
            return Err(ErrorKind::FileTooLarge.into());
        }
        let mut bytes = vec![0; length as usize];
        self.input.read_exact(&mut bytes)?;
        Ok(bytes)
    }

    pub(super) fn reply(&mut self, Reply { status, content_type, body }: &Reply) -> io::Result<()> {
        let head = head(status, content_type, &format!("Content-Length: {}\r\n", body.len()));
        self.output.write_all((head + body).as_bytes())
    }

    /// Starts a reply of JSON whose length is not known yet.
    pub(super) fn start_stream(&mut self) -> io::Result<()> {
        let framing = if self.chunked { "Transfer-Encoding: chunked\r\n" } else { "" };
        self.output.write_all(head(OK, "application/json", framing).as_bytes())
    }

    /// Sends a part of the stream at once. Fails if the client is known not to have received it.
    pub(super) fn stream(&mut self, part: &str) -> io::Result<()> {
        let framed = if self.chunked { format!("{:x}\r\n{part}\r\n", part.len()) } else { part.to_owned() };
        self.output.write_all(framed.as_bytes())?;
        self.output.take_error()?.map_or(Ok(()), Err)
    }

    pub(super) fn end_stream(&mut self) -> io::Result<()> {
        self.output.write_all(if self.chunked { b"0\r\n\r\n" } else { b"" })
    }

    /// Fails if the client has left in the middle of a stream. One that has only closed its own side still listens,
    /// and nothing but a write tells the two apart: it gets a space, which JSON ignores.
    pub(super) fn probe(&mut self) -> io::Result<()> {
        self.output.set_read_timeout(Some(Duration::from_millis(1)))?;
        match self.output.peek(&mut [0]) {
            Ok(0) => self.stream(" "),
            Err(error) if error.kind() == ErrorKind::ConnectionReset => Err(error),
            _ => Ok(()),
        }
    }
}

impl Drop for Connection {
    /// Closing a socket with unread input resets it, and the client would lose the reply that says what was wrong.
    fn drop(&mut self) {
        self.output.shutdown(Shutdown::Write).ok();
        self.output.set_read_timeout(Some(Duration::from_secs(1))).ok();
        io::copy(&mut (&self.output).take(64 * MAX_REQUEST), &mut io::sink()).ok();
    }
}

fn head(status: &str, content_type: &str, framing: &str) -> String {
    format!("HTTP/1.1 {status}\r\nContent-Type: {content_type}\r\n{framing}Connection: close\r\n\r\n")
}

impl Request {
    fn of(head: &httparse::Request<'_, '_>) -> Request {
        let header = |it: &httparse::Header<'_>| (it.name.into(), String::from_utf8_lossy(it.value).trim().into());
        Request {
            method: head.method.unwrap_or_default().to_owned(),
            path: head.path.and_then(|target| target.split('?').next()).unwrap_or_default().to_owned(),
            headers: head.headers.iter().map(header).collect(),
            body: Vec::new(),
        }
    }

    /// The values of the headers of this name.
    pub(super) fn headers(&self, name: &str) -> impl Iterator<Item = &str> {
        self.headers.iter().filter(move |(key, _)| key.eq_ignore_ascii_case(name)).map(|(_, value)| value.as_str())
    }
}

impl Reply {
    pub(super) fn json(body: &Value) -> Reply {
        Reply { status: OK, content_type: "application/json", body: body.to_string() }
    }

    pub(super) fn text(status: &'static str, body: impl Into<String>) -> Reply {
        Reply { status, content_type: "text/plain; charset=UTF-8", body: body.into() }
    }
}
