//! Runs the generators for as long as one likes.

use std::fs;
use std::io;
use std::num::NonZeroUsize;
use std::path::{Path, PathBuf};
use std::process::ExitCode;

use clap::{Args, Parser};
use germanium_soundness::{Property, Tally, Violation, gradual, on_worker, viper};

/// Tests Germanium on generated programs and real ones. Exits with 1 if one violates a property.
#[derive(Parser)]
enum Command {
    /// Test soundness and the gradual guarantee on GVL_C0 and C0
    Gradual {
        #[command(flatten)]
        run: Run,
        /// Also compile the programs of every Nth seed with `cc`
        #[arg(long, value_name = "N", default_value_t = 200)]
        native_every: u64,
    },
    /// Test the same on Viper with `old`, functions, fractions and quantifiers
    GradualViper {
        #[command(flatten)]
        run: Run,
        /// Also compile the programs of every Nth seed with `cc`
        #[arg(long, value_name = "N", default_value_t = 200)]
        native_every: u64,
    },
    /// Print the GVL_C0 or C0 programs of one seed
    Show {
        seed: u64,
        /// Print those of `gradual-viper` instead
        #[arg(long)]
        viper: bool,
    },
    /// Test soundness and the gradual guarantee on C0 with arrays, calls and quantifiers in its specifications
    Course {
        #[command(flatten)]
        run: Run,
        /// Also compile the programs of every Nth seed with `cc`
        #[arg(long, value_name = "N", default_value_t = 200)]
        native_every: u64,
    },
    /// Test a property on generated Viper
    Viper {
        #[command(flatten)]
        run: Run,
        /// refutation, permuting, renaming, naming, instantiating, caching or joining
        #[arg(long, default_value = "refutation", value_parser = property)]
        property: Property,
    },
    /// Test the properties that need no oracle on Viper files
    Files {
        /// Files, or folders to search for `.vpr` and `.sil`
        #[arg(required = true)]
        paths: Vec<PathBuf>,
        /// permuting, renaming, naming, instantiating, caching or joining [default: all]
        #[arg(long, value_parser = invariance)]
        property: Vec<Property>,
        /// Take only every Nth file
        #[arg(long, value_name = "N", default_value = "1")]
        every: NonZeroUsize,
        /// Chooses how the files are changed
        #[arg(long, default_value_t = 0)]
        seed: u64,
        /// Shrink a file that violates a property, which verifies it many times
        #[arg(long)]
        shrink: bool,
    },
    /// Write wrong Viper programs into a folder, for `germanium compare`
    WriteViper {
        folder: PathBuf,
        /// How many programs to write; each is a file, named after its seed
        #[arg(long, default_value_t = 200)]
        programs: u64,
        /// The first seed
        #[arg(long, default_value_t = 0)]
        seed: u64,
    },
}

#[derive(Args)]
struct Run {
    /// How many programs to test
    #[arg(long, default_value_t = 1000)]
    programs: usize,
    /// The first seed; the following ones are used in turn
    #[arg(long, default_value_t = 0)]
    seed: u64,
    /// Stop after this many violations
    #[arg(long, value_name = "N", default_value_t = 1)]
    violations: usize,
    /// Report programs as they were generated
    #[arg(long)]
    no_shrink: bool,
}

fn main() -> ExitCode {
    on_worker(|| match Command::parse() {
        Command::Gradual { run, native_every } => {
            run.search(|seed, tally| gradual::examine(seed, run.settings(seed, native_every), tally))
        }
        Command::GradualViper { run, native_every } => {
            run.search(|seed, tally| gradual::viper::examine(seed, run.settings(seed, native_every), tally))
        }
        Command::Show { seed, viper } => {
            let (texts, ending) = if viper { (gradual::viper::programs(seed), "vpr") } else { gradual::programs(seed) };
            texts.iter().enumerate().for_each(|(index, text)| println!("// {seed}-{index}.{ending}\n{text}"));
            ExitCode::SUCCESS
        }
        Command::Course { run, native_every } => {
            run.search(|seed, tally| gradual::course::examine(seed, run.settings(seed, native_every), tally))
        }
        Command::Viper { run, property } => {
            run.search(|seed, tally| viper::examine(property, seed, !run.no_shrink, tally))
        }
        Command::Files { paths, property, every, seed, shrink } => {
            let properties = if property.is_empty() { &viper::INVARIANCES[..] } else { &property };
            or_error(viper_files(&paths).and_then(|files| {
                examine_files(&Vec::from_iter(files.into_iter().step_by(every.get())), properties, seed, shrink)
            }))
        }
        Command::WriteViper { folder, programs, seed } => or_error(write_viper(&folder, seed, seed + programs)),
    })
}

fn property(name: &str) -> Result<Property, String> {
    if name == "refutation" { Ok(Property::Refutation) } else { invariance(name) }
}

fn invariance(name: &str) -> Result<Property, String> {
    let known = viper::INVARIANCES.into_iter().find(|it| format!("{it:?}").to_lowercase() == name);
    known.ok_or_else(|| "there is no such property; see --help".to_owned())
}

fn or_error(result: Result<ExitCode, String>) -> ExitCode {
    result.unwrap_or_else(|error| {
        eprintln!("error: {error}");
        ExitCode::from(2)
    })
}

fn cannot(verb: &'static str, path: &Path) -> impl Fn(io::Error) -> String {
    move |error| format!("cannot {verb} {}: {error}", path.display())
}

fn viper_files(paths: &[PathBuf]) -> Result<Vec<PathBuf>, String> {
    let mut files = Vec::new();
    for path in paths {
        if path.is_file() {
            files.push(path.clone());
            continue;
        }
        let entries = fs::read_dir(path).and_then(|it| it.map(|entry| Ok(entry?.path())).collect());
        let mut entries: Vec<PathBuf> = entries.map_err(cannot("read", path))?;
        entries.retain(|it| it.is_dir() || it.extension().is_some_and(|ending| ending == "vpr" || ending == "sil"));
        entries.sort();
        files.extend(viper_files(&entries)?);
    }
    Ok(files)
}

fn examine_files(files: &[PathBuf], properties: &[Property], seed: u64, shrink: bool) -> Result<ExitCode, String> {
    let mut is_violated = false;
    for &property in properties {
        let (mut tally, mut violations) = (Tally::default(), 0);
        for file in files {
            let result = viper::examine_file(property, file, seed, shrink, &mut tally).map_err(cannot("read", file))?;
            if let Err(violation) = result {
                println!("File {}: {violation}", file.display());
                violations += 1;
            }
        }
        println!("{tally}{violations:>8} violations of {property:?}");
        is_violated |= violations > 0;
    }
    Ok(ExitCode::from(u8::from(is_violated)))
}

fn write_viper(folder: &Path, first: u64, end: u64) -> Result<ExitCode, String> {
    let write = |seed| fs::write(folder.join(format!("{seed:06}.vpr")), viper::program(seed));
    let written = fs::create_dir_all(folder).and_then(|()| (first..end).try_for_each(write));
    written.map(|()| ExitCode::SUCCESS).map_err(cannot("write into", folder))
}

impl Run {
    fn settings(&self, seed: u64, native_every: u64) -> gradual::Settings {
        gradual::Settings { native: (seed + 1).checked_rem(native_every) == Some(0), shrink: !self.no_shrink }
    }

    fn search(&self, examine: impl Fn(u64, &mut Tally) -> Result<(), Violation>) -> ExitCode {
        let (mut tally, mut violations, mut seed) = (Tally::default(), 0, self.seed);
        while tally.get("programs") < self.programs && violations < self.violations {
            if let Err(violation) = examine(seed, &mut tally) {
                println!("Seed {seed}: {violation}");
                violations += 1;
            }
            seed += 1;
            if (seed - self.seed).is_multiple_of(1000) {
                eprintln!("{} programs, {violations} violations, next seed {seed}", tally.get("programs"));
            }
        }
        println!("{tally}{violations:>8} violations, in seeds {}..{seed}", self.seed);
        ExitCode::from(u8::from(violations > 0))
    }
}
