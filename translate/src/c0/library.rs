//! What `#use <library>` declares. The headers are in `libraries/`; a run supplies the bodies that they lack.

use germanium_ir::Intrinsic;

use super::typed::Function;

macro_rules! embed {
    ($($name:literal),*) => { [$(($name, include_str!(concat!("libraries/", $name, ".h0")))),*] };
}

pub(super) const HEADERS: [(&str, &str); 10] =
    embed!["conio", "util", "string", "parse", "file", "args", "rand", "img", "curses", "stress"];

/// The libraries of C0 that are not implemented.
pub(super) const UNSUPPORTED: [&str; 2] = ["dub", "fpt"];

pub(super) fn header(library: &str) -> Option<&'static str> {
    HEADERS.into_iter().find(|it| it.0 == library).map(|it| it.1)
}

/// What the result of a library function without a body depends on beside its arguments, and what it changes. Output
/// does not count, as no program can read it back.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Conduct {
    Computes,
    /// Its result is a new object or array.
    Allocates,
    ReadsCharacters,
    /// The world is the input, the files, the options and the screen.
    ReadsWorld,
    ChangesWorld,
    /// It changes the hidden state of its argument.
    Advances,
}

pub(super) fn conduct(function: &Function) -> Conduct {
    match function.name.as_str() {
        "string_to_chararray" | "parse_tokens" | "parse_ints" | "init_rand" | "_library_args" => Conduct::Allocates,
        "image_create" | "image_clone" | "image_subimage" => Conduct::Allocates,
        "string_terminated" | "string_from_chararray" => Conduct::ReadsCharacters,
        "eof" | "file_closed" | "file_eof" | "_library_flag" | "_library_number" | "_library_text" => {
            Conduct::ReadsWorld
        }
        "readline" | "file_read" | "file_close" | "file_readline" | "image_load" | "image_save" => {
            Conduct::ChangesWorld
        }
        "rand" if takes_generator(function) => Conduct::Advances,
        name if name.starts_with("cc_key_") => Conduct::Computes,
        name if name.starts_with("args_") || is_curses(name) => Conduct::ChangesWorld,
        _ => Conduct::Computes,
    }
}

/// Whether it may stop a run although its precondition holds.
pub(super) fn may_stop(function: &Function) -> bool {
    function.name == "mod"
}

/// Whether only a header may call it. Some of these return memory that they were not given.
pub(super) fn is_private(function: &Function) -> bool {
    function.in_library && function.name.starts_with("_library_")
}

/// Whether its result is its argument, a character being its code. It stops a run unless that is from 0 to 127.
pub(super) fn is_conversion(function: &Function) -> bool {
    function.in_library && matches!(function.name.as_str(), "char_ord" | "char_chr")
}

/// Whether it writes cells that it was not given as arguments.
pub(super) fn keeps_cells(function: &Function) -> bool {
    function.in_library && function.name == "args_parse"
}

/// Whether it makes a `struct args`, all of whose fields have a [`getter`].
pub(super) fn makes_args(function: &Function) -> bool {
    function.name == "_library_args"
}

/// The function that stands for a field of a library's struct, so that reading it needs no permission.
pub(super) fn getter(tag: &str, field: &str) -> String {
    format!("{GETTER}{tag}_{field}")
}

/// The field, if the function is a [`getter`].
pub(super) fn field_of(function: &Function) -> Option<&str> {
    function.name.strip_prefix(GETTER).filter(|_| function.in_library)?.split_once('_').map(|it| it.1)
}

const GETTER: &str = "_library_field_";

/// Those of `<img>` and `<curses>` have none, so they can be verified but not run.
pub(super) fn intrinsic(function: &Function) -> Option<Intrinsic> {
    match function.name.as_str() {
        "rand" if takes_generator(function) => Some(Intrinsic::Library("_library_rand".to_owned())),
        name if name.starts_with("image_") || is_curses(name) => None,
        name => Some(Intrinsic::Library(name.to_owned())),
    }
}

/// Tells the `rand` of `<rand>` from that of `<stress>`.
fn takes_generator(function: &Function) -> bool {
    function.params().iter().any(|it| it.ty.is_reference())
}

fn is_curses(name: &str) -> bool {
    name.starts_with("c_") || name.starts_with("cc_")
}
