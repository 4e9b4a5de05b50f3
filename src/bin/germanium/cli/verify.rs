//! `germanium verify`

use std::path::{Path, PathBuf};

use clap::Args;
use germanium::{Input, Options, Shard, Triggers};

use super::progress::Progress;
use super::{files, human, json};
use crate::common::settings::Settings;
use crate::common::silicon::semantics::Methods;
use crate::common::{Exit, Status, terminal};

#[derive(Args)]
pub(crate) struct Arguments {
    /// Programs, folders of programs, or `-` for standard input
    #[arg(required = true, value_name = "FILE")]
    files: Vec<PathBuf>,
    /// Print one line of JSON for each file
    #[arg(long)]
    json: bool,
    /// Give causes, counterexamples and fixes in the JSON too
    #[arg(long, visible_alias = "counterexamples")]
    explain: bool,
    /// Leave out what takes a second run: causes, counterexamples, fixes and counts of instances
    #[arg(long, conflicts_with = "explain")]
    brief: bool,
    /// Show the triggers that are inferred
    #[arg(long)]
    triggers: bool,
    /// Look for up to this many errors in each member; 0 is no limit
    #[arg(long, value_name = "N", default_value_t = 1)]
    errors: usize,
    /// Verify only these members, and the functions and predicates that they use
    #[arg(long, value_name = "NAME,..", value_delimiter = ',')]
    select: Option<Vec<String>>,
    /// Verify only the Kth of N shares of each program's members
    #[arg(long, value_name = "K/N", value_parser = shard)]
    shard: Option<Shard>,
    /// Show the time, paths and solver queries of each member, and the instances of each quantifier
    #[arg(long)]
    stats: bool,
    /// Write an SMT-LIB script here for each member that needs the solver
    #[arg(long, value_name = "DIR")]
    smt_log: Option<PathBuf>,
    #[command(flatten)]
    earlier: files::Earlier,
    #[command(flatten)]
    settings: Settings,
    #[command(flatten, next_help_heading = "Silicon's flags")]
    methods: Methods,
}

pub(super) fn main(arguments: &Arguments) -> Exit {
    let inputs = Vec::from_iter(files::inputs(&arguments.files)?.into_iter().map(|it| arguments.earlier.before(it)));
    let mut options = arguments.options()?;
    let at_a_time = files::share_threads(&mut options, inputs.len());
    let jobs = inputs.iter().enumerate().map(|(index, input)| {
        let own_log = |folder| smt_folder(folder, input, index, inputs.len());
        Ok((input, arguments.smt_log.as_deref().map(own_log).transpose()?))
    });
    let jobs = jobs.collect::<Result<Vec<_>, String>>()?;

    let progress = Progress::new(inputs.len());
    let verify = |(input, smt_log): &(&Input, Option<PathBuf>)| {
        let mut options = options.clone();
        options.smt_log.clone_from(smt_log);
        let triggers = arguments.triggers.then(|| germanium::triggers(input, &options).unwrap_or_default());
        (progress.verify(input, &options), triggers)
    };
    let mut verdicts = Vec::new();
    files::in_order(&jobs, at_a_time, verify, |(input, _), (report, triggers)| {
        verdicts.push(report.verdict);
        progress.suspend(|| arguments.print(input.path(), &report, triggers.as_deref()));
    });
    drop(progress);
    if inputs.len() > 1 && !arguments.json {
        terminal::show(&human::totals(&verdicts));
    }
    Ok(if verdicts.iter().all(|&it| it == germanium::Verdict::Verified) {
        Status::Success
    } else {
        Status::NotVerified
    })
}

impl Arguments {
    fn options(&self) -> Result<Options, String> {
        let mut options = self.settings.options()?;
        options.explanations = self.explain || !(self.json || self.brief);
        (options.counterexamples, options.keep_going) = (options.explanations, true);
        options.count_instances = self.stats && !self.brief;
        options.errors_to_report = self.errors;
        options.select.clone_from(&self.select);
        self.methods.apply(&mut options);
        options.shard = self.shard;
        options.cancellation = terminal::cancel_on_interrupt();
        Ok(options)
    }

    fn print(&self, file: &Path, report: &germanium::Report, triggers: Option<&[Triggers]>) {
        if self.json {
            let answer = json::Answer::new(file, report).with_triggers(triggers);
            terminal::emit(&if self.stats { answer.with_statistics(report) } else { answer }.line());
        } else {
            let statistics = if self.stats { human::statistics(report) } else { String::new() };
            terminal::show(
                &(human::triggers(triggers.unwrap_or_default()) + &statistics + &human::report(file, report)),
            );
        }
    }
}

/// Creates the folder for one file's scripts. Several files get one each, as their members may share names.
fn smt_folder(root: &Path, input: &Input, index: usize, files: usize) -> Result<PathBuf, String> {
    let name = input.path().file_name().unwrap_or_default().display();
    let folder = if files == 1 { root.to_owned() } else { root.join(format!("{}-{name}", index + 1)) };
    std::fs::create_dir_all(&folder).map_err(|error| format!("cannot create {}: {error}", folder.display()))?;
    Ok(folder)
}

fn shard(word: &str) -> Result<Shard, &'static str> {
    let parse = |(number, count): (&str, &str)| Shard::new(number.parse().ok()?, count.parse().ok()?);
    word.split_once('/').and_then(parse).ok_or("expected K/N with 1 <= K <= N")
}
