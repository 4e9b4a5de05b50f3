//! The messages that the Viper IDE adds to the protocol.

use germanium::{Report, Verdict};
use lsp_types::{LspNotificationMethod, LspRequestMethod, MessageDirection, Notification, Request, Uri};
use serde::{Deserialize, Serialize};

/// The version of ViperServer whose protocol this is. The extension refuses older ones.
pub(super) const SERVER_VERSION: &str = "3.1.0";

#[derive(Deserialize)]
#[serde(rename_all = "camelCase")]
pub(super) struct Verify {
    pub(super) uri: Uri,
    pub(super) content: Option<String>,
    #[serde(default)]
    pub(super) manually_triggered: bool,
    pub(super) backend: String,
    /// Silicon's flags, without the file.
    #[serde(default)]
    pub(super) custom_args: String,
}

/// The parameters of `StopVerification`, `RemoveDiagnostics` and `VerificationNotStarted`.
#[derive(Serialize, Deserialize)]
pub(super) struct AboutFile {
    pub(super) uri: Uri,
}

/// Its enumerations and its truth values are all numbers.
#[derive(Serialize, Deserialize)]
#[serde(rename_all = "camelCase")]
pub(super) struct StateChange {
    pub(super) new_state: u8,
    pub(super) uri: Uri,
    pub(super) filename: String,
    /// In percent.
    pub(super) progress: f64,
    pub(super) success: u8,
    pub(super) verification_completed: u8,
    pub(super) manually_triggered: u8,
    /// In seconds.
    pub(super) time: f64,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub(super) error: Option<String>,
}

#[derive(Clone, Copy)]
pub(super) enum State {
    VerificationRunning = 2,
    Ready = 6,
    ConstructingAst = 9,
}

#[derive(Clone, Copy)]
pub(super) enum Outcome {
    Success = 1,
    ParsingFailed = 2,
    TypecheckingFailed = 3,
    VerificationFailed = 4,
    Error = 6,
    Timeout = 7,
}

/// Makes the extension verify the root in place of a file that the root imports.
#[derive(Serialize, Deserialize)]
#[serde(rename_all = "camelCase")]
pub(super) struct SetupProject {
    pub(super) project_uri: Uri,
    pub(super) other_uris: Vec<Uri>,
}

/// A line in the extension's output.
#[derive(Serialize, Deserialize)]
#[serde(rename_all = "camelCase")]
pub(super) struct Log {
    data: String,
    log_level: u8,
}

/// A pop-up.
#[derive(Serialize, Deserialize)]
#[serde(rename_all = "camelCase")]
pub(super) struct Hint {
    pub(super) message: String,
    pub(super) show_settings_button: bool,
}

pub(super) enum VerificationNotStarted {}

macro_rules! notifications {
    ($($name:ident($params:ty)),*) => {$(
        impl Notification for $name {
            type Params = $params;
            const METHOD: LspNotificationMethod<'static> = LspNotificationMethod::Custom(stringify!($name));
            const MESSAGE_DIRECTION: MessageDirection = MessageDirection::ServerToClient;
        }
    )*};
}

notifications!(StateChange(Self), Log(Self), Hint(Self), VerificationNotStarted(AboutFile));

impl Request for SetupProject {
    type Params = Self;
    type Result = ();
    const METHOD: LspRequestMethod<'static> = LspRequestMethod::Custom("SetupProject");
    const MESSAGE_DIRECTION: MessageDirection = MessageDirection::ServerToClient;
}

impl Outcome {
    pub(super) fn of(report: &Report) -> Outcome {
        match report.verdict {
            Verdict::Verified => Outcome::Success,
            Verdict::Timeout => Outcome::Timeout,
            Verdict::Rejected if report.errors.iter().any(|it| it.id == "parser.error") => Outcome::ParsingFailed,
            Verdict::Rejected => Outcome::TypecheckingFailed,
            _ => Outcome::VerificationFailed,
        }
    }
}

impl Log {
    pub(super) fn info(data: String) -> Log {
        Log { data, log_level: 2 }
    }
}
