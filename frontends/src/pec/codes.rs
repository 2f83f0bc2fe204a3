//! The diagnostics of PEC. `docs/pec.md` explains each.

use worldsum_ir::Code;

pub const UNDECLARED: Code = Code::input("pec-undeclared");
pub const DECLARED_TWICE: Code = Code::input("pec-declared-twice");
pub const NOT_BOOLEAN: Code = Code::input("pec-not-boolean");
pub const FLUENT_PERFORMED: Code = Code::input("pec-fluent-performed");
pub const INITIAL_STATE: Code = Code::input("pec-initial-state");
pub const OUTCOME: Code = Code::input("pec-outcome");
pub const PROBABILITY: Code = Code::input("pec-probability");
pub const WEIGHTS: Code = Code::input("pec-weights");
pub const CONDITION: Code = Code::input("pec-condition");
pub const PERFORMED_TWICE: Code = Code::input("pec-performed-twice");
pub const INSTANT: Code = Code::input("pec-instant");
pub const CONFLICT: Code = Code::input("pec-conflict");
pub const ROUNDED: Code = Code::warning("pec-rounded");
pub const SPONTANEOUS: Code = Code::warning("pec-spontaneous");
pub const SIMULTANEOUS: Code = Code::warning("pec-simultaneous");
pub const UNPERFORMED: Code = Code::warning("pec-unperformed");
pub const NO_INSTANCE: Code = Code::warning("pec-no-instance");
pub const NO_EFFECT: Code = Code::warning("pec-no-effect");
