//! Which Z3 is in use. It is a shared library, so the system picks it anew each time that a program starts.

use crate::Diagnostic;

/// The name and version of the solver in use, such as `Z3 4.8.7.0`.
pub fn solver_version() -> String {
    name(&germanium_verifier::solver_version())
}

/// Another version finds other proofs, and takes the place of a missing library unasked.
pub(crate) fn warning_of_change() -> Option<Diagnostic> {
    let (built, loaded) = (name(option_env!("GERMANIUM_Z3_VERSION")?), solver_version());
    let folder = option_env!("GERMANIUM_Z3_FOLDER")?;
    (built != loaded).then(|| {
        let message = format!(
            "Solver warning: Germanium was built for {built} in {folder}, but the system has given it {loaded}, which \
             may find other proofs. Install Germanium again, or take the other Z3 off the library path."
        );
        Diagnostic::new("solver.warning", message)
    })
}

fn name(full_version: &str) -> String {
    format!("Z3 {}", full_version.trim_start_matches("Z3").trim())
}
