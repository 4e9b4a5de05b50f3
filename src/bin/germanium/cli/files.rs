//! The files that a command is given, and working through them in parallel.

use std::collections::BTreeMap;
use std::io::{self, Read};
use std::path::{Path, PathBuf};
use std::sync::atomic::{AtomicUsize, Ordering};
use std::sync::mpsc;

use clap::Args;
use germanium::{Input, Language, Options};

// The files that a C0 program needs beside its own. A doc comment would replace the summary of each command.
#[derive(Args)]
pub(super) struct Earlier {
    /// Put this C0 file in front of the program; may be repeated
    #[arg(long, value_name = "FILE")]
    with: Vec<PathBuf>,
}

impl Earlier {
    pub(super) fn paths(&self) -> &[PathBuf] {
        &self.with
    }

    pub(super) fn before(&self, input: Input) -> Input {
        self.with.iter().fold(input, Input::with_earlier_file)
    }

    /// The one program that consists of these files, and then of those that the words name.
    pub(super) fn program(&self, words: &[PathBuf]) -> Result<Input, String> {
        let (last, others) = words.split_last().ok_or("there is no program")?;
        Ok(others.iter().fold(self.before(input(last)?), Input::with_earlier_file))
    }
}

/// The input that a word on the command line names; `-` is standard input, in Viper or JSON.
pub(super) fn input(path: &Path) -> Result<Input, String> {
    if path != Path::new("-") {
        return Ok(Input::file(path));
    }
    let mut bytes = Vec::new();
    // Past the library's limit, so that it is the one to refuse.
    let read = io::stdin().take(300 << 20).read_to_end(&mut bytes);
    read.map_err(|error| format!("cannot read standard input: {error}"))?;
    // No Viper program starts with a brace. The bytes passed over are white space, or due to the encoding.
    let is_json = bytes.iter().find(|byte| byte.is_ascii_graphic()) == Some(&b'{');
    Ok(Input::text("<stdin>", bytes).with_language(if is_json { Language::Json } else { Language::Viper }))
}

/// The inputs that the words name. A folder stands for the programs anywhere below it, in the order of their paths.
pub(super) fn inputs(paths: &[PathBuf]) -> Result<Vec<Input>, String> {
    let mut inputs = Vec::new();
    for path in paths {
        if !path.is_dir() {
            inputs.push(input(path)?);
            continue;
        }
        let before = inputs.len();
        collect(path, &mut inputs);
        if inputs.len() == before {
            return Err(format!("{} holds no .vpr, .sil, .c0, .c1 or .gvl file", path.display()));
        }
    }
    Ok(inputs)
}

fn collect(folder: &Path, inputs: &mut Vec<Input>) {
    let Ok(mut entries) = folder.read_dir().and_then(Iterator::collect::<io::Result<Vec<_>>>) else {
        // Reading it as a file fails too, and reports why.
        return inputs.push(Input::file(folder));
    };
    entries.sort_by_key(|entry| entry.file_name());
    for entry in entries.iter().filter(|entry| !entry.file_name().as_encoded_bytes().starts_with(b".")) {
        let path = entry.path();
        if entry.file_type().is_ok_and(|kind| kind.is_dir()) {
            collect(&path, inputs);
        } else if matches!(Language::of(&path), Some(Language::Viper | Language::C0 | Language::Gvl)) {
            inputs.push(Input::file(path));
        }
    }
}

/// Shares the threads that `options` allow among several files. Returns how many files to work on at a time.
pub(super) fn share_threads(options: &mut Options, files: usize) -> usize {
    if files == 1 {
        return 1;
    }
    let cores = std::thread::available_parallelism().map_or(1, usize::from);
    // Unless the user set a limit, a few threads to spare keep one heavy file from ending alone on one core.
    let (threads, at_least) = if options.threads == 0 { (cores, cores.min(4)) } else { (options.threads, 1) };
    let at_a_time = threads.min(files).min(germanium_ir::max_threads());
    options.threads = at_least.max(threads / at_a_time).min(germanium_ir::max_threads() / at_a_time);
    at_a_time
}

/// Does `work` on several items at a time, and hands the results on in order.
pub(super) fn in_order<I: Sync, T: Send>(
    items: &[I],
    at_a_time: usize,
    work: impl Fn(&I) -> T + Sync,
    mut then: impl FnMut(&I, T),
) {
    if at_a_time == 1 {
        return items.iter().for_each(|item| then(item, work(item)));
    }
    let (next, (sender, results)) = (AtomicUsize::new(0), mpsc::channel());
    let take = || Some(next.fetch_add(1, Ordering::Relaxed)).filter(|&index| index < items.len());
    std::thread::scope(|scope| {
        for sender in vec![sender; at_a_time] {
            let (take, work) = (&take, &work);
            scope.spawn(move || std::iter::from_fn(take).try_for_each(|at| sender.send((at, work(&items[at]))).ok()));
        }
        let (mut waiting, mut due) = (BTreeMap::new(), 0);
        for (index, result) in results {
            waiting.insert(index, result);
            while let Some(result) = waiting.remove(&due) {
                then(&items[due], result);
                due += 1;
            }
        }
    });
}
