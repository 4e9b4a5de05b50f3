//! Few changes to the bytes leave a program that gets as far as the type checker, so half are to its structure.

/// Changes the first `size` bytes, and returns their new number. `graft` makes a change to the structure.
pub fn mutate(
    bytes: &mut [u8],
    size: usize,
    max: usize,
    seed: u32,
    graft: fn(&[u8], usize) -> Option<Vec<u8>>,
) -> usize {
    let grafted = seed.is_multiple_of(2).then(|| graft(&bytes[..size], seed as usize / 2)).flatten();
    match grafted.filter(|it| it.len() <= max) {
        Some(grafted) => {
            bytes[..grafted.len()].copy_from_slice(&grafted);
            grafted.len()
        }
        None => libfuzzer_sys::fuzzer_mutate(bytes, size, max),
    }
}

/// The text with one part replaced by a copy of another. A part is a word, a bracketed group, or a word and its group.
pub fn graft_text(text: &[u8], seed: usize) -> Option<Vec<u8>> {
    let (mut parts, mut open, mut word) = (Vec::new(), Vec::new(), 0);
    for (at, byte) in text.iter().enumerate().filter(|(_, byte)| !byte.is_ascii_alphanumeric() && **byte != b'_') {
        parts.extend((word < at).then_some(word..at));
        match byte {
            b'(' | b'[' | b'{' => open.push([word, at]),
            b')' | b']' | b'}' => parts.extend(open.pop().into_iter().flatten().map(|start| start..at + 1)),
            _ => {}
        }
        word = at + 1;
    }
    let (old, new) = (&parts[seed.checked_rem(parts.len())?], &parts[seed / parts.len() % parts.len()]);
    Some([&text[..old.start], &text[new.clone()], &text[old.end..]].concat())
}
