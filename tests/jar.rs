//! `germanium jar` and `germanium engine`, as far as they need no Java. `java/check` tests the rest.

mod common;

use std::io::{BufRead, BufReader, Cursor, Lines, Write};
use std::process::{Child, ChildStdout};

use common::{Output, Sandbox, germanium, slow_methods};
use serde_json::{Value, json};
use zip::write::SimpleFileOptions;

const SEAM: &str = "viper/silicon/verifier/DefaultMainVerifier.class";

fn jar_with(name: &str) -> Vec<u8> {
    let mut jar = zip::ZipWriter::new(Cursor::new(Vec::new()));
    jar.start_file(name, SimpleFileOptions::default()).unwrap();
    jar.finish().unwrap().into_inner()
}

#[test]
fn what_keeps_a_jar_from_being_written_is_said() {
    let old = SEAM.replace("Main", "Master");
    for (content, output, complaint) in [
        (b"text".to_vec(), "out.jar", "in.jar is not a jar"),
        (jar_with("Other.class"), "out.jar", "in.jar is not a jar that Germanium knows"),
        (jar_with(&old), "out.jar", "the Silicon in in.jar is too old"),
        (jar_with(SEAM), "./in.jar", "would overwrite in.jar"),
        (jar_with(SEAM), "absent/out.jar", "cannot write absent/out.jar"),
        (jar_with(SEAM), "out.jar", "needs a JDK"),
    ] {
        let sandbox = Sandbox::with("in.jar", content);
        let mut command = sandbox.command(&["jar", "in.jar", "-o", output]);
        let output = Output::from(command.env("PATH", "").env_remove("JAVA_HOME").output().unwrap());
        assert!(output.status == 2 && output.stderr.contains(complaint), "{output:?}");
        assert_eq!(sandbox.path("").read_dir().unwrap().count(), 1);
    }
}

struct Engine {
    process: Child,
    answers: Lines<BufReader<ChildStdout>>,
    _sandbox: Sandbox,
}

impl Engine {
    fn start() -> Engine {
        let sandbox = Sandbox::empty();
        let mut process = sandbox.command(&["engine", "--protocol=1"]).spawn().unwrap();
        Engine { answers: BufReader::new(process.stdout.take().unwrap()).lines(), process, _sandbox: sandbox }
    }

    fn send(&mut self, line: impl ToString) {
        writeln!(self.process.stdin.as_ref().unwrap(), "{}", line.to_string().trim_end()).unwrap();
    }

    fn verify(&mut self, id: u64, flags: &[&str], skip: &[&str], viper: &str) {
        self.send(json!({"verify": {"id": id, "flags": ([flags, &["-"]].concat()), "skip": skip}}));
        self.send(germanium(&["translate", "--to", "json"], "a.vpr", viper).stdout);
    }

    /// The reports on the members, by name, and the last word. The answers for other jobs are dropped.
    fn answer(&mut self, id: u64) -> (Value, Value) {
        let mut members = json!({});
        loop {
            let mut line: Value = serde_json::from_str(&self.answers.next().unwrap().unwrap()).unwrap();
            match line["member"]["name"].as_str() {
                _ if line["id"] != id => {}
                Some(name) => members[name] = line["member"].clone(),
                None => return (members, line["end"].take()),
            }
        }
    }
}

#[test]
fn the_engine_reports_each_member_and_reuses_unchanged_ones() {
    let program = "method right(n: Int) { assert n < n + 1 } method wrong() { assert false } method left$out() {}";
    let mut engine = Engine::start();
    for (id, cached) in [(1, false), (2, true)] {
        engine.verify(id, &["--plugin", "any.Plugin"], &["left$out"], program);
        let (members, end) = engine.answer(id);
        assert_eq!(Vec::from_iter(members.as_object().unwrap().keys()), ["right", "wrong"]);
        assert_eq!((&members["right"]["verdict"], &members["right"]["cached"]), (&json!("verified"), &json!(cached)));
        assert_eq!(members["wrong"]["errors"][0]["text"], "Assert might fail. Assertion false might not hold.");
        assert_eq!(end["refusals"], json!([]));
    }
    engine.verify(3, &["--disableSubsumption"], &[], program);
    assert!(engine.answer(3).1["refusals"][0]["text"].as_str().unwrap().contains("--disableSubsumption"));
}

#[test]
fn a_slow_job_holds_up_no_other_and_ends_when_it_is_cancelled_or_the_input_ends() {
    let (mut engine, slow) = (Engine::start(), slow_methods().lines().next().unwrap().to_owned());
    let unbounded = ["--budget", "4000000000"];
    engine.verify(1, &unbounded, &[], &slow);
    engine.verify(2, &[], &[], "method m() {}");
    assert_eq!(engine.answer(2).0["m"]["verdict"], "verified");
    engine.send(json!({"cancel": 1}));
    assert_eq!(engine.answer(1).1["refusals"][0]["id"], "timeout.error");

    engine.verify(3, &unbounded, &[], &slow);
    // This closes the input first.
    assert!(engine.process.wait().unwrap().success());
    assert!(engine.answers.all(|line| !line.unwrap().contains("\"end\"")));
}
