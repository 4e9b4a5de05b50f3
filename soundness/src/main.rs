//! Runs the generators for as long as one likes.

use std::fs;
use std::io;
use std::path::{Path, PathBuf};
use std::process::ExitCode;

use clap::{Args, Parser};
use germanium_soundness::{Tally, Violation, gradual, on_worker, viper};

/// Silicon takes longer to start than to verify a generated method.
const METHODS_IN_A_FILE: u64 = 250;

/// Tests Germanium on generated programs. Exits with 1 if one violates a property.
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
    /// Print the GVL_C0 or C0 programs of one seed
    Show { seed: u64 },
    /// Test that no false claim about precise Viper verifies
    Viper(Run),
    /// Write Viper programs into a folder, for `germanium compare`
    WriteViper {
        folder: PathBuf,
        /// How many programs to write; each is a method, named after its seed
        #[arg(long, default_value_t = 2000)]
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
        Command::Gradual { run, native_every } => run.search(|seed, tally| {
            let native = (seed + 1).checked_rem(native_every) == Some(0);
            gradual::examine(seed, gradual::Settings { native, shrink: !run.no_shrink }, tally)
        }),
        Command::Show { seed } => {
            let (texts, ending) = gradual::programs(seed);
            texts.iter().enumerate().for_each(|(index, text)| println!("// {seed}-{index}.{ending}\n{text}"));
            ExitCode::SUCCESS
        }
        Command::Viper(run) => run.search(|seed, tally| viper::examine(seed, !run.no_shrink, tally)),
        Command::WriteViper { folder, programs, seed } => match write_viper(&folder, seed, seed + programs) {
            Ok(()) => ExitCode::SUCCESS,
            Err(error) => {
                eprintln!("error: cannot write into {}: {error}", folder.display());
                ExitCode::from(2)
            }
        },
    })
}

fn write_viper(folder: &Path, first: u64, end: u64) -> io::Result<()> {
    fs::create_dir_all(folder)?;
    (first..end).step_by(METHODS_IN_A_FILE as usize).try_for_each(|start| {
        fs::write(folder.join(format!("{start:06}.vpr")), viper::file(start..end.min(start + METHODS_IN_A_FILE)))
    })
}

impl Run {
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
