//! The built-in predicates, by name and arity.

use crate::Relation::{self, Equal, Greater, GreaterOrEqual, Less, LessOrEqual, Unequal};

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum BuiltIn {
    True,
    Fail,
    Unify,
    /// The sides do not unify.
    Differ,
    /// A comparison in the standard order of terms.
    Order(Relation),
    Compare,
    Subsumes,
    Is,
    /// A comparison of the values of two expressions.
    Numeric(Relation),
    Between,
    Successor,
    Plus,
    Test(Kind),
    Functor,
    Argument,
    /// `=..`.
    Univ,
    Length,
    Sort,
    AtomNumber,
    NumberVariables,
    UnnumberVariables,
    /// The next of the numbers 1, 2, and so on.
    Sequence,
    /// The arguments of the command line, of which a program has none.
    Arguments,
    Call,
    /// A call that fails if its predicate is missing.
    TryCall,
    /// The answers to a goal that hold in some world, as if they held in all.
    Possible,
    Collect(Collection),
    Subquery,
    Write,
    WriteLine,
    /// Writes a line, with spaces between the terms.
    DebugPrint,
    Error,
    /// `(List, Index, Member)`, for each member in turn, counting from 0.
    Element,
    /// `(Pairs, Groups)`: a pair of a key and its values for each key, in order of appearance.
    Groups,
    /// `(Separator, Terms, Atom)`.
    Join,
    /// `(Text, Characters)`.
    Characters,
    /// `(Given, Cell)`: a name gets the quotes that it has in a table, and any other term stays as it is.
    Cell,
    /// One that is not offered, with what to do instead.
    Refused(&'static str),
}

/// What a term may be tested for.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Kind {
    Variable,
    NonVariable,
    Atom,
    Atomic,
    /// A variable, or atomic.
    Simple,
    Compound,
    Callable,
    Number,
    Integer,
    /// A number that is no integer.
    Float,
    Ground,
    List,
}

/// What goes into the list of a goal's solutions.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Collection {
    /// A member for each proof.
    Proofs,
    /// A member for each answer.
    Answers { may_be_empty: bool },
}

const CUT: &str = "exclude the other clauses with `\\+`, or number them and use `library(cut)`";
const CONDITIONAL: &str = "write `(If, Then ; \\+ If, Else)` for `(If -> Then ; Else)`";
const STORAGE: &str = "a program cannot change while it runs: pass the terms on as arguments";
const DATABASE: &str = "export each table as CSV, and read it with `csv_load/2`";
const DIRECTIVE: &str = "use it in a directive, which is a clause that starts with `:-`";
const SCOPES: &str = "write scopes with `:`, as in `scope(1):fact`";
const SOLUTIONS: &str = "use `findall/3` or `all/3`, and `sort/2`";

impl BuiltIn {
    /// The names of those whose outcome shows how resolution goes, and not only what it finds.
    pub const OBSERVERS: [&str; 7] =
        ["write", "nl", "writeln", "writenl", "debugprint", "seq", "possible"];

    pub fn named(name: &str, arity: usize) -> Option<Self> {
        Some(match (name, arity) {
            ("true" | "trace" | "notrace", 0) | ("nocache", 2) => Self::True,
            ("fail" | "false", 0) | ("rational" | "dbreference" | "db_reference", 1) => Self::Fail,
            ("=", 2) => Self::Unify,
            ("\\=", 2) => Self::Differ,
            ("==", 2) => Self::Order(Equal),
            ("\\==", 2) => Self::Order(Unequal),
            ("@<", 2) => Self::Order(Less),
            ("@=<", 2) => Self::Order(LessOrEqual),
            ("@>", 2) => Self::Order(Greater),
            ("@>=", 2) => Self::Order(GreaterOrEqual),
            ("compare", 3) => Self::Compare,
            ("subsumes_term" | "subsumes_chk", 2) => Self::Subsumes,
            ("is", 2) => Self::Is,
            ("=:=", 2) => Self::Numeric(Equal),
            ("=\\=", 2) => Self::Numeric(Unequal),
            ("<", 2) => Self::Numeric(Less),
            ("=<", 2) => Self::Numeric(LessOrEqual),
            (">", 2) => Self::Numeric(Greater),
            (">=", 2) => Self::Numeric(GreaterOrEqual),
            ("between", 3) => Self::Between,
            ("succ", 2) => Self::Successor,
            ("plus", 3) => Self::Plus,
            ("var", 1) => Self::Test(Kind::Variable),
            ("nonvar", 1) => Self::Test(Kind::NonVariable),
            ("atom", 1) => Self::Test(Kind::Atom),
            ("atomic" | "primitive", 1) => Self::Test(Kind::Atomic),
            ("simple", 1) => Self::Test(Kind::Simple),
            ("compound", 1) => Self::Test(Kind::Compound),
            ("callable", 1) => Self::Test(Kind::Callable),
            ("number", 1) => Self::Test(Kind::Number),
            ("integer", 1) => Self::Test(Kind::Integer),
            ("float", 1) => Self::Test(Kind::Float),
            ("ground", 1) => Self::Test(Kind::Ground),
            ("is_list", 1) => Self::Test(Kind::List),
            ("functor", 3) => Self::Functor,
            ("arg", 3) => Self::Argument,
            ("=..", 2) => Self::Univ,
            ("length", 2) => Self::Length,
            ("sort", 2) => Self::Sort,
            ("atom_number", 2) => Self::AtomNumber,
            ("numbervars", 2 | 3) => Self::NumberVariables,
            ("varnumbers", 2) => Self::UnnumberVariables,
            ("seq", 1) => Self::Sequence,
            ("cmd_args", 1) => Self::Arguments,
            ("call" | "call_nc", 1..) | ("once", 1) => Self::Call,
            ("try_call", 1..) => Self::TryCall,
            ("possible", 1) => Self::Possible,
            ("findall", 3) => Self::Collect(Collection::Proofs),
            ("all", 3) => Self::Collect(Collection::Answers { may_be_empty: false }),
            ("all_or_none", 3) => Self::Collect(Collection::Answers { may_be_empty: true }),
            ("subquery", 2 | 3 | 5) => Self::Subquery,
            ("write", 1..) => Self::Write,
            ("nl", 0) | ("writeln" | "writenl", 1..) => Self::WriteLine,
            ("debugprint", 1..) => Self::DebugPrint,
            ("error", 1..) => Self::Error,
            ("'$element'", 3) => Self::Element,
            ("'$groups'", 2) => Self::Groups,
            ("'$join'", 3) => Self::Join,
            ("'$characters'", 2) => Self::Characters,
            ("'$cell'", 2) => Self::Cell,
            ("!", 0) => Self::Refused(CUT),
            ("->", 2) | ("if", 3) => Self::Refused(CONDITIONAL),
            ("assert" | "asserta" | "assertz" | "retract" | "retractall", 1)
            | ("recorda" | "recordz" | "recorded", 2 | 3)
            | ("erase" | "current_key" | "set_state" | "check_state", 1)
            | ("reset_state" | "print_state", 0) => Self::Refused(STORAGE),
            ("sqlite_load", 1) => Self::Refused(DATABASE),
            ("consult" | "use_module" | "unknown", 1) | ("csv_load", 2) => Self::Refused(DIRECTIVE),
            ("create_scope" | "find_scope" | "call_in_scope" | "subquery_in_scope", 2..) => {
                Self::Refused(SCOPES)
            }
            ("bagof" | "setof", 3) => Self::Refused(SOLUTIONS),
            _ => return None,
        })
    }

    /// Whether it is one of the [`OBSERVERS`](Self::OBSERVERS).
    pub fn observes(self) -> bool {
        matches!(
            self,
            Self::Write | Self::WriteLine | Self::DebugPrint | Self::Sequence | Self::Possible
        )
    }

    /// Whether it runs a term as a goal.
    pub fn takes_a_goal(self) -> bool {
        matches!(
            self,
            Self::Call | Self::TryCall | Self::Possible | Self::Collect(_) | Self::Subquery
        )
    }
}
