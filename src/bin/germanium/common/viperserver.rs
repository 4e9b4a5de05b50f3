//! What ViperServer's two protocols share: its command line, its cache, and the flags of a job.

use std::ffi::OsString;
use std::fmt::Display;
use std::net::{Ipv4Addr, TcpListener};
use std::path::{Path, PathBuf};
use std::sync::{LazyLock, Mutex, PoisonError};
use std::{fs, io};

use clap::{Args, ValueEnum};
use germanium::{Cache, Options};
use regex_lite::Regex;

use super::settings;
use super::silicon::flags::Flags;

/// In a `java` command, ViperServer's flags come after this.
pub(crate) const MAIN_CLASS: &str = "viper.server.ViperServerRunner";

#[derive(Args)]
#[command(rename_all = "camelCase")]
pub(crate) struct Arguments {
    /// The protocol to speak
    #[arg(long, value_name = "MODE", value_enum, ignore_case = true, default_value_t = ServerMode::Http)]
    pub(crate) server_mode: ServerMode,
    /// The port to listen on [default: a free one]
    #[arg(long, short)]
    port: Option<u16>,
    /// In HTTP, turn jobs away while this many are being verified
    #[arg(long, short, value_name = "N", default_value_t = 3, value_parser = clap::value_parser!(u16).range(1..=1024))]
    pub(crate) maximum_active_jobs: u16,
    /// In LSP, serve one client, and end when it leaves
    #[arg(long)]
    pub(crate) single_client: bool,
    /// Keep the cache between runs, in the folder FILE.germanium
    #[arg(long, value_name = "FILE")]
    cache_file: Option<OsString>,
    /// Turn off `decreases`, `adt` and smoke detection in every job
    #[arg(long)]
    disable_plugins: bool,
    #[command(flatten)]
    ignored: Ignored,
}

#[derive(Clone, Copy, ValueEnum)]
#[value(rename_all = "UPPER")]
pub(crate) enum ServerMode {
    /// For tools that send their programs
    Http,
    /// For the Viper IDE
    Lsp,
}

// ViperServer's flags for its logging, its threads, and features that Germanium lacks. Clap would show a doc comment.
#[derive(Args)]
#[command(rename_all = "camelCase")]
struct Ignored {
    #[arg(long, hide = true)]
    log_level: Option<String>,
    #[arg(long, hide = true)]
    log_file: Option<String>,
    #[arg(long, hide = true)]
    n_threads: Option<String>,
    #[arg(long, short, hide = true)]
    actor_communication_timeout: Option<String>,
    #[arg(long, hide = true)]
    backend_specific_cache: bool,
    #[arg(long, hide = true)]
    beginner_mode: bool,
    #[arg(long, hide = true)]
    disable_version_check: bool,
}

/// What a server gives to each of its jobs.
pub(crate) struct Backend {
    cache: Mutex<Cache>,
    cache_folder: Option<PathBuf>,
    has_plugins: bool,
}

impl Arguments {
    /// A socket that only this machine can reach, and its port.
    pub(crate) fn listen(&self) -> Result<(TcpListener, u16), String> {
        let port = self.port.unwrap_or(0);
        let cannot_listen = |error| format!("cannot listen on port {port}: {error}");
        let listener = TcpListener::bind((Ipv4Addr::LOCALHOST, port)).map_err(cannot_listen)?;
        let port = listener.local_addr().map_err(cannot_listen)?.port();
        Ok((listener, port))
    }

    pub(crate) fn backend(&self) -> Result<Backend, String> {
        // The file itself may hold a real ViperServer's cache, and is left alone.
        let cache_folder = self.cache_file.clone().map(|mut name| {
            name.push(".germanium");
            PathBuf::from(name)
        });
        let cache = Mutex::new(open_cache(cache_folder.as_deref())?);
        Ok(Backend { cache, cache_folder, has_plugins: !self.disable_plugins })
    }
}

impl Backend {
    /// What a job's flags ask for. An error is a sentence.
    pub(crate) fn settings(&self, flags: &[impl AsRef<str>], file: &Path) -> Result<(Flags, Options), String> {
        let words = Vec::from_iter(flags.iter().map(|word| word.as_ref().into()).chain([file.into()]));
        let flags = Flags::parse(&words).map_err(bad_flags)?;
        for (name, is_given) in [("--cache", flags.cache.is_some()), ("--parseOnly", flags.parse_only)] {
            if is_given {
                return Err(bad_flags(format_args!("a job cannot have {name}")));
            }
        }
        let mut options = flags.options().map_err(bad_flags)?;
        let cache = self.cache.lock().unwrap_or_else(PoisonError::into_inner);
        options.cache = (!flags.disable_caching).then(|| cache.clone());
        Ok((flags, self.restrict(options)))
    }

    /// Takes from the options what the server's own flags forbid.
    pub(crate) fn restrict(&self, mut options: Options) -> Options {
        for plugin in [&mut options.termination, &mut options.adts, &mut options.smoke_detection] {
            *plugin &= self.has_plugins;
        }
        options
    }

    /// Entries are known by their content and not by their file, so all of them go.
    pub(crate) fn flush_cache(&self) -> Result<(), String> {
        let mut cache = self.cache.lock().unwrap_or_else(PoisonError::into_inner);
        if let Some(folder) = &self.cache_folder
            && let Err(error) = fs::remove_dir_all(folder)
            && error.kind() != io::ErrorKind::NotFound
        {
            return Err(format!("cannot empty {}: {error}", folder.display()));
        }
        *cache = open_cache(self.cache_folder.as_deref())?;
        Ok(())
    }
}

fn open_cache(folder: Option<&Path>) -> Result<Cache, String> {
    folder.map_or_else(|| Ok(Cache::in_memory()), settings::cache)
}

fn bad_flags(why: impl Display) -> String {
    format!("Command-line interface: {why}.")
}

/// The words of a job's command. Quotes group; a backslash is no escape, for Windows' sake.
pub(crate) fn words(line: &str) -> Vec<String> {
    static WORD: LazyLock<Regex> =
        LazyLock::new(|| Regex::new(r#""([^"]*)"|'([^']*)'|(\S+)"#).expect("the pattern is valid"));
    WORD.captures_iter(line).map(|word| word.extract::<1>().1[0].to_owned()).collect()
}
