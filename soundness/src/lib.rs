//! Tests the soundness theorem and the gradual guarantee on generated programs.
