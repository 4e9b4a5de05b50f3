//! Runs the `germanium` binary on programs in a scratch folder. Outputs name files by relative paths.

// Each test binary uses its own part of this.
#![allow(dead_code, unreachable_pub)]

use std::io::Write;
use std::path::{Path, PathBuf};
use std::process::{Command, Stdio};

use serde_json::Value;

/// A scratch folder, which is the working directory of the commands run in it.
pub struct Sandbox(tempfile::TempDir);

/// What a command did.
#[derive(Debug, PartialEq, Eq)]
pub struct Output {
    /// -1 if a signal ended it.
    pub status: i32,
    pub stdout: String,
    pub stderr: String,
}

/// Runs `germanium WORDS.. NAME` on a file of that name that holds `text`.
pub fn germanium(words: &[&str], name: &str, text: &str) -> Output {
    Sandbox::with(name, text).run(&[words, &[name]].concat())
}

/// The answer of `germanium verify --json`.
pub fn verify(name: &str, text: &str) -> Value {
    germanium(&["verify", "--json"], name, text).json()
}

/// The id and line of each error in an answer.
pub fn errors(answer: &Value) -> Vec<(&str, u64)> {
    let errors = answer["errors"].as_array().unwrap().iter();
    errors.map(|error| (error["id"].as_str().unwrap(), error["line"].as_u64().unwrap())).collect()
}

/// A file of this repository.
pub fn repository(path: &str) -> PathBuf {
    Path::new(env!("CARGO_MANIFEST_DIR")).join(path)
}

impl Sandbox {
    pub fn empty() -> Sandbox {
        Sandbox(tempfile::tempdir().unwrap())
    }

    pub fn with(name: &str, content: impl AsRef<[u8]>) -> Sandbox {
        let sandbox = Sandbox::empty();
        sandbox.write(name, content);
        sandbox
    }

    pub fn path(&self, name: &str) -> PathBuf {
        self.0.path().join(name)
    }

    pub fn write(&self, name: &str, content: impl AsRef<[u8]>) {
        std::fs::create_dir_all(self.path(name).parent().unwrap()).unwrap();
        std::fs::write(self.path(name), content).unwrap();
    }

    /// The command, with all three streams piped, for a test that talks to the process.
    pub fn command(&self, words: &[&str]) -> Command {
        let mut command = Command::new(env!("CARGO_BIN_EXE_germanium"));
        command.args(words).current_dir(self.0.path()).env_remove("CLICOLOR_FORCE").env_remove("NO_COLOR");
        command.stdin(Stdio::piped()).stdout(Stdio::piped()).stderr(Stdio::piped());
        command
    }

    pub fn run(&self, words: &[&str]) -> Output {
        self.pipe(words, "")
    }

    /// Runs the command with `stdin` as its standard input.
    pub fn pipe(&self, words: &[&str], stdin: &str) -> Output {
        let mut child = self.command(words).spawn().unwrap();
        child.stdin.take().unwrap().write_all(stdin.as_bytes()).ok();
        child.wait_with_output().unwrap().into()
    }
}

impl Output {
    /// The only line of standard output, as JSON.
    pub fn json(&self) -> Value {
        let [answer] = self.json_lines().try_into().unwrap_or_else(|_| panic!("expected one line: {self:?}"));
        answer
    }

    pub fn json_lines(&self) -> Vec<Value> {
        let parse = |line| serde_json::from_str(line).unwrap_or_else(|_| panic!("expected JSON: {self:?}"));
        self.stdout.lines().map(parse).collect()
    }
}

impl From<std::process::Output> for Output {
    fn from(output: std::process::Output) -> Output {
        let text = |bytes: &[u8]| String::from_utf8_lossy(bytes).into_owned();
        Output {
            status: output.status.code().unwrap_or(-1),
            stdout: text(&output.stdout),
            stderr: text(&output.stderr),
        }
    }
}

/// Viper methods that keep the solver busy for far longer than any test waits: pigeons into too few holes.
pub fn slow_methods() -> String {
    let pigeons = 0..16;
    let parameters = Vec::from_iter(pigeons.clone().map(|a| format!("p{a}: Int"))).join(", ");
    let housed = pigeons.clone().map(|a| format!("0 <= p{a} && p{a} < 15"));
    let apart = pigeons.flat_map(|a| (0..a).map(move |b| format!("p{a} != p{b}")));
    let facts = Vec::from_iter(housed.chain(apart)).join(" && ");
    (0..40).map(|n| format!("method slow{n}({parameters}) {{ assert !({facts}) }}\n")).collect()
}
