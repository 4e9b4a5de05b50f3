#![no_main]

use germanium_fuzz::{Language, check, graft_text, mutate};
use libfuzzer_sys::{fuzz_mutator, fuzz_target};

fuzz_target!(|bytes: &[u8]| check(Language::Viper, bytes));
fuzz_mutator!(|bytes: &mut [u8], size: usize, max: usize, seed: u32| { mutate(bytes, size, max, seed, graft_text) });
