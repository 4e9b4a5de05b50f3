//! The GVL_C0 front end: that of C0, with wide integers and the reading of `*`.

pub(crate) mod separation;

use germanium_ir::{Diagnostic, FileId, SourceMap};
use germanium_parser::c0::ast::Dialect;

use crate::c0::{Integers, translate_parse};
use crate::{Options, Reader, Translation};

pub(crate) fn translate(
    sources: &mut SourceMap,
    file: FileId,
    _: Reader,
    _: &Options,
) -> Result<Translation, Vec<Diagnostic>> {
    translate_parse(germanium_parser::gvl::parse(sources, file), sources, file, Dialect::Gvl, Integers::Wide)
}
