//! One connection, which carries one request, and the limits on it. `hyper` speaks the HTTP.

use std::convert::Infallible;
use std::io;
use std::pin::pin;
use std::sync::Arc;
use std::time::Duration;

use http_body_util::{BodyExt, LengthLimitError, Limited};
use hyper::body::{Body, Bytes, Incoming};
use hyper::server::conn::http1;
use hyper::service::service_fn;
use hyper::{Request, StatusCode};
use hyper_util::rt::TokioIo;
use tokio::io::{AsyncReadExt, AsyncWriteExt};
use tokio::net::TcpStream;
use tokio_io_timeout::TimeoutStream;

use super::guard;
use super::reply::{Peer, Refusal};
use super::routes::Server;

/// In bytes, for the head and for the body. A request names a file, and never holds one.
const MAX_SIZE: usize = 1 << 20;
/// How long a client may be silent within its request, or leave a reply unread.
const PATIENCE: Duration = Duration::from_secs(60);

/// An error means that the client has left, which concerns nobody else.
pub(super) async fn serve(stream: TcpStream, server: Arc<Server>) -> io::Result<()> {
    stream.set_nodelay(true)?;
    let peer = Peer::of(&stream)?;
    let mut stream = pin!(TimeoutStream::new(stream));
    stream.as_mut().set_read_timeout_pinned(Some(PATIENCE));
    stream.as_mut().set_write_timeout_pinned(Some(PATIENCE));

    let service = service_fn(|request| async {
        let reply = admit(request).await.and_then(|request| server.answer(&request, &peer));
        Ok::<_, Infallible>(reply.unwrap_or_else(Refusal::into_reply))
    });
    let mut http = http1::Builder::new();
    http.keep_alive(false).half_close(true).title_case_headers(true).max_buf_size(MAX_SIZE);
    http.serve_connection(TokioIo::new(stream.as_mut()), service).await.ok();

    // Closing a socket with unread input resets it, and the client would lose the reply that says what was wrong.
    stream.shutdown().await.ok();
    stream.as_mut().set_read_timeout_pinned(Some(Duration::from_secs(1)));
    tokio::io::copy(&mut stream.take(64 * MAX_SIZE as u64), &mut tokio::io::sink()).await.map(drop)
}

/// The request with its body, if it passes the guard and the limit.
async fn admit(request: Request<Incoming>) -> Result<Request<Bytes>, Refusal> {
    let (head, body) = request.into_parts();
    if let Some(objection) = guard::objection(&head.headers) {
        return Err(Refusal::new(StatusCode::FORBIDDEN, objection));
    }
    let too_large =
        || Refusal::new(StatusCode::PAYLOAD_TOO_LARGE, format!("A body may have at most {MAX_SIZE} bytes."));
    if body.size_hint().lower() > MAX_SIZE as u64 {
        return Err(too_large());
    }
    match Limited::new(body, MAX_SIZE).collect().await {
        Ok(body) => Ok(Request::from_parts(head, body.to_bytes())),
        Err(error) if error.is::<LengthLimitError>() => Err(too_large()),
        Err(error) => Err(Refusal::new(StatusCode::BAD_REQUEST, format!("The request is malformed: {error}."))),
    }
}
