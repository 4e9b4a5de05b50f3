//! Woven code as one C file: the limits and the layout, the support that every program shares, then the program.

mod names;
mod procedure;

use std::fmt::Write;

use self::names::{Names, quoted};
use crate::code::{Code, Format, Primitive, Site, limits};

const SUPPORT: &[&str] = &[
    include_str!("support/words.c"),
    include_str!("support/heap.c"),
    include_str!("support/shares.c"),
    include_str!("support/past.c"),
    include_str!("support/rows.c"),
    include_str!("support/console.c"),
    include_str!("support/text.c"),
    include_str!("support/report.c"),
];

/// What a C compiler may need for an activation beside a word for each slot, even without optimising.
const FRAME_OVERHEAD: usize = 256;
const SPARE_STACK: usize = 8 << 20;

/// Appends a line to a `String`, which cannot fail.
macro_rules! put {
    ($out:expr, $($text:tt)*) => {{ _ = writeln!($out, $($text)*); }};
}
use put;

pub(crate) fn emit(code: &Code) -> String {
    let names = Names::of(code);
    let mut out = format!("{}\n", include_str!("support/head.c"));
    constants(&mut out, code, &names);
    SUPPORT.iter().for_each(|part| put!(out, "\n{}", part.trim_end()));
    put!(out, "\n/* ---- The program. ---- */\n");
    let most_results = code.procedures.iter().map(|it| it.results.len()).max().unwrap_or(0);
    if most_results > 1 {
        put!(out, "static word results[{most_results}]; /* all but the first, which is returned */\n");
    }
    (0..code.procedures.len()).for_each(|index| put!(out, "{};", procedure::signature(code, &names, index)));
    (0..code.procedures.len()).for_each(|index| procedure::emit(&mut out, code, &names, index));
    sites(&mut out, code);
    run(&mut out, code, &names);
    put!(out, "\n{}", include_str!("support/main.c").trim_end());
    out
}

fn constants(out: &mut String, code: &Code, names: &Names) {
    let (layout, stack) = (&code.layout, &code.stack);
    let frame = |slots: usize| slots * size_of::<i64>() + FRAME_OVERHEAD;
    let recursion = if stack.widest == 0 { 0 } else { 2 * stack.depth * frame(stack.widest) };
    let once: usize = code.procedures.iter().map(|it| frame(it.slots.len())).sum();
    put!(out, "#define HAS_HEIRS {}", u8::from(code.uses(Primitive::Bequeath)));
    put!(out, "#define MAX_DEPTH {}", stack.depth);
    put!(out, "#define STACK_BYTES ((size_t){})", (recursion + once + SPARE_STACK).next_multiple_of(1 << 20));
    put!(out, "#define MAX_OBJECTS {}", layout.max_objects());
    put!(out, "#define ROW_WORDS {}", limits::ROW_WORDS);
    put!(out, "#define NO_NUMBER {}", crate::code::NO_NUMBER);
    put!(out, "#define FUEL {}", limits::FUEL);
    put!(out, "#define MAX_SHOWN {}", limits::SHOWN_VALUES);
    put!(out, "#define SHOWN_ACTIVATIONS {}", limits::SHOWN_ACTIVATIONS);
    put!(out, "#define NULL_TEXT {}", quoted(&code.null));
    put!(out, "\n/* The words of an object: each field's value, its owner, and when an assertion last claimed it. */");
    put!(out, "enum {{");
    names.words.iter().for_each(|word| put!(out, "  {word},"));
    let (owners, stamps) = (layout.owners(), layout.stamps());
    put!(out, "  FIRST_STAMP = {}, SHARED_FIELDS = {},", stamps.start, stamps.len());
    put!(out, "  FIRST_OWNER = {}, END_OF_OWNERS = {}, OBJECT_SIZE = {}\n}};", owners.start, owners.end, layout.size());
}

fn sites(out: &mut String, code: &Code) {
    put!(out, "\nstatic const Site sites[] = {{");
    code.sites.iter().enumerate().for_each(|(index, it)| put!(out, "  [{index}] = {{{}}},", site(it)));
    if code.sites.is_empty() {
        put!(out, "  {{0}}");
    }
    put!(out, "}};\n\nstatic const Site *site_at(int index) {{ return &sites[index]; }}");
}

fn site(site: &Site) -> String {
    let optional = |text: Option<&String>| text.map_or("NULL".into(), |text| quoted(text));
    let shown = site.shown.iter().map(|it| {
        format!("{{{}, {}, {}}}", quoted(&it.name), format(it.format), it.receiver.map_or(-1, |index| index as i64))
    });
    let shown = Vec::from_iter(shown).join(", ");
    let members = [
        quoted(&site.member),
        quoted(&site.place.text),
        site.kind.exit_status().to_string(),
        optional(site.construct.as_ref().map(|it| &it.text)),
        optional((!site.quotes).then_some(&site.reason.text)),
        optional(site.conjunct.as_ref().map(|it| &it.text)),
        site.shown.len().to_string(),
        if shown.is_empty() { "NULL".into() } else { format!("(const Shown[]){{{shown}}}") },
    ];
    members.join(", ")
}

fn run(out: &mut String, code: &Code, names: &Names) {
    put!(out, "\nstatic void *run(void *nothing) {{");
    put!(out, "  new_object(); /* null */\n  new_row(0, 0); /* the empty row */\n  new_share(); /* nobody's */");
    for (text, row) in code.strings.iter().zip(code.string_rows()) {
        put!(out, "  new_string({}, {}); /* row {row} */", quoted(text), text.len());
    }
    let start = format!("{}(0)", names.procedures[0]);
    if code.results.is_empty() {
        put!(out, "  {start};");
    }
    for (index, &it) in code.results.iter().enumerate() {
        let value = if index == 0 { start.clone() } else { format!("results[{index}]") };
        put!(out, "  show_result({value}, {});", format(it));
    }
    put!(out, "  return nothing;\n}}");
}

fn format(format: Format) -> &'static str {
    match format {
        Format::Int => "AS_INT",
        Format::Bool => "AS_BOOL",
        Format::Ref => "AS_REF",
        Format::Row => "AS_ROW",
        Format::Amount => "AS_AMOUNT",
        Format::Opaque => "AS_OPAQUE",
    }
}
