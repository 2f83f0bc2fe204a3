//! An incomplete program in the form that top-down procedures use: clauses by predicate, and for
//! each predicate what its dependencies say about how to solve it.

use cranelift_entity::{EntityRef, PrimaryMap, SecondaryMap};
use smallvec::SmallVec;
use worldsum_ir::{
    Atom, Head, Name, Predicate, Program, Relation, RuleId, Sign, Span, Symbol, cycles,
};

use super::goal::{Equality, Goal, Literal, Origin};
use super::ranges;
use crate::resolution::{Index, Scope, Terms};

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Kind {
    Defined,
    Equality,
    Abducible,
    Strong,
    Order { sort: Predicate },
}

#[derive(Clone, Default)]
pub struct Clauses {
    pub all: Vec<Goal>,
    index: Index,
}

impl Clauses {
    pub fn push(&mut self, terms: &Terms, clause: Goal) {
        self.index.push(terms.arguments(clause.head()));
        self.all.push(clause);
    }

    /// In their order, the numbers of up to `most` clauses whose heads may unify with `atom`.
    pub fn candidates(&self, terms: &mut Terms, atom: Symbol, most: usize) -> SmallVec<[u32; 8]> {
        self.index.candidates(terms, atom, most)
    }
}

#[derive(Clone)]
pub struct Definition {
    pub kind: Kind,
    /// The functor of its atoms, which no other predicate or term has.
    pub functor: Name,
    pub clauses: Clauses,
    /// Some clause has a body.
    pub has_rules: bool,
    /// It depends on no undefined predicate.
    pub is_closed: bool,
    /// It is closed and depends on no negation, so its least model can be computed outright.
    pub is_definite: bool,
    /// It depends on itself, perhaps through negation.
    pub is_cyclic: bool,
    /// Its calls are tabled. Every positive cycle has such a predicate.
    pub is_tabled: bool,
}

pub struct Theory<'p> {
    pub program: &'p Program,
    pub definitions: PrimaryMap<Predicate, Definition>,
    pub equality: Equality,
    /// The head of every denial. Its argument is the number of the rule.
    pub violation: Predicate,
    /// For each undefined predicate, a clause whose body holds of all its true atoms.
    pub ranges: SecondaryMap<Predicate, Goal>,
    /// How deep the program's atoms are.
    pub term_depth: u32,
}

impl<'p> Theory<'p> {
    pub fn new(program: &'p Program) -> (Self, Terms) {
        let mut terms = Terms::new(program.symbols.clone());
        let mut definitions = PrimaryMap::new();
        let mut declare = || {
            let functor = terms.new_predicate();
            (definitions.push(Definition::new(functor)), functor)
        };
        program.predicates.keys().for_each(|_| _ = declare());
        let ((violation, _), (predicate, functor)) = (declare(), declare());
        let equality = Equality { predicate, functor };
        let ranges = SecondaryMap::new();
        let mut theory = Self { program, definitions, equality, violation, ranges, term_depth: 0 };
        theory.set_kinds();
        theory.add_clauses(&mut terms);
        theory.term_depth = terms.greatest_depth();
        let guards = ranges::guards(&mut theory, &mut terms);
        theory.find_dependencies();
        theory.ranges = ranges::ranges(&theory, &mut terms, guards);
        (theory, terms)
    }

    fn set_kinds(&mut self) {
        let open = &self.program.open;
        let kinds = (open.undefined.iter().map(|&predicate| (predicate, Kind::Abducible)))
            .chain(open.strong.iter().map(|&predicate| (predicate, Kind::Strong)))
            .chain(open.orders.iter().map(|order| (order.order, Kind::Order { sort: order.sort })))
            .chain([(self.equality.predicate, Kind::Equality)]);
        kinds.for_each(|(predicate, kind)| self.definitions[predicate].kind = kind);
    }

    fn add_clauses(&mut self, terms: &mut Terms) {
        for (predicate, facts) in self.program.facts.iter() {
            let definition = &mut self.definitions[predicate];
            for (row, _) in facts.iter() {
                let fact = Goal::fact(terms.build(definition.functor, row));
                definition.clauses.push(terms, fact);
            }
        }
        for (id, rule) in &self.program.rules {
            let head = match &rule.head {
                Head::Atom(atom) => self.atom(terms, atom),
                Head::Constraint(_) => {
                    let number = terms.symbols.integer(id.as_u32().into());
                    self.literal(terms, self.violation, &[number])
                }
                _ => unreachable!("an incomplete program has only clauses and denials"),
            };
            let literals = rule.body.iter().zip(0..).map(|(literal, place)| Literal {
                origin: Some(Origin { rule: id, place }),
                ..self.import(terms, literal)
            });
            let (literals, locals) = (literals.collect(), rule.variables.len() as u32);
            let definition = &mut self.definitions[head.predicate];
            definition.has_rules |= !rule.body.is_empty();
            definition.clauses.push(terms, Goal { head: Some(head.atom), literals, locals });
        }
    }

    pub fn literal(&self, terms: &mut Terms, predicate: Predicate, row: &[Symbol]) -> Literal {
        Literal::new(predicate, terms.build(self.definitions[predicate].functor, row))
    }

    pub fn atom(&self, terms: &mut Terms, atom: &Atom) -> Literal {
        let functor = self.definitions[atom.predicate].functor;
        Literal::new(atom.predicate, terms.import_function(functor, &atom.arguments))
    }

    pub fn import(&self, terms: &mut Terms, literal: &worldsum_ir::Literal) -> Literal {
        match literal {
            worldsum_ir::Literal::Atom(sign, atom) => {
                Literal { positive: *sign != Sign::Not, ..self.atom(terms, atom) }
            }
            worldsum_ir::Literal::Compare(left, relation, right) => {
                let sides = [terms.import(left), terms.import(right)];
                let positive = *relation == Relation::Equal;
                Literal { positive, ..self.equality.literal(terms, sides) }
            }
            _ => unreachable!("an incomplete program has only atoms and equations"),
        }
    }

    /// The goal that some denial is violated.
    pub fn any_violation(&self, terms: &mut Terms) -> Goal {
        let rule = terms.variable(Scope::Local, 0);
        Goal { locals: 1, ..Goal::of([self.literal(terms, self.violation, &[rule])]) }
    }

    /// The place of the denial that an atom of `violation` stands for.
    pub fn denial(&self, terms: &Terms, atom: Symbol) -> Span {
        let number = terms.symbols.as_integer(terms.arguments(atom)[0]).unwrap_or_default();
        self.program.rules[RuleId::new(number as usize)].span
    }

    /// The atoms that say that both arguments of an order's atom are of its sort.
    pub fn sorts(&self, terms: &mut Terms, literal: Literal) -> Option<[Literal; 2]> {
        let Kind::Order { sort } = self.definitions[literal.predicate].kind else { return None };
        Some(terms.sides(literal.atom).map(|member| self.literal(terms, sort, &[member])))
    }

    /// Whether it is undefined, and confined by a predicate that is not the program's: an axiom has
    /// its cases spelt out.
    pub fn is_enumerated(&self, predicate: Predicate) -> bool {
        let mut guards = self.ranges[predicate].literals.iter();
        guards.any(|guard| !self.program.predicates.is_valid(guard.predicate))
    }

    /// The literals in the bodies of a predicate's clauses.
    pub fn calls(&self, caller: Predicate) -> impl Iterator<Item = &Literal> {
        self.definitions[caller].clauses.all.iter().flat_map(|clause| &clause.literals)
    }

    /// The edges from each predicate to those of the calls that are included.
    fn dependencies(&self, include: fn(&Literal) -> bool) -> Vec<(usize, usize)> {
        let edges = self.definitions.keys().flat_map(|caller| {
            let calls = self.calls(caller).filter(move |call| include(call));
            calls.map(move |call| (caller.index(), call.predicate.index()))
        });
        edges.collect()
    }

    fn find_dependencies(&mut self) {
        // A component comes after those that it depends on.
        for component in cycles::members(self.definitions.len(), self.dependencies(|_| true)) {
            let (mut is_closed, mut is_definite) = (true, true);
            let mut is_cyclic = component.len() > 1;
            for caller in component.iter().copied().map(Predicate::new) {
                is_closed &=
                    matches!(self.definitions[caller].kind, Kind::Defined | Kind::Equality);
                for call in self.calls(caller) {
                    let used = &self.definitions[call.predicate];
                    is_closed &= used.is_closed;
                    is_definite &= used.is_definite && call.positive;
                    is_cyclic |= call.predicate == caller;
                }
            }
            for member in component {
                let definition = &mut self.definitions[Predicate::new(member)];
                (definition.is_closed, definition.is_cyclic) = (is_closed, is_cyclic);
                definition.is_definite = is_closed && is_definite;
            }
        }
        self.choose_tabled();
    }

    /// Tables the predicates with the fewest clauses. Unfolding the others in place shows early
    /// which of their clauses cannot apply.
    fn choose_tabled(&mut self) {
        let edges = self.dependencies(|literal| literal.positive);
        let component_of = cycles::components(self.definitions.len(), edges.iter().copied());
        for (caller, callee) in edges {
            let rank = |node| (self.definitions[Predicate::new(node)].clauses.all.len(), node);
            if component_of[caller] == component_of[callee] && rank(callee) <= rank(caller) {
                self.definitions[Predicate::new(callee)].is_tabled = true;
            }
        }
    }
}

impl Definition {
    pub fn new(functor: Name) -> Self {
        Self {
            kind: Kind::Defined,
            functor,
            clauses: Clauses::default(),
            has_rules: false,
            is_closed: true,
            is_definite: true,
            is_cyclic: false,
            is_tabled: false,
        }
    }
}
