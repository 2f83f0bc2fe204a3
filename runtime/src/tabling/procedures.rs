//! The clauses of the program as terms, made when their predicate is first called.

use std::rc::Rc;

use cranelift_entity::SecondaryMap;
use rustc_hash::FxHashMap;
use worldsum_ir::prolog::{BuiltIn, plain_name};
use worldsum_ir::{
    Atom, Head, Literal, Name, Predicate, Program, Relation, Rule, RuleId, Sign, Span, Symbol, Term,
};

use crate::resolution::{Index, Scope, Terms};

/// What answers a call.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Callee {
    Clauses(Predicate),
    /// The values of a selection.
    Choice(Predicate),
    BuiltIn(BuiltIn),
    /// With its place among the program's missing predicates, if it has one.
    Missing(Option<usize>),
}

#[derive(Clone, Copy)]
pub struct Goal {
    pub callee: Callee,
    pub atom: Symbol,
    pub is_negated: bool,
}

pub struct Clause {
    pub head: Symbol,
    pub body: Vec<Goal>,
    pub variables: u32,
    /// Empty for a clause of a library, whose faults are those of its caller.
    pub span: Span,
}

pub enum Entry<'p> {
    Fact(&'p [Symbol], Span),
    Clause(Rc<Clause>),
}

/// The facts of one predicate, and after them its clauses.
pub struct Procedure<'p> {
    pub functor: Name,
    pub entries: Vec<Entry<'p>>,
    pub index: Index,
    pub has_clauses: bool,
}

pub struct Procedures<'p> {
    program: &'p Program,
    rules: SecondaryMap<Predicate, Vec<RuleId>>,
    missing: FxHashMap<Predicate, usize>,
    /// For the predicate that gives the instances of a query, the goal of that query.
    asked: FxHashMap<Predicate, &'p Atom>,
    made: SecondaryMap<Predicate, Option<Rc<Procedure<'p>>>>,
    /// The functors of auxiliary predicates, whose names may be taken, both ways.
    functors: SecondaryMap<Predicate, Option<Name>>,
    auxiliaries: FxHashMap<Name, Predicate>,
    callees: FxHashMap<(Name, usize), (Callee, Name)>,
    /// `G :- call(G)`, by which a built-in predicate gets a table.
    pub relay: Rc<Clause>,
}

impl<'p> Procedures<'p> {
    pub fn new(program: &'p Program, terms: &mut Terms) -> Self {
        let mut rules = SecondaryMap::<_, Vec<_>>::new();
        for (id, rule) in &program.rules {
            if let Head::Atom(head) = &rule.head {
                rules[head.predicate].push(id);
            }
        }
        let missing = program.missing.iter().map(|it| it.predicate).zip(0..).collect();
        let asked = program.queries.iter().filter_map(|query| {
            let [Literal::Conditional(each)] = &query.goal[..] else { return None };
            match (&each.condition[..], &each.literal) {
                ([Literal::Atom(_, asked)], Literal::Atom(_, goal)) => {
                    Some((asked.predicate, goal))
                }
                _ => None,
            }
        });
        let (head, call) = (terms.variable(Scope::Local, 0), terms.symbols.name("call"));
        let (callee, atom) = (Callee::BuiltIn(BuiltIn::Call), terms.build(call, &[head]));
        let body = vec![Goal { callee, atom, is_negated: false }];
        let relay = Rc::new(Clause { head, body, variables: 1, span: Span::default() });
        let (asked, (made, functors, auxiliaries, callees)) = (asked.collect(), Default::default());
        Self { program, rules, missing, asked, made, functors, auxiliaries, callees, relay }
    }

    fn functor(&mut self, terms: &mut Terms, predicate: Predicate) -> Name {
        let data = &self.program.predicates[predicate];
        if !data.auxiliary {
            return data.name;
        }
        *self.functors[predicate].get_or_insert_with(|| {
            let functor = terms.new_predicate();
            self.auxiliaries.insert(functor, predicate);
            functor
        })
    }

    /// The name that the program has for a functor.
    pub fn name(&self, functor: Name) -> Name {
        self.auxiliaries.get(&functor).map_or(functor, |&it| self.program.predicates[it].name)
    }

    /// What answers the goals with this functor, and the functor that it wants them to have.
    pub fn callee(&mut self, terms: &mut Terms, functor: Name, arity: usize) -> (Callee, Name) {
        if let Some(&known) = self.callees.get(&(functor, arity)) {
            return known;
        }
        let key = (functor, arity);
        let plain = plain_name(terms.symbols.text(functor)).to_owned();
        let functor = terms.symbols.name(&plain);
        let auxiliary = self.auxiliaries.get(&functor).copied();
        let predicate = auxiliary.or_else(|| self.program.find_predicate(functor, arity));
        let built_in = BuiltIn::named(terms.symbols.text(self.name(functor)), arity);
        let found = match (predicate, built_in) {
            (Some(it), _) if self.program.predicates[it].functional => {
                (Callee::Choice(it), functor)
            }
            (Some(it), _) if self.missing.contains_key(&it) => {
                (Callee::Missing(Some(self.missing[&it])), functor)
            }
            (Some(it), _) if built_in.is_none() || self.is_defined(it) => {
                let target = self.imported(it).unwrap_or(it);
                (Callee::Clauses(target), self.functor(terms, target))
            }
            _ => (built_in.map_or(Callee::Missing(None), Callee::BuiltIn), functor),
        };
        self.callees.insert(key, found);
        found
    }

    /// Whether it gives the instances of a query, which is another job here than for the joins.
    pub fn is_asked(&self, predicate: Predicate) -> bool {
        self.asked.contains_key(&predicate)
    }

    fn is_defined(&self, predicate: Predicate) -> bool {
        !self.rules[predicate].is_empty() || !self.program.facts[predicate].spans.is_empty()
    }

    /// The predicate of a library for which this one is only another name.
    fn imported(&self, predicate: Predicate) -> Option<Predicate> {
        let &[only] = &self.rules[predicate][..] else { return None };
        let Rule { head: Head::Atom(head), body, variables, .. } = &self.program.rules[only] else {
            return None;
        };
        let [Literal::Atom(Sign::Positive, target)] = &body[..] else { return None };
        let data = &self.program.predicates[predicate];
        let is_alias = !data.shown
            && !data.auxiliary
            && self.program.facts[predicate].spans.is_empty()
            && self.is_defined(target.predicate)
            && head.arguments == target.arguments
            && variables.keys().map(Term::from).eq(head.arguments.iter().cloned());
        is_alias.then_some(target.predicate)
    }

    pub fn goal(&mut self, terms: &mut Terms, atom: &Atom) -> Goal {
        let functor = self.functor(terms, atom.predicate);
        let (callee, functor) = self.callee(terms, functor, atom.arguments.len());
        Goal { callee, atom: terms.import_function(functor, &atom.arguments), is_negated: false }
    }

    pub fn procedure(&mut self, terms: &mut Terms, predicate: Predicate) -> Rc<Procedure<'p>> {
        if let Some(made) = &self.made[predicate] {
            return Rc::clone(made);
        }
        let (program, functor) = (self.program, self.functor(terms, predicate));
        let facts = program.facts[predicate].iter().map(|(row, span)| Entry::Fact(row, span));
        let mut entries: Vec<_> = facts.collect();
        let rules = self.rules[predicate].clone();
        for rule in rules.iter().map(|&id| &program.rules[id]) {
            entries.push(Entry::Clause(Rc::new(self.clause(terms, rule, functor))));
        }
        let mut index = Index::default();
        for entry in &entries {
            index.push(match entry {
                Entry::Fact(row, _) => row,
                Entry::Clause(clause) => terms.arguments(clause.head),
            });
        }
        let procedure = Procedure { functor, entries, index, has_clauses: !rules.is_empty() };
        Rc::clone(self.made[predicate].insert(Rc::new(procedure)))
    }

    fn clause(&mut self, terms: &mut Terms, rule: &Rule, functor: Name) -> Clause {
        let head = rule.head.subject().expect("a clause has an atom for its head");
        // For the joins, the instances of a query are those of its goal. Here it is called later.
        let body = match (rule.body.split_last(), self.asked.get(&head.predicate)) {
            (Some((Literal::Atom(Sign::Positive, last), rest)), Some(&goal)) if last == goal => {
                rest
            }
            _ => &rule.body,
        };
        Clause {
            head: terms.import_function(functor, &head.arguments),
            body: body.iter().map(|literal| self.literal(terms, literal)).collect(),
            variables: rule.variables.len() as u32,
            span: rule.span,
        }
    }

    fn literal(&mut self, terms: &mut Terms, literal: &Literal) -> Goal {
        let (name, arguments) = match literal {
            Literal::Atom(sign, atom) => {
                return Goal { is_negated: *sign == Sign::Not, ..self.goal(terms, atom) };
            }
            Literal::Compare(left, relation, right) => comparison(left, *relation, right),
            Literal::Range(range) => ("between", vec![&range.low, &range.high, &range.term]),
            _ => unreachable!("goals that run in order have no conditions or aggregates"),
        };
        let built_in = BuiltIn::named(name, arguments.len()).expect("the name is built in");
        let arguments: Vec<_> = arguments.into_iter().map(|term| terms.import(term)).collect();
        let name = terms.symbols.name(name);
        let atom = terms.build(name, &arguments);
        Goal { callee: Callee::BuiltIn(built_in), atom, is_negated: false }
    }
}

/// The built-in goal that a comparison stands for.
fn comparison<'t>(
    left: &'t Term,
    relation: Relation,
    right: &'t Term,
) -> (&'static str, Vec<&'t Term>) {
    let operations = [left, right].map(|side| matches!(side, Term::Unary(..) | Term::Binary(..)));
    let name = match (relation, operations) {
        (Relation::Equal, [false, false]) => "=",
        (Relation::Equal, [false, true]) => "is",
        (Relation::Equal, [true, false]) => return ("is", vec![right, left]),
        (Relation::Equal, [true, true]) => "=:=",
        (Relation::Unequal, [false, false]) => "\\=",
        (Relation::Unequal, _) => "=\\=",
        (Relation::LessOrEqual, _) => "=<",
        _ => relation.symbol(),
    };
    (name, vec![left, right])
}
