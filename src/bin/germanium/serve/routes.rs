//! What each route does.

use std::io;
use std::sync::{Mutex, MutexGuard, PoisonError, mpsc};

use germanium::Cache;
use serde::Deserialize;
use serde::de::DeserializeOwned;
use serde_json::json;

use super::http::{self, Connection, Reply, Request};
use super::job::{Extent, Job};
use super::jobs::Jobs;
use super::verification::Command;

pub(super) struct Server {
    jobs: Mutex<Jobs>,
    cache: Mutex<Cache>,
    exit: mpsc::Sender<()>,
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
    pub(super) fn new(max_active_jobs: usize, exit: mpsc::Sender<()>) -> Server {
        Server { jobs: Mutex::new(Jobs::new(max_active_jobs)), cache: Mutex::new(Cache::in_memory()), exit }
    }

    pub(super) fn answer(&self, request: &Request, connection: &mut Connection) -> io::Result<()> {
        let reply = match Route::of(request) {
            Ok(Route::Submit) => body(request).map(|it| self.submit(&it)),
            Ok(Route::Results(id, extent)) => return self.stream(id, extent, connection),
            Ok(Route::Discard(id)) => Ok(self.discard(id)),
            Ok(Route::Flush) => Ok(self.flush("The cache")),
            Ok(Route::FlushFile) => body(request).map(|CachedFile { backend, file }| {
                self.flush(&format!("The cache for tool ({backend}) for file ({file})"))
            }),
            Ok(Route::Exit) => return self.exit(connection),
            Err(refusal) => Err(refusal),
        };
        connection.reply(&reply.unwrap_or_else(|refusal| refusal))
    }

    fn submit(&self, submission: &Submission) -> Reply {
        let Some(command) = Command::parse(&submission.arg) else { return message("File not found") };
        let Some((id, job)) = lock(&self.jobs).admit() else { return Reply::json(&json!({"id": -1, "ast_id": -1})) };
        command.start(&job, lock(&self.cache).clone());
        Reply::json(&json!({"id": id, "ast_id": id}))
    }

    /// A job is forgotten once a client has all its results. Until then any client may read it from the start.
    fn stream(&self, id: u64, extent: Extent, connection: &mut Connection) -> io::Result<()> {
        let Some(job) = lock(&self.jobs).get(id) else { return connection.reply(&no_such_job(id)) };
        if extent == Extent::Whole {
            job.with_reader(|| relay(&job, extent, connection))?;
            lock(&self.jobs).remove(id);
        } else {
            relay(&job, extent, connection)?;
        }
        connection.end_stream()
    }

    fn discard(&self, id: u64) -> Reply {
        let Some(job) = lock(&self.jobs).get(id) else { return no_such_job(id) };
        job.cancellation.cancel();
        message(&format!("ver_id_{id} has been successfully interrupted."))
    }

    /// Entries are known by their content and not by their file, so all of them go.
    fn flush(&self, what: &str) -> Reply {
        *lock(&self.cache) = Cache::in_memory();
        message(&format!("{what} has been flushed successfully."))
    }

    fn exit(&self, connection: &mut Connection) -> io::Result<()> {
        let replied = connection.reply(&message("shutting down..."));
        self.exit.send(()).ok();
        replied
    }
}

impl Route {
    fn of(request: &Request) -> Result<Route, Reply> {
        let not_found = || Reply::text(http::NOT_FOUND, "The requested resource could not be found.");
        let id = |word: &str| word.parse().map_err(|_| not_found());
        let (route, method) = match Vec::from_iter(request.path.split('/'))[..] {
            ["", "verify"] => (Route::Submit, "POST"),
            ["", "verify", word] => (Route::Results(id(word)?, Extent::Whole), "GET"),
            ["", "ast", word] => (Route::Results(id(word)?, Extent::FrontEnd), "GET"),
            ["", "discard", word] => (Route::Discard(id(word)?), "GET"),
            ["", "cache", "flush"] if request.method == "POST" => (Route::FlushFile, "POST"),
            ["", "cache", "flush"] => (Route::Flush, "GET"),
            ["", "exit"] => (Route::Exit, "GET"),
            _ => return Err(not_found()),
        };
        let objection = format!("HTTP method not allowed, supported methods: {method}");
        if request.method == method { Ok(route) } else { Err(Reply::text(http::METHOD_NOT_ALLOWED, objection)) }
    }
}

fn relay(job: &Job, extent: Extent, connection: &mut Connection) -> io::Result<()> {
    connection.start_stream()?;
    let mut offset = 0;
    while let Some(part) = job.read(offset, extent) {
        if part.is_empty() { connection.probe() } else { connection.stream(&part) }?;
        offset += part.len();
    }
    Ok(())
}

fn body<T: DeserializeOwned>(request: &Request) -> Result<T, Reply> {
    let content_type = request.headers("content-type").next().unwrap_or_default();
    if !content_type.split(';').next().is_some_and(|it| it.trim().eq_ignore_ascii_case("application/json")) {
        let why = format!("The request's Content-Type [{content_type}] is not supported. Expected:\napplication/json");
        return Err(Reply::text(http::UNSUPPORTED_MEDIA_TYPE, why));
    }
    serde_json::from_slice(&request.body)
        .map_err(|error| Reply::text(http::BAD_REQUEST, format!("The request content was malformed:\n{error}")))
}

fn no_such_job(id: u64) -> Reply {
    message(&format!("The verification job #{id} does not exist."))
}

fn message(text: &str) -> Reply {
    Reply::json(&json!({"msg": text}))
}

fn lock<T>(mutex: &Mutex<T>) -> MutexGuard<'_, T> {
    mutex.lock().unwrap_or_else(PoisonError::into_inner)
}
