//! The diagnostics about files and the command line.

use worldsum_ir::Code;

/// A file cannot be read, or is not text.
pub const UNREADABLE: Code = Code::input("unreadable");
/// A file of the program has nothing in it.
pub const EMPTY_FILE: Code = Code::warning("empty-file");
/// The result cannot be written.
pub const UNWRITABLE: Code = Code::input("unwritable");
/// Neither its name nor its content tells a file's language.
pub const UNKNOWN_LANGUAGE: Code = Code::input("unknown-language");
/// The files of one program are in different languages.
pub const MIXED_LANGUAGES: Code = Code::input("mixed-languages");
/// The command line does not parse.
pub const USAGE: Code = Code::usage("usage");
/// A command or a flag has no meaning for the program's language.
pub const NOT_APPLICABLE: Code = Code::usage("not-applicable");
