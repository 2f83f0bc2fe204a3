//! What every frontend is given.

use worldsum_ir::{Budget, Diagnostic, Fraction, Source, Sources, Span};

use crate::objects::ListedSort;
use crate::syntax::table::Table;

/// Reads the file that a source includes, given both names, and returns its name and text.
pub type Include<'a> = dyn FnMut(&str, &str) -> Result<(String, String), String> + 'a;

/// Opens a table that a program names, given its predicate. It has commas, and a header first.
pub type OpenTable = fn(String, &Source) -> Result<Table, Diagnostic>;

/// Something that a narrative is told as data, such as a row of a log.
#[derive(Clone, Debug)]
pub struct Event {
    pub instant: i64,
    /// Of an action or a fluent.
    pub name: String,
    /// Names and whole numbers.
    pub arguments: Vec<String>,
    pub kind: EventKind,
    pub span: Span,
}

#[derive(Clone, Debug)]
pub enum EventKind {
    /// `name performed-at instant with-prob probability`.
    Performed { probability: Fraction },
    /// `observed [name = value]@instant`.
    Observed { value: String },
}

/// The files of one program, and the flags that add to it. Each flag's text is a source of its own.
pub struct Input<'a> {
    pub files: &'a [Source],
    /// `-q`: if there are any, they replace the queries of the files.
    pub queries: &'a [Source],
    /// `--given`.
    pub given: &'a [Source],
    /// `--do`.
    pub actions: &'a [Source],
    /// `-c name=value`.
    pub constants: &'a [Source],
    /// `--input`.
    pub inputs: &'a [Source],
    /// What a plan must achieve. They take the place of all queries.
    pub goals: &'a [Source],
    /// The sorts that are given as data (PEC and the action language).
    pub sorts: &'a [ListedSort],
    /// The p-propositions and the observations that are given as data (PEC).
    pub events: &'a [Event],
    /// `--facts`.
    pub tables: &'a [Table],
    /// Where included files are registered.
    pub sources: &'a mut Sources,
    pub include: &'a mut Include<'a>,
    pub open_table: OpenTable,
    /// Whether runs of ground statements take their short cut. It never changes the program.
    pub short_cuts: bool,
    pub budget: &'a Budget,
    /// Receives every error and warning.
    pub diagnostics: &'a mut Vec<Diagnostic>,
}
