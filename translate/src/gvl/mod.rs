//! The GVL_C0 front end: that of C0, with wide integers and the reading of `*`.

pub(crate) mod separation;

use germanium_ir::{Diagnostic, FileId, SourceMap};
use germanium_parser::c0::ast::Dialect;

use crate::c0::{Integers, Reading, translate_parse};
use crate::{Options, Reader, Translation};

pub(crate) fn translate(
    sources: &mut SourceMap,
    file: FileId,
    _: Reader,
    _: &Options,
) -> Result<Translation, Vec<Diagnostic>> {
    let reading = Reading { dialect: Dialect::Gvl, integers: Integers::Wide, plain: false };
    translate_parse(germanium_parser::gvl::parse(sources, file), sources, reading)
}
