//! Literals (section 2.1.1): what a node says about an attribute, and the IR that says the same.

use cranelift_entity::PrimaryMap;
use worldsum_ir::{
    Atom, Diagnostic, Head, Literal, Name, Predicate, Relation, Rule, Sign, Span, Symbol, Term,
    Variable,
};

use super::codes::{self, MALFORMED_STATEMENT};
use super::lowering::{Companion, Lowering};
use super::tree::{Kind, List, NodeId, Spelling};

/// A literal without its `not`.
#[derive(Clone)]
pub enum Condition {
    /// `a = y`, or the record of an observation or an action.
    Holds(Atom),
    /// `a != y`: the term has a value, and another one.
    Differs(Atom),
    Compare(Term, Relation, Term),
}

/// A call of `random`, `pr`, `obs` or `do`.
pub struct Special {
    pub name: Name,
    pub call: NodeId,
    pub arguments: List,
    /// Whether `-` stands before it.
    pub negated: bool,
}

impl Lowering<'_> {
    /// The atom of a literal whose spelling has been lowered before.
    #[inline]
    pub fn known_atom(&self, node: NodeId) -> Option<&Atom> {
        let Kind::Spelt(spelling) = self.tree[node].kind else { return None };
        self.spelt_atoms[spelling].as_ref()
    }

    /// Lowers a spelling once, unless there is something to say at each of its places.
    #[inline]
    fn spelt(
        &mut self,
        node: NodeId,
        spelling: Spelling,
        lower: fn(&mut Self, NodeId) -> Option<Condition>,
    ) -> Option<Condition> {
        if let Some(atom) = &self.spelt_atoms[spelling] {
            return Some(Condition::Holds(atom.clone()));
        }
        let (first, known) = (self.tree.spellings[spelling], self.diagnostics.len());
        let distance = self.tree[node].span.start - self.tree[first].span.start;
        let condition = self.displaced(distance, |lowering| lower(lowering, first))?;
        if let (Condition::Holds(atom), None) = (&condition, &self.scope.fault)
            && self.diagnostics.len() == known
        {
            self.spelt_atoms[spelling] = Some(atom.clone());
        }
        Some(condition)
    }

    pub fn condition(&mut self, node: NodeId) -> Option<Condition> {
        if let Kind::Spelt(spelling) = self.tree[node].kind {
            return self.spelt(node, spelling, Self::condition);
        }
        if let Some(Special { name, call, arguments, negated }) = self.special(node) {
            if name == self.keywords.observation {
                let (atom, truth) = self.observation(call, arguments, negated)?;
                return Some(Condition::Holds(self.record(Companion::Observed, atom, Some(truth))));
            }
            if name == self.keywords.action && !negated {
                let atom = self.action(call, arguments)?;
                return Some(Condition::Holds(self.record(Companion::Done, atom, None)));
            }
            let hint = "of the special statements, a body can only ask for `obs` and `do`";
            return self.expected(MALFORMED_STATEMENT, node, "a literal", hint);
        }
        match self.tree[node].kind {
            Kind::Compare(left, relation, right) if !self.speaks_of_attribute(left, relation) => {
                let (left, right) = (self.term(left), self.term(right));
                Some(Condition::Compare(left?, relation, right?))
            }
            _ => self.attribute_literal(node).map(|(atom, equal)| match equal {
                true => Condition::Holds(atom),
                false => Condition::Differs(atom),
            }),
        }
    }

    pub fn special(&self, node: NodeId) -> Option<Special> {
        let (call, negated) = match self.tree[node].kind {
            Kind::Minus(inner) => (inner, true),
            _ => (node, false),
        };
        let Kind::Call(name, arguments) = self.tree[call].kind else { return None };
        let words = &self.keywords;
        [words.random, words.probability, words.observation, words.action]
            .contains(&name)
            .then_some(Special { name, call, arguments, negated })
    }

    /// Whether the left side of a relation is meant as an attribute term. A name that is nothing
    /// else counts as one, so that a misspelt attribute is not taken for a constant.
    #[inline]
    fn speaks_of_attribute(&self, left: NodeId, relation: Relation) -> bool {
        let (Kind::Call(name, arguments), Relation::Equal | Relation::Unequal) =
            (self.tree[left].kind, relation)
        else {
            return false;
        };
        let attribute = self.attributes.get(&name).copied().flatten();
        attribute.is_some_and(|attribute| {
            self.program.predicates[attribute].arity == arguments.len() + 1
        }) || !(self.functors.contains(&(name, arguments.len()))
            || arguments.is_empty() && self.constants.contains_key(&name))
    }

    /// The atom of `a = y`, `a != y`, `a` or `-a`, and whether the value is the term's.
    pub fn attribute_literal(&mut self, node: NodeId) -> Option<(Atom, bool)> {
        match self.tree[node].kind {
            Kind::Compare(term, relation @ (Relation::Equal | Relation::Unequal), value) => {
                Some((self.valued(term, value)?, relation == Relation::Equal))
            }
            Kind::Call(..) => Some((self.boolean_atom(node, Symbol::TRUE)?, true)),
            Kind::Minus(term) => Some((self.boolean_atom(term, Symbol::FALSE)?, true)),
            _ => {
                let hint = "a literal is written `a = y`, `a != y`, `a` or `-a`";
                self.expected(MALFORMED_STATEMENT, node, "a literal", hint)
            }
        }
    }

    /// The atom of a literal that must name a value.
    pub fn value_atom(&mut self, node: NodeId) -> Option<Atom> {
        if let Kind::Spelt(spelling) = self.tree[node].kind {
            let lower = |lowering: &mut Self, node| lowering.value_atom(node).map(Condition::Holds);
            let Condition::Holds(atom) = self.spelt(node, spelling, lower)? else {
                unreachable!("both the cache and `lower` give atoms")
            };
            return Some(atom);
        }
        match self.attribute_literal(node)? {
            (atom, true) => Some(atom),
            _ => {
                let hint =
                    "`!=` is for bodies, observations and queries; here, name the value with `=`";
                self.expected(MALFORMED_STATEMENT, node, "an atom", hint)
            }
        }
    }

    /// The attribute that a node names, and its arguments.
    pub fn attribute_call(&mut self, node: NodeId) -> Option<(Predicate, List)> {
        let Kind::Call(name, arguments) = self.tree[node].kind else {
            let hint = "an attribute term is a declared name with its arguments, as in `roll(D)`";
            return self.expected(MALFORMED_STATEMENT, node, "an attribute term", hint);
        };
        Some((self.find_attribute(name, self.tree[node].span)?, arguments))
    }

    /// An atom that still lacks its value.
    pub fn attribute_term(&mut self, node: NodeId) -> Option<Atom> {
        let (attribute, arguments) = self.attribute_call(node)?;
        let parameters = self.program.predicates[attribute].arity - 1;
        if arguments.len() != parameters {
            let name = self.text(self.program.predicates[attribute].name);
            let plural = if parameters == 1 { "" } else { "s" };
            let message = format!("`{name}` takes {parameters} argument{plural}");
            let error = Diagnostic::new(codes::ARGUMENT_COUNT, message)
                .label(self.tree[node].span, format!("given {} here", arguments.len()));
            return self
                .report(error.hint(format!("it is declared `{}`", self.declaration(attribute))));
        }
        self.filled(Atom::new(attribute, []), &self.tree[arguments])
    }

    /// Fills the next places of an atom.
    fn filled(&mut self, mut atom: Atom, terms: &[NodeId]) -> Option<Atom> {
        atom.arguments
            .reserve_exact(self.program.predicates[atom.predicate].arity - atom.arguments.len());
        for &node in terms {
            let sort = self.program.signature.places[atom.predicate][atom.arguments.len()];
            atom.arguments.push(self.placed(node, sort)?);
        }
        Some(atom)
    }

    fn valued(&mut self, term: NodeId, value: NodeId) -> Option<Atom> {
        let atom = self.attribute_term(term)?;
        self.filled(atom, &[value])
    }

    pub fn is_boolean(&self, attribute: Predicate) -> bool {
        self.program.signature.range(attribute).is_some_and(|range| range.is_boolean())
    }

    fn boolean_atom(&mut self, node: NodeId, truth: Symbol) -> Option<Atom> {
        let (attribute, arguments) = self.attribute_call(node)?;
        let span = self.tree[node].span;
        if truth == Symbol::TRUE && self.has_value_as_argument(attribute, arguments) {
            let name = self.text(self.program.predicates[attribute].name);
            let message = format!("the last argument of `{name}` is read as its value");
            let warning = Diagnostic::new(codes::VALUE_AS_ARGUMENT, message)
                .label(span, "one argument more than declared");
            self.report::<()>(warning.hint(format!("write `{name}(…) = value`")));
            return self.filled(Atom::new(attribute, []), &self.tree[arguments]);
        }
        let mut atom = self.attribute_term(node)?;
        if !self.is_boolean(attribute) {
            let name = self.text(self.program.predicates[attribute].name);
            let hint = format!(
                "it is declared `{}`: write `{} = value`",
                self.declaration(attribute),
                self.quote(node)
            );
            let error = Diagnostic::new(codes::NOT_BOOLEAN, format!("`{name}` is not boolean"));
            return self.report(error.label(span, "this needs a value").hint(hint));
        }
        atom.arguments.push(truth.into());
        Some(atom)
    }

    /// Whether this is `p(x, v)` for `p(x) = v`, which older programs write.
    fn has_value_as_argument(&self, attribute: Predicate, arguments: List) -> bool {
        let [_, .., last] = self.tree[arguments] else { return false };
        arguments.len() == self.program.predicates[attribute].arity
            && self.is_boolean(attribute)
            && match self.tree[last].kind {
                Kind::Call(name, inner) => {
                    inner.is_empty() && matches!(self.text(name), "true" | "false")
                }
                kind => matches!(kind, Kind::Variable(_)),
            }
    }

    /// The atom that an observation is about, and whether it was seen to hold.
    pub fn observation(
        &mut self,
        call: NodeId,
        arguments: List,
        negated: bool,
    ) -> Option<(Atom, Term)> {
        let truth =
            |holds: bool| Term::from(if holds != negated { Symbol::TRUE } else { Symbol::FALSE });
        match self.tree[arguments] {
            [literal] => self.attribute_literal(literal).map(|(atom, equal)| (atom, truth(equal))),
            [term, value] => Some((self.valued(term, value)?, truth(true))),
            [term, value, holds] if !negated => {
                Some((self.valued(term, value)?, self.placed(holds, self.boolean())?))
            }
            _ => {
                let hint = "write `obs(a = y)`, `obs(a != y)`, `obs(a, y)` or `obs(a, y, false)`";
                self.expected(MALFORMED_STATEMENT, call, "an observation", hint)
            }
        }
    }

    pub fn action(&mut self, call: NodeId, arguments: List) -> Option<Atom> {
        match self.tree[arguments] {
            [literal] => self.value_atom(literal),
            [term, value] => self.valued(term, value),
            _ => self.expected(
                MALFORMED_STATEMENT,
                call,
                "an action",
                "write `do(a = y)` or `do(a, y)`",
            ),
        }
    }

    /// The hidden predicate that belongs to an attribute, and whether it is new.
    fn companion(&mut self, attribute: Predicate, kind: Companion) -> (Predicate, bool) {
        if let Some(&predicate) = self.companions.get(&(attribute, kind)) {
            return (predicate, false);
        }
        let mut sorts = self.program.signature.places[attribute].clone();
        let prefix = match kind {
            Companion::Defined => "defined",
            Companion::Differs => "differs",
            Companion::Observed => "observed",
            Companion::Done => "done",
            Companion::Selected => "selected",
        };
        match kind {
            Companion::Defined => sorts.truncate(sorts.len() - 1),
            Companion::Observed => sorts.push(self.boolean()),
            _ => {}
        }
        let name = format!("{prefix}_{}", self.text(self.program.predicates[attribute].name));
        let predicate = self.program.auxiliary(&name, sorts.len());
        if kind != Companion::Selected {
            self.program.signature.places[predicate] = sorts;
        }
        if matches!(kind, Companion::Defined | Companion::Differs) {
            self.program.signature.restates[predicate] = Some(attribute);
        }
        self.companions.insert((attribute, kind), predicate);
        (predicate, true)
    }

    /// The atom of a companion, with the same arguments and perhaps one more.
    pub fn record(&mut self, kind: Companion, mut atom: Atom, last: Option<Term>) -> Atom {
        atom.predicate = self.companion(atom.predicate, kind).0;
        atom.arguments.extend(last);
        atom
    }

    /// A rule to fill in, and the most general atom of an attribute.
    fn general(&mut self, attribute: Predicate, span: Span) -> (Rule, Atom) {
        let mut variables: PrimaryMap<Variable, _> = PrimaryMap::new();
        let arguments = (1..=self.program.predicates[attribute].arity).map(|place| {
            variables.push((self.program.symbols.name(&format!("X{place}")), span)).into()
        });
        let atom = Atom::new(attribute, arguments);
        (Rule { head: Head::Atom(atom.clone()), body: Vec::new(), variables, span }, atom)
    }

    /// The atom that holds if the term of `atom` has any value.
    pub fn defined(&mut self, atom: &Atom, span: Span) -> Atom {
        let (predicate, new) = self.companion(atom.predicate, Companion::Defined);
        let of = |atom: &Atom| {
            Atom::new(predicate, atom.arguments[..atom.arguments.len() - 1].iter().cloned())
        };
        if new {
            let (rule, any) = self.general(atom.predicate, span);
            self.program.rules.push(Rule {
                head: Head::Atom(of(&any)),
                body: vec![Literal::positive(any)],
                ..rule
            });
        }
        of(atom)
    }

    /// For a boolean and a known value, the atom with the other value.
    pub fn opposite(&self, atom: &Atom) -> Option<Atom> {
        let value =
            atom.arguments.last()?.as_symbol().filter(|_| self.is_boolean(atom.predicate))?;
        let mut opposite = atom.clone();
        *opposite.arguments.last_mut()? =
            if value == Symbol::TRUE { Symbol::FALSE } else { Symbol::TRUE }.into();
        Some(opposite)
    }

    /// One atom for `a != y`, for where two literals will not do.
    fn difference(&mut self, atom: Atom, span: Span) -> Atom {
        let value = atom.arguments.last().and_then(Term::as_symbol);
        if self.differences.insert((atom.predicate, value)) {
            let (mut rule, mut any) = self.general(atom.predicate, span);
            let place = any.arguments.len() - 1;
            rule.body.push(Literal::positive(self.defined(&any, span)));
            if let Some(value) = value {
                any.arguments[place] = value.into();
                rule.variables = rule.variables.values().take(place).copied().collect();
            } else {
                let range = self.program.signature.places[atom.predicate][place];
                rule.body.push(self.membership(any.arguments[place].clone(), range));
            }
            rule.body.push(Literal::negative(any.clone()));
            rule.head = Head::Atom(self.record(Companion::Differs, any, None));
            self.program.rules.push(rule);
        }
        self.record(Companion::Differs, atom, None)
    }

    /// Adds the IR of a condition under a sign.
    #[inline]
    pub fn emit(&mut self, sign: Sign, condition: Condition, span: Span, body: &mut Vec<Literal>) {
        match condition {
            Condition::Holds(atom) => body.push(Literal::Atom(sign, atom)),
            Condition::Differs(atom) => match self.opposite(&atom) {
                Some(opposite) => body.push(Literal::Atom(sign, opposite)),
                None if sign == Sign::Positive => {
                    body.extend([
                        Literal::positive(self.defined(&atom, span)),
                        Literal::negative(atom),
                    ]);
                }
                None => body.push(Literal::Atom(sign, self.difference(atom, span))),
            },
            Condition::Compare(left, relation, right) => {
                let relation = if sign == Sign::Not { relation.negated() } else { relation };
                if relation == Relation::Equal {
                    self.scope.equations.push([left.clone(), right.clone()]);
                }
                body.push(Literal::Compare(left, relation, right));
            }
        }
    }

    /// Adds a literal of a body. `sign` is that of a literal without `not`.
    pub fn literal(
        &mut self,
        mut node: NodeId,
        mut sign: Sign,
        body: &mut Vec<Literal>,
    ) -> Option<()> {
        let span = self.tree[node].span;
        while let Kind::Not(inner) = self.tree[node].kind {
            (node, sign) = (inner, sign.negated());
        }
        let first = self.scope.places.len();
        let condition = self.condition(node)?;
        if sign == Sign::Positive {
            let free_value = matches!(&condition, Condition::Differs(atom)
                if atom.arguments.last().and_then(Term::as_symbol).is_none());
            let end = self.scope.places.len() - usize::from(free_value);
            self.scope.places[first..end].iter_mut().for_each(|place| place.guarded = true);
        }
        self.emit(sign, condition, span, body);
        Some(())
    }
}
