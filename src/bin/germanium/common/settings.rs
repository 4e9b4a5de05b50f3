//! The flags that several commands share.

use std::path::{Path, PathBuf};
use std::time::Duration;

use clap::{Args, ValueEnum};
use germanium::{Cache, Options};

use super::silicon::semantics::Semantics;

#[derive(Args)]
pub(crate) struct Settings {
    /// Give up on a file after this long; 0 is no limit
    #[arg(long, value_name = "SECONDS", value_parser = seconds)]
    timeout: Option<Duration>,
    /// What C0's arithmetic does when a result does not fit in 32 bits [default: stop, or with --plain wrap]
    #[arg(long, value_enum)]
    overflow: Option<Overflow>,
    /// Read C0 as cc0 does: no contract says what it owns, and arithmetic wraps
    #[arg(long)]
    plain: bool,
    /// Verify on this many threads [default: one for each core]
    #[arg(long, value_name = "N", value_parser = clap::value_parser!(u16).range(1..=1024))]
    threads: Option<u16>,
    /// Remember the answers for members here, and reuse them while the members stay unchanged
    #[arg(long, value_name = "DIR")]
    cache: Option<PathBuf>,
    #[command(flatten, next_help_heading = "Silicon's flags")]
    semantics: Semantics,
}

#[derive(Clone, Copy, ValueEnum)]
enum Overflow {
    /// The run stops with an error
    Stop,
    /// The result wraps around
    Wrap,
}

#[derive(Clone, Copy, ValueEnum)]
pub(crate) enum Checks {
    /// What verification left
    Residual,
    /// Every specification and every access
    All,
    /// Nothing
    None,
}

impl Settings {
    pub(crate) fn options(&self) -> Result<Options, String> {
        let mut options = self.semantics.options()?;
        options.timeout = self.timeout.filter(|limit| !limit.is_zero());
        options.threads = self.threads.map_or(0, usize::from);
        options.plain = self.plain;
        options.overflow = match self.overflow.unwrap_or(if self.plain { Overflow::Wrap } else { Overflow::Stop }) {
            Overflow::Stop => germanium::Overflow::Stop,
            Overflow::Wrap => germanium::Overflow::Wrap,
        };
        options.cache = self.cache.as_deref().map(cache).transpose()?;
        Ok(options)
    }
}

impl From<Checks> for germanium::Checks {
    fn from(checks: Checks) -> germanium::Checks {
        match checks {
            Checks::Residual => germanium::Checks::Residual,
            Checks::All => germanium::Checks::All,
            Checks::None => germanium::Checks::None,
        }
    }
}

pub(crate) fn seconds(word: &str) -> Result<Duration, &'static str> {
    let number = word.parse().ok();
    number.and_then(|number| Duration::try_from_secs_f64(number).ok()).ok_or("expected a number of seconds")
}

pub(crate) fn cache(folder: &Path) -> Result<Cache, String> {
    Cache::in_folder(folder).map_err(|error| format!("cannot keep a cache in {}: {error}", folder.display()))
}
