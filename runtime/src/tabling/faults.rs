//! Why resolution stops: a fault of the program, or a limit. Each names the user's clause.

use worldsum_ir::limits::{self, NESTING_LIMIT, SIZE_LIMIT};
use worldsum_ir::prolog::{Missing, UNKNOWN_PREDICATE, written, written_atom};
use worldsum_ir::{Atom, Diagnostic, Span, Symbol};

use super::codes::{BAD_CALL, COLLECTING_CYCLE, NOT_GROUND, UNSUPPORTED_BUILT_IN};
use super::derivation::Derivation;
use super::machine::{Done, Machine, Origin};
use super::vocabulary::freeze;
use crate::grounding::clip;
use crate::grounding::codes::NO_VALUE;
use crate::resolution::{Image, Scope};

/// A long number costs its length at each step, and a large term with variables its size unless it is
/// handled in one piece. Beyond this they are charged for, and so much may be spent. A recursion on
/// them takes the square of its depth.
const FREE_BULK: u64 = 256;
const MOST_BULK: u64 = 10_000_000;

impl Machine<'_> {
    /// The start of a goal or of any other term, as the user would write it.
    pub fn spell(&mut self, mut term: Symbol) -> String {
        freeze(&mut self.terms, [&mut term]);
        let symbols = &self.terms.symbols;
        match self.terms.function(term) {
            Some((functor, arguments)) => {
                clip(written_atom(symbols, self.procedures.name(functor), arguments))
            }
            None => clip(written(symbols, term)),
        }
    }

    /// `name/arity`.
    fn signature(&self, goal: Symbol) -> String {
        let (functor, arguments) = self.terms.function(goal).expect("a goal has a functor");
        format!("`{}/{}`", self.terms.symbols.text(self.procedures.name(functor)), arguments.len())
    }

    pub fn placed(&self, derivation: &Derivation, fault: Diagnostic) -> Diagnostic {
        fault.label(self.origin(derivation).span, "in an instance of this clause")
    }

    pub fn bad_call(&mut self, derivation: &Derivation, goal: Symbol, wanted: &str) -> Diagnostic {
        let fault = Diagnostic::new(BAD_CALL, format!("`{}` needs {wanted}", self.spell(goal)));
        self.placed(
            derivation,
            fault.hint("goals run from left to right: bind its arguments before it"),
        )
    }

    pub fn refused(&self, derivation: &Derivation, goal: Symbol, hint: &str) -> Diagnostic {
        let message = format!("{} is not supported", self.signature(goal));
        self.placed(derivation, Diagnostic::new(UNSUPPORTED_BUILT_IN, message).hint(hint))
    }

    pub fn missing(
        &self,
        derivation: &Derivation,
        goal: Symbol,
        place: Option<usize>,
    ) -> Diagnostic {
        let clause = self.origin(derivation).span;
        let Some(missing) = place.map(|place| &self.program.missing[place]) else {
            let message = format!("{} has no clause", self.signature(goal));
            return Diagnostic::new(UNKNOWN_PREDICATE, message)
                .label(clause, "called from here")
                .hint("define it, or call it with `try_call`");
        };
        let is_there = clause.to(missing.span) == clause || clause == Span::default();
        let missing =
            Missing { span: if is_there { missing.span } else { clause }, ..missing.clone() };
        let name = self.terms.symbols.text(self.program.predicates[missing.predicate].name);
        missing.diagnostic(UNKNOWN_PREDICATE, self.program, name)
    }

    pub fn never_bound(&mut self, derivation: &Derivation, goal: Symbol) -> Diagnostic {
        let message = format!("`{}` has a variable that nothing binds", self.spell(goal));
        let hint = "give it a value in this clause, or in the call";
        self.placed(derivation, Diagnostic::new(NO_VALUE, message).hint(hint))
    }

    pub fn open_choice(&mut self, derivation: &Derivation) -> Diagnostic {
        let head = derivation.instance(&mut self.terms, derivation.clause.head);
        let message =
            format!("the choice for `{}` has a variable without a value", self.spell(head));
        let hint = "each ground instance of a probabilistic clause is a choice, so its call and its body must bind all its variables";
        self.placed(derivation, Diagnostic::new(NOT_GROUND, message).hint(hint))
    }

    pub fn open_answer(&mut self, goal: &Atom, values: &[Symbol], span: Span) -> Diagnostic {
        let goal = self.procedures.goal(&mut self.terms, goal).atom;
        let answer = self
            .terms
            .rewritten(goal, Scope::Local, |_, number| Image::Final(values[number as usize]));
        let message =
            format!("the answer `{}` is uncertain and has a variable", self.spell(answer));
        Diagnostic::new(NOT_GROUND, message)
            .label(span, "asked here")
            .hint("ask about its ground instances")
    }

    pub fn collecting_cycle(&mut self, derivation: &Derivation, goal: Symbol) -> Diagnostic {
        let message = format!("`{}` depends on its own result", self.spell(goal));
        let hint = "give the goal within it a predicate that does not call this clause";
        self.placed(derivation, Diagnostic::new(COLLECTING_CYCLE, message).hint(hint))
    }

    pub fn check_budget(&mut self, derivation: &Derivation) -> Done {
        self.check_trial(false)?;
        let checked = self.budget.check(|| "resolving this clause".to_owned());
        checked.map_err(|limit| self.stopped(derivation, limit, "this clause was not finished"))
    }

    /// A limit, with the clause and the call that have met it.
    pub fn stopped(
        &mut self,
        derivation: &Derivation,
        limit: Diagnostic,
        label: &str,
    ) -> Diagnostic {
        let call = self.spell(self.context.calls[derivation.table].variant.atom);
        limit
            .label(self.origin(derivation).span, label)
            .hint(format!("its latest call is `{call}`"))
    }

    pub fn check_proofs(&self, count: usize, span: Span) -> Done {
        let too_many = || {
            Diagnostic::new(
                SIZE_LIMIT,
                format!("a goal has more than {} proofs", limits::TABLE_ENTRIES),
            )
        };
        let checked = if count > limits::TABLE_ENTRIES {
            Err(too_many())
        } else {
            self.budget.check(|| "listing proofs".to_owned())
        };
        checked.map_err(|limit| {
            limit
                .label(span, "they are collected here")
                .hint("`all/3` has one member for each answer")
        })
    }

    /// Adds to what has been spent on large terms and numbers, and says whether that is still allowed.
    pub fn afford(&mut self, bulk: u64) -> bool {
        self.bulk += if bulk > FREE_BULK { bulk } else { 0 };
        self.bulk <= MOST_BULK
    }

    /// Counts a new call or answer against the limits.
    pub fn admit(&mut self, atom: Symbol, origin: Origin, what: &str) -> Done {
        self.entries += 1;
        let visits = self.terms.visits - std::mem::replace(&mut self.visits, self.terms.visits);
        let bulk = Some(self.terms.open_size(atom).into()).filter(|&size| size <= 2 * visits);
        let limit = if origin.depth > limits::CALL_DEPTH {
            Diagnostic::new(
                NESTING_LIMIT,
                format!("a recursion is more than {} deep", limits::CALL_DEPTH),
            )
        } else if self.entries > limits::TABLE_ENTRIES
            || self.forest.support_count() > limits::GROUND_RULES
        {
            Diagnostic::new(SIZE_LIMIT, "resolution makes too many calls and answers")
        } else if !self.afford(bulk.unwrap_or(0)) {
            Diagnostic::new(SIZE_LIMIT, "resolution makes too many large terms with variables")
        } else {
            return Ok(());
        };
        let latest = format!("its latest {what} is `{}`", self.spell(atom));
        Err(limit.label(origin.span, "this clause keeps growing").hint(latest))
    }
}
