//! The flags that every verifying command shares.

use std::time::Duration;

use clap::{Args, ValueEnum};
use germanium::Options;

#[derive(Args)]
pub(super) struct Settings {
    /// Give up on a file after this long; 0 is no limit
    #[arg(long, value_name = "SECONDS", value_parser = seconds)]
    timeout: Option<Duration>,
    /// What C0's arithmetic does when a result does not fit in 32 bits
    #[arg(long, value_enum, default_value_t = Overflow::Stop)]
    overflow: Overflow,
    /// Verify on this many threads [default: one for each core]
    #[arg(long, value_name = "N", value_parser = clap::value_parser!(u16).range(1..=1024))]
    threads: Option<u16>,
}

#[derive(Clone, Copy, ValueEnum)]
enum Overflow {
    /// The run stops with an error
    Stop,
    /// The result wraps around
    Wrap,
}

impl Settings {
    pub(super) fn options(&self) -> Options {
        let mut options = Options::default();
        options.timeout = self.timeout.filter(|limit| !limit.is_zero());
        options.threads = self.threads.map_or(0, usize::from);
        options.overflow = match self.overflow {
            Overflow::Stop => germanium::Overflow::Stop,
            Overflow::Wrap => germanium::Overflow::Wrap,
        };
        options
    }
}

fn seconds(word: &str) -> Result<Duration, &'static str> {
    let number = word.parse().ok();
    number.and_then(|number| Duration::try_from_secs_f64(number).ok()).ok_or("expected a number of seconds")
}
