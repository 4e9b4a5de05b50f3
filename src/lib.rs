//! Germanium, a gradual program verifier.
