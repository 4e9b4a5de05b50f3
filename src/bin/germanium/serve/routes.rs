//! What each route does.

use std::sync::{Arc, Mutex, MutexGuard, PoisonError};

use hyper::body::Bytes;
use hyper::header::CONTENT_TYPE;
use hyper::{Method, Request, StatusCode};
use serde::Deserialize;
use serde::de::DeserializeOwned;
use serde_json::json;
use tokio::sync::Notify;

use super::job::{Extent, Reader};
use super::jobs::Jobs;
use super::reply::{self, JSON, Peer, Refusal, Reply};
use super::verification::Command;
use crate::common::viperserver::Backend;

pub(super) struct Server {
    jobs: Mutex<Jobs>,
    backend: Arc<Backend>,
    pub(super) exit: Notify,
}

enum Route {
    Submit,
    Results(u64, Extent),
    Discard(u64),
    Flush,
    FlushFile,
    Exit,
}

#[derive(Deserialize)]
struct Submission {
    arg: String,
}

#[derive(Deserialize)]
struct CachedFile {
    backend: String,
    file: String,
}

impl Server {
    pub(super) fn new(max_active_jobs: usize, backend: Backend) -> Server {
        Server { jobs: Mutex::new(Jobs::new(max_active_jobs)), backend: Arc::new(backend), exit: Notify::new() }
    }

    pub(super) fn answer(self: &Arc<Server>, request: &Request<Bytes>, peer: &Peer) -> Result<Reply, Refusal> {
        match Route::of(request)? {
            Route::Submit => Ok(self.submit(&body(request)?)),
            Route::Results(id, extent) => Ok(self.results(id, extent, peer)),
            Route::Discard(id) => Ok(self.discard(id)),
            Route::Flush => self.flush("The cache"),
            Route::FlushFile => {
                let CachedFile { backend, file } = body(request)?;
                self.flush(&format!("The cache for tool ({backend}) for file ({file})"))
            }
            Route::Exit => {
                // The reply is written first, since the task that waits for this shares our thread.
                self.exit.notify_one();
                Ok(message("shutting down..."))
            }
        }
    }

    fn submit(&self, submission: &Submission) -> Reply {
        let Some(command) = Command::parse(&submission.arg) else { return message("File not found") };
        let Some((id, job)) = self.jobs().admit() else { return reply::json(&json!({"id": -1, "ast_id": -1})) };
        command.start(&job, self.backend.clone());
        reply::json(&json!({"id": id, "ast_id": id}))
    }

    /// A job is forgotten once a client has all its results. Until then any client may read it from the start.
    fn results(self: &Arc<Server>, id: u64, extent: Extent, peer: &Peer) -> Reply {
        let Some(job) = self.jobs().get(id) else { return no_such_job(id) };
        let server = self.clone();
        reply::log(Reader::new(job, extent), peer.clone(), move || {
            if extent == Extent::Whole {
                server.jobs().remove(id);
            }
        })
    }

    fn discard(&self, id: u64) -> Reply {
        let Some(job) = self.jobs().get(id) else { return no_such_job(id) };
        job.cancellation.cancel();
        message(&format!("ver_id_{id} has been successfully interrupted."))
    }

    fn flush(&self, what: &str) -> Result<Reply, Refusal> {
        self.backend.flush_cache().map_err(|why| Refusal::new(StatusCode::INTERNAL_SERVER_ERROR, why))?;
        Ok(message(&format!("{what} has been flushed successfully.")))
    }

    fn jobs(&self) -> MutexGuard<'_, Jobs> {
        self.jobs.lock().unwrap_or_else(PoisonError::into_inner)
    }
}

impl Route {
    fn of(request: &Request<Bytes>) -> Result<Route, Refusal> {
        let not_found = || Refusal::new(StatusCode::NOT_FOUND, "The requested resource could not be found.");
        let id = |word: &str| word.parse().map_err(|_| not_found());
        let (route, method) = match Vec::from_iter(request.uri().path().split('/'))[..] {
            ["", "verify"] => (Route::Submit, Method::POST),
            ["", "verify", word] => (Route::Results(id(word)?, Extent::Whole), Method::GET),
            ["", "ast", word] => (Route::Results(id(word)?, Extent::FrontEnd), Method::GET),
            ["", "discard", word] => (Route::Discard(id(word)?), Method::GET),
            ["", "cache", "flush"] if request.method() == Method::POST => (Route::FlushFile, Method::POST),
            ["", "cache", "flush"] => (Route::Flush, Method::GET),
            ["", "exit"] => (Route::Exit, Method::GET),
            _ => return Err(not_found()),
        };
        let objection = format!("HTTP method not allowed, supported methods: {method}");
        if request.method() == method {
            Ok(route)
        } else {
            Err(Refusal::new(StatusCode::METHOD_NOT_ALLOWED, objection))
        }
    }
}

fn body<T: DeserializeOwned>(request: &Request<Bytes>) -> Result<T, Refusal> {
    let content_type = request.headers().get(CONTENT_TYPE).and_then(|it| it.to_str().ok()).unwrap_or_default();
    if !content_type.split(';').next().is_some_and(|it| it.trim().eq_ignore_ascii_case(JSON)) {
        let why = format!("The request's Content-Type [{content_type}] is not supported. Expected:\n{JSON}");
        return Err(Refusal::new(StatusCode::UNSUPPORTED_MEDIA_TYPE, why));
    }
    serde_json::from_slice(request.body())
        .map_err(|error| Refusal::new(StatusCode::BAD_REQUEST, format!("The request content was malformed:\n{error}")))
}

fn no_such_job(id: u64) -> Reply {
    message(&format!("The verification job #{id} does not exist."))
}

fn message(text: &str) -> Reply {
    reply::json(&json!({"msg": text}))
}
