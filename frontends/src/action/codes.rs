//! The diagnostics of the action language.

use worldsum_ir::Code;

/// A name starts with a capital, and no `for` binds it.
pub const VARIABLE_IN_DOMAIN: Code = Code::input("variable-in-domain");
/// A variable that stands for a fluent or an action has a number as its value.
pub const NUMBER_AS_NAME: Code = Code::input("number-as-name");
/// One term is used as a fluent and as an action.
pub const FLUENT_AND_ACTION: Code = Code::input("fluent-and-action");
/// A query names a fluent or an action that the domain does not.
pub const ONLY_IN_QUERY: Code = Code::warning("only-in-query");
/// Two effects can give a fluent both values.
pub const CONFLICTING_EFFECTS: Code = Code::no_model("conflicting-effects");
