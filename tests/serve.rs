//! `germanium serve`, as its clients see it. Each test starts a server of its own on loopback.

mod common;

use std::io::{BufRead, BufReader, Read, Write};
use std::net::{Ipv4Addr, Shutdown, TcpStream};
use std::process::Child;

use common::{Sandbox, slow_methods};
use serde_json::{Value, json};

const MIXED: &str = "field f: Int\nmethod good() {}\nmethod bad(n: Int) { assert n > 0 }\n";

#[test]
fn a_job_streams_the_front_end_then_each_member_then_the_whole() {
    let server = Server::start(&[]);
    let messages = server.verify("--numberOfParallelVerifiers 1", "a b.vpr", MIXED);
    assert_eq!(
        types(&messages).join(" "),
        "copyright_report warnings_during_parsing warnings_during_typechecking ast_construction_result \
         program_outline statistics verification_result verification_result verification_termination_message \
         verification_result"
    );
    let position = |start, end| json!({"file": server.sandbox.path("a b.vpr"), "start": start, "end": end});
    let field = json!({"type": "field", "name": "f", "position": position("1:7", "1:13")});
    assert_eq!(messages[4]["msg_body"]["members"][0], field);
    let counts = json!({"domains": 0, "fields": 1, "functions": 0, "predicates": 0, "methods": 2});
    assert_eq!(messages[5]["msg_body"], counts);

    let error = json!({
        "tag": "assert.failed:assertion.false",
        "text": "Assert might fail. Assertion n > 0 might not hold. (a b.vpr@3.29--3.34)\n",
        "position": position("3:29", "3:34"),
        "cached": false,
        "counterexamples": [],
    });
    assert_eq!(entity(&messages, "good")["status"], "success");
    assert_eq!(entity(&messages, "bad")["details"]["result"], json!({"type": "error", "errors": [error]}));
    assert_eq!(overall(&messages)["details"]["result"]["errors"], json!([error]));
    assert_eq!(server.get("/verify/0"), [json!({"msg": "The verification job #0 does not exist."})]);
}

#[test]
fn the_front_ends_messages_can_be_read_alone() {
    let server = Server::start(&[]);
    assert_eq!(server.submit("", "a.vpr", &slow_methods()), json!({"id": 0, "ast_id": 0}));
    assert_eq!(types(&server.get("/ast/0")).last(), Some(&"program_outline"));
}

#[test]
fn no_overall_result_follows_a_program_that_is_not_well_formed() {
    let server = Server::start(&[]);
    for (text, tag) in [("method m( {", "parser.error"), ("method m() { assert 1 }", "typechecker.error")] {
        let last = server.verify("", "a.vpr", text).pop().unwrap();
        assert_eq!(last["msg_type"], "ast_construction_result");
        assert_eq!((&last["msg_body"]["status"], tags(&last["msg_body"])), (&json!("failure"), vec![tag]));
    }
}

#[test]
fn members_are_cached_between_jobs() {
    let server = Server::start(&[]);
    let is_cached = |flags| entity(&server.verify(flags, "a.vpr", MIXED), "good")["details"]["cached"] == true;
    assert_eq!([is_cached(""), is_cached(""), is_cached("--disableCaching")], [false, true, false]);
    assert_eq!(server.get("/cache/flush"), [json!({"msg": "The cache has been flushed successfully."})]);
    assert!(!is_cached(""));
    server.post("/cache/flush", &json!({"backend": "silicon", "file": "a.vpr"}).to_string());
    assert!(!is_cached(""));
}

#[test]
fn a_cache_file_outlives_the_server_until_it_is_flushed() {
    let home = Sandbox::with("cache.json", "of another server");
    let start = || Server::start(&["--serverMode", "http", "--cacheFile", home.path("cache.json").to_str().unwrap()]);
    let is_cached = |server: &Server| entity(&server.verify("", "a.vpr", MIXED), "good")["details"]["cached"] == true;
    assert_eq!([is_cached(&start()), is_cached(&start())], [false, true]);
    start().get("/cache/flush");
    assert!(!is_cached(&start()));
    assert_eq!(std::fs::read_to_string(home.path("cache.json")).unwrap(), "of another server");
}

#[test]
fn plugins_can_be_disabled_for_all_jobs() {
    let text = "adt Unit { Nothing() }";
    assert_eq!(overall(&Server::start(&[]).verify("", "a.vpr", text))["status"], "success");
    let last = Server::start(&["--disablePlugins"]).verify("", "a.vpr", text).pop().unwrap();
    assert_eq!(tags(&last["msg_body"]), ["parser.error"]);
}

#[test]
fn silicons_flags_are_honoured_or_refused() {
    let server = Server::start(&[]);
    assert_eq!(overall(&server.verify("--select 'good'", "a.vpr", MIXED))["status"], "success");
    let messages = server.verify("--counterexample variables", "a.vpr", "method m(n: Int) { assert n != 7 }");
    let error = &overall(&messages)["details"]["result"]["errors"][0];
    assert_eq!(error["counterexamples"][0]["model"]["n"]["value"], "7");
    let messages = server.verify("--moreJoins 1", "a.vpr", MIXED);
    assert_eq!(types(&messages)[1], "internal_warning_message");
    assert!(messages[1]["msg_body"]["text"].as_str().unwrap().contains("--moreJoins"));
    for flags in ["--nonsense", "--disableSubsumption", "--select missing", "--cache folder"] {
        let messages = server.verify(flags, "a.vpr", MIXED);
        assert!(types(&messages).contains(&"invalid_args_report"), "{flags}");
        assert_eq!(tags(overall(&messages)), ["clioption.error"], "{flags}");
    }
}

#[test]
fn bad_requests_leave_it_serving() {
    let server = Server::start(&[]);
    let post = "POST /verify HTTP/1.1\r\nHost: localhost\r\n";
    for (request, status) in [
        ("\u{1}\u{2} nonsense\r\n\r\n".to_owned(), 400),
        ("GET /verify/x HTTP/1.1\r\nHost: localhost\r\n\r\n".to_owned(), 404),
        ("GET /verify HTTP/1.1\r\nHost: localhost\r\n\r\n".to_owned(), 405),
        (format!("{post}Content-Length: 99999999999\r\n\r\n"), 413),
        (format!("{post}Padding: {}\r\n\r\n", "x".repeat(2 << 20)), 431),
        (format!("{post}{}\r\n", "Padding: x\r\n".repeat(100)), 431),
        (format!("{post}Transfer-Encoding: chunked\r\n\r\n200000\r\n{}", "x".repeat(2 << 20)), 413),
        (format!("{post}Content-Length: 9\r\n\r\n{{"), 400),
        (format!("{post}Content-Type: text/plain\r\nContent-Length: 2\r\n\r\n{{}}"), 415),
    ] {
        assert_eq!(server.exchange(&request).0, status, "{:.60}", request);
    }
    assert_eq!([server.post("/verify", "{").0, server.post("/verify", "{}").0], [400, 400]);
    for arg in ["", "silicon missing.vpr", "silicon ."] {
        assert_eq!(server.post("/verify", &json!({"arg": arg}).to_string()).1, r#"{"msg":"File not found"}"#);
    }
    let _silent = server.connect();
    server.connect().write_all(b"GET /verify/0 HTTP/1.1\r\nHost: local").unwrap();
    assert_eq!(overall(&server.verify("", "a.vpr", "method m() {}"))["status"], "success");
    server.post("/verify", r#"{"arg": "carbon a.vpr"}"#);
    assert_eq!(types(&server.get("/verify/1")).last(), Some(&"exception_report"));
}

#[test]
fn a_body_may_come_in_chunks() {
    let server = Server::start(&[]);
    server.sandbox.write("a.vpr", "");
    let head = "POST /verify HTTP/1.1\r\nHost: localhost\r\nContent-Type: application/json; charset=UTF-8\r\n";
    let request =
        format!("{head}Transfer-Encoding: chunked\r\n\r\n7\r\n{{\"arg\":\r\n10\r\n\"silicon a.vpr\"}}\r\n0\r\n\r\n");
    assert_eq!(server.exchange(&request), (200, json!({"id": 0, "ast_id": 0}).to_string()));
}

#[test]
fn a_job_that_times_out_frees_its_place() {
    let server = Server::start(&["--maximumActiveJobs", "1"]);
    assert_eq!(tags(overall(&server.verify("--timeout 0.2", "slow.vpr", &slow_methods()))), ["timeout.error"]);
    assert_eq!(overall(&server.verify("", "a.vpr", "method m() {}"))["status"], "success");
}

#[test]
fn a_full_server_turns_jobs_away_until_one_is_discarded() {
    let server = Server::start(&["--maximumActiveJobs", "1"]);
    server.submit("", "slow.vpr", &slow_methods());
    let mut reader = server.start_reading(0);
    assert_eq!(server.submit("", "a.vpr", ""), json!({"id": -1, "ast_id": -1}));
    assert_eq!(server.get("/discard/0"), [json!({"msg": "ver_id_0 has been successfully interrupted."})]);
    let mut rest = String::new();
    reader.read_to_string(&mut rest).unwrap();
    assert!(rest.contains("Verification was cancelled"), "{rest}");
    assert_eq!(overall(&server.verify("", "a.vpr", ""))["status"], "success");
}

#[test]
fn a_job_whose_client_has_left_gives_up_its_place() {
    let server = Server::start(&["--maximumActiveJobs", "1"]);
    server.submit("", "slow.vpr", &slow_methods());
    drop(server.start_reading(0));
    let id = server.submit_patiently("a.vpr", "method m() {}");
    assert_eq!(overall(&server.get(&format!("/verify/{id}")))["status"], "success");
}

#[test]
fn each_of_several_clients_gets_its_own_results() {
    let server = Server::start(&[]);
    std::thread::scope(|scope| {
        for client in 0..8 {
            let server = &server;
            scope.spawn(move || {
                let names = [0, 1, 2].map(|job| format!("m{client}_{job}"));
                let submit = |name| server.submit_patiently(&format!("{name}.vpr"), &format!("method {name}() {{}}"));
                for (id, name) in names.each_ref().map(submit).iter().zip(&names) {
                    assert_eq!(entity(&server.get(&format!("/verify/{id}")), name)["status"], "success");
                }
            });
        }
    });
}

#[test]
fn web_pages_of_other_origins_are_refused() {
    let server = Server::start(&[]);
    let own = format!("localhost:{}", server.port);
    let status = |path: &str, headers: &str| server.exchange(&format!("GET {path} HTTP/1.1\r\n{headers}\r\n\r\n")).0;
    for headers in [
        format!("Host: {own}\r\nOrigin: https://page.example"),
        format!("Host: {own}\r\nOrigin: null"),
        format!("Host: {own}\r\nOrigin: http://localhost:1"),
        format!("Host: {own}\r\nReferer: http://{own}.page.example/"),
        format!("Host: {own}\r\nSec-Fetch-Site: cross-site"),
        format!("Host: {own}\r\nSec-Fetch-Site: same-site"),
        format!("Host: {own}\r\nHost: page.example"),
        format!("Host: page.example:{}", server.port),
        "Host: localhost.page.example".to_owned(),
        "Accept: */*".to_owned(),
    ] {
        assert_eq!(status("/exit", &headers), 403, "{headers}");
    }
    for headers in [
        format!("Host: {own}\r\nOrigin: http://{own}\r\nSec-Fetch-Site: same-origin"),
        format!("host: 127.0.0.1:{}\r\nSec-Fetch-Site: none", server.port),
    ] {
        assert_eq!(status("/cache/flush", &headers), 200, "{headers}");
    }
}

#[test]
fn exit_ends_the_process_in_the_middle_of_a_job() {
    let mut server = Server::start(&[]);
    let second = server.sandbox.run(&["serve", "-p", &server.port.to_string()]);
    assert!(second.status == 2 && second.stderr.contains("cannot listen on port"), "{second:?}");
    server.submit("", "slow.vpr", &slow_methods());
    assert_eq!(server.get("/exit"), [json!({"msg": "shutting down..."})]);
    assert!(server.process.wait().unwrap().success());
}

struct Server {
    process: Child,
    port: u16,
    sandbox: Sandbox,
}

impl Server {
    fn start(flags: &[&str]) -> Server {
        let sandbox = Sandbox::empty();
        let mut process = sandbox.command(&[&["serve"], flags].concat()).spawn().unwrap();
        let line = BufReader::new(process.stdout.take().unwrap()).lines().nth(1).unwrap().unwrap();
        let port = line.strip_prefix("ViperServer online at http://localhost:").unwrap().parse().unwrap();
        Server { process, port, sandbox }
    }

    fn verify(&self, flags: &str, name: &str, text: &str) -> Vec<Value> {
        self.get(&format!("/verify/{}", self.submit(flags, name, text)["id"]))
    }

    fn submit(&self, flags: &str, name: &str, text: &str) -> Value {
        self.sandbox.write(name, text);
        let arg = format!("silicon {flags} \"{}\"", self.sandbox.path(name).display());
        serde_json::from_str(&self.post("/verify", &json!({"arg": arg}).to_string()).1).unwrap()
    }

    /// Submits until the server has a place for the job.
    fn submit_patiently(&self, name: &str, text: &str) -> u64 {
        loop {
            match self.submit("", name, text)["id"].as_u64() {
                Some(id) => return id,
                None => std::thread::sleep(std::time::Duration::from_millis(5)),
            }
        }
    }

    /// A connection on which a job's results have begun to arrive.
    fn start_reading(&self, id: u64) -> TcpStream {
        let mut stream = self.connect();
        write!(stream, "GET /verify/{id} HTTP/1.1\r\nHost: localhost\r\n\r\n").unwrap();
        stream.read_exact(&mut [0]).unwrap();
        stream
    }

    /// The objects in the reply.
    fn get(&self, path: &str) -> Vec<Value> {
        let (_, body) = self.exchange(&format!("GET {path} HTTP/1.1\r\nHost: localhost\r\n\r\n"));
        body.split('\n').map(|line| serde_json::from_str(line).unwrap()).collect()
    }

    fn post(&self, path: &str, body: &str) -> (u16, String) {
        let headers = format!("Host: localhost\r\nContent-Type: application/json\r\nContent-Length: {}", body.len());
        self.exchange(&format!("POST {path} HTTP/1.1\r\n{headers}\r\n\r\n{body}"))
    }

    /// The status and the body of the reply.
    fn exchange(&self, request: &str) -> (u16, String) {
        let (mut stream, mut reply) = (self.connect(), String::new());
        stream.write_all(request.as_bytes()).unwrap();
        stream.shutdown(Shutdown::Write).unwrap();
        stream.read_to_string(&mut reply).unwrap();
        let (head, body) = reply.split_once("\r\n\r\n").unwrap();
        (head[9..12].parse().unwrap(), if head.contains("chunked") { unchunk(body) } else { body.to_owned() })
    }

    fn connect(&self) -> TcpStream {
        TcpStream::connect((Ipv4Addr::LOCALHOST, self.port)).unwrap()
    }
}

impl Drop for Server {
    fn drop(&mut self) {
        self.process.kill().ok();
        self.process.wait().ok();
    }
}

fn unchunk(body: &str) -> String {
    let (size, rest) = body.split_once("\r\n").unwrap();
    match usize::from_str_radix(size, 16).unwrap() {
        0 => String::new(),
        size => rest[..size].to_owned() + &unchunk(&rest[size + 2..]),
    }
}

fn types(messages: &[Value]) -> Vec<&str> {
    messages.iter().map(|it| it["msg_type"].as_str().unwrap()).collect()
}

fn entity<'m>(messages: &'m [Value], name: &str) -> &'m Value {
    messages.iter().map(|it| &it["msg_body"]).find(|it| it["details"]["entity"]["name"] == name).unwrap()
}

fn overall(messages: &[Value]) -> &Value {
    let body = &messages.last().unwrap()["msg_body"];
    assert_eq!((&body["kind"], &body["verifier"]), (&json!("overall"), &json!("silicon")));
    body
}

fn tags(result: &Value) -> Vec<&str> {
    result["details"]["result"]["errors"].as_array().unwrap().iter().map(|it| it["tag"].as_str().unwrap()).collect()
}
