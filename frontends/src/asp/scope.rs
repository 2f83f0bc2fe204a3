//! Lowers the terms and literals of one rule without pools, and keeps track of its variables.
//!
//! An interval becomes a fresh variable and a range beside the literal that it stood in. An atom with
//! `_` under `not` becomes an auxiliary atom that projects those places away.

use rustc_hash::FxHashMap;
use worldsum_ir::{
    self as ir, Atom, Diagnostic, Name, Predicate, Program, Range, Relation, Sign, Sources, Span,
    Symbol, Variable,
};

use super::constants::Constants;
use super::tree::{Literal, Term};
use super::{inequalities, lexical};

/// The auxiliary predicate for each pattern whose variables are numbered from 0, each once, with
/// those of them that it keeps.
pub type Projections = FxHashMap<(Atom, Vec<Variable>), Predicate>;

/// What lasts from rule to rule.
pub struct Target<'a> {
    pub program: &'a mut Program,
    pub sources: &'a Sources,
    pub constants: Constants,
    pub projections: Projections,
    /// Where each of the user's predicates is first named in a rule.
    pub mentions: FxHashMap<Predicate, Span>,
    pub diagnostics: Vec<Diagnostic>,
}

pub struct Scope<'t, 'a> {
    pub target: &'t mut Target<'a>,
    /// Holds the span, and the variables of every rule that is made from this one.
    pub template: ir::Rule,
    pub globals: FxHashMap<Name, Variable>,
    /// The variables of the element at hand, or `None` outside of elements.
    locals: Option<FxHashMap<Name, Variable>>,
    /// The ranges of the intervals that were lowered since the last literal.
    pub ranges: Vec<ir::Literal>,
}

/// A comparison that is always true or always false.
pub fn constant(value: bool) -> ir::Literal {
    let relation = if value { Relation::Equal } else { Relation::Unequal };
    ir::Literal::Compare(Symbol::TRUE.into(), relation, Symbol::TRUE.into())
}

fn empty_rule(span: Span) -> ir::Rule {
    ir::Rule::ground(ir::Head::Constraint(ir::Purpose::Rule), Vec::new(), span)
}

impl<'t, 'a> Scope<'t, 'a> {
    pub fn new(target: &'t mut Target<'a>, span: Span) -> Self {
        let (globals, ranges) = Default::default();
        Self { target, template: empty_rule(span), globals, locals: None, ranges }
    }

    /// Adds a rule to the program, or a fact if that is what it is.
    pub fn emit(&mut self, head: ir::Head, body: Vec<ir::Literal>) {
        let (program, span) = (&mut *self.target.program, self.template.span);
        if let (ir::Head::Atom(atom), []) = (&head, &body[..])
            && let Some(row) =
                atom.arguments.iter().map(ir::Term::as_symbol).collect::<Option<Vec<_>>>()
        {
            return program.add_fact(atom.predicate, &row, span);
        }
        let mut rule = ir::Rule { head, body, variables: self.template.variables.clone(), span };
        inequalities::add_ranges(&mut rule, &mut program.symbols);
        program.rules.push(rule);
    }

    /// Runs `lower` inside an element, where a variable that is not global is local.
    pub fn element<T>(&mut self, lower: impl FnOnce(&mut Self) -> T) -> T {
        self.locals = Some(FxHashMap::default());
        let lowered = lower(self);
        self.locals = None;
        lowered
    }

    /// Whether the user's rule names this variable outside of elements, or in this one so far.
    pub fn is_named(&self, variable: Variable) -> bool {
        let name = self.template.variables[variable].0;
        let local = self.locals.as_ref().and_then(|locals| locals.get(&name));
        self.globals.get(&name).or(local) == Some(&variable)
    }

    pub fn fresh(&mut self, name: &str, span: Span) -> Variable {
        self.template.variables.push((self.target.program.symbols.name(name), span))
    }

    pub fn variable(&mut self, span: Span) -> Variable {
        let name = self.target.program.symbols.name(self.target.sources.snippet(span));
        if let Some(&global) = self.globals.get(&name) {
            return global;
        }
        let table = self.locals.as_mut().unwrap_or(&mut self.globals);
        *table.entry(name).or_insert_with(|| self.template.variables.push((name, span)))
    }

    pub fn terms(&mut self, terms: &[Term]) -> Vec<ir::Term> {
        terms.iter().map(|term| self.term(term)).collect()
    }

    pub fn term(&mut self, term: &Term) -> ir::Term {
        let (sources, symbols) = (self.target.sources, &mut self.target.program.symbols);
        match term {
            &Term::Symbol(symbol) => symbol.into(),
            &Term::Number(span) => {
                let number = lexical::number(sources.snippet(span), span);
                symbols
                    .integer(
                        number.map_err(|error| self.target.diagnostics.push(error)).unwrap_or(0),
                    )
                    .into()
            }
            &Term::String(span) => lexical::string(sources.snippet(span), symbols).into(),
            &Term::Variable(span) => self.variable(span).into(),
            &Term::Anonymous(span) => self.fresh("_", span).into(),
            Term::Function(name, arguments) => self.function(sources.snippet(*name), arguments),
            Term::Tuple(arguments) => self.function("", arguments),
            Term::Unary(operator, operand) => {
                let operand = self.term(operand);
                self.folded(ir::Term::Unary(*operator, Box::new(operand)))
            }
            Term::Binary(operator, operands) => {
                let (left, right) = (self.term(&operands[0]), self.term(&operands[1]));
                self.folded(ir::Term::binary(*operator, left, right))
            }
            Term::Interval(ends) => {
                let value = self.fresh("Range", self.template.span).into();
                self.range(&value, ends);
                value
            }
            Term::Pool(_) => unreachable!("pools are multiplied out first"),
        }
    }

    fn function(&mut self, name: &str, arguments: &[Term]) -> ir::Term {
        let arguments = self.terms(arguments);
        let symbols = &mut self.target.program.symbols;
        let name = symbols.name(name);
        match self.target.constants.get(name) {
            Some(value) if arguments.is_empty() => value.into(),
            _ => ir::Term::function(name, arguments, symbols),
        }
    }

    /// Undefined arithmetic stays, for the grounder to warn of.
    fn folded(&mut self, term: ir::Term) -> ir::Term {
        if term.subterms().iter().any(|inner| inner.as_symbol().is_none()) {
            return term;
        }
        term.evaluate(&|_| None, &mut self.target.program.symbols).map_or(term, ir::Term::from)
    }

    fn range(&mut self, term: &ir::Term, ends: &[Term; 2]) {
        let (low, high) = (self.term(&ends[0]), self.term(&ends[1]));
        self.ranges.push(ir::Literal::Range(Box::new(Range { term: term.clone(), low, high })));
    }

    pub fn atom(&mut self, term: &Term) -> Atom {
        let (negated, Term::Function(span, arguments)) = term.unsigned() else {
            unreachable!("the parser admits only functions as atoms")
        };
        let Target { program, sources, mentions, .. } = self.target;
        let name = lexical::predicate_name(negated, sources.snippet(*span), &mut program.symbols);
        let predicate = program.predicate(name, arguments.len());
        mentions.entry(predicate).or_insert(*span);
        Atom::new(predicate, self.terms(arguments))
    }

    /// Appends the conjunction that a literal stands for, and then the ranges that it needs.
    pub fn literal(&mut self, literal: &Literal, out: &mut Vec<ir::Literal>) {
        match literal {
            Literal::Boolean(true) => {}
            Literal::Boolean(false) => out.push(constant(false)),
            Literal::Atom(Sign::Positive, atom) => out.push(ir::Literal::positive(self.atom(atom))),
            Literal::Atom(sign, atom) => {
                let atom = self.atom(atom);
                out.push(ir::Literal::Atom(*sign, self.projected(atom)));
            }
            Literal::Chain { first, rest, .. } => self.chain(first, rest, out),
        }
        out.append(&mut self.ranges);
    }

    pub fn literals(&mut self, literals: &[Literal]) -> Vec<ir::Literal> {
        let mut lowered = Vec::new();
        literals.iter().for_each(|literal| self.literal(literal, &mut lowered));
        lowered
    }

    fn chain(&mut self, first: &Term, rest: &[(Relation, Term)], out: &mut Vec<ir::Literal>) {
        if let (&Term::Variable(span), [(Relation::Equal, Term::Interval(ends))])
        | (Term::Interval(ends), &[(Relation::Equal, Term::Variable(span))]) = (first, rest)
        {
            let variable = self.variable(span).into();
            return self.range(&variable, ends);
        }
        let mut left = self.term(first);
        for (relation, right) in rest {
            let right = self.term(right);
            out.push(ir::Literal::Compare(left, *relation, right.clone()));
            left = right;
        }
    }

    fn has_anonymous(&self, term: &ir::Term) -> bool {
        let (symbols, mut found) = (&self.target.program.symbols, false);
        term.each_variable(&mut |each| {
            found |= symbols.text(self.template.variables[each].0) == "_"
        });
        found
    }

    /// An atom without `_` that holds exactly if some instance of this one does.
    pub fn projected(&mut self, atom: Atom) -> Atom {
        if !atom.arguments.iter().any(|argument| self.has_anonymous(argument)) {
            return atom;
        }
        let (mut rule, mut kept) = (empty_rule(self.template.span), Vec::new());
        let pattern: Vec<_> =
            atom.arguments.iter().map(|each| self.pattern(each, &mut rule, &mut kept)).collect();
        let (variables, arguments): (Vec<_>, Vec<_>) = kept.into_iter().unzip();
        let Target { program, projections, .. } = self.target;
        let entry = projections.entry((Atom::new(atom.predicate, pattern), variables));
        let predicate = entry.or_insert_with_key(|(pattern, variables)| {
            let name = program.symbols.text(program.predicates[pattern.predicate].name);
            let name = format!("some_{}", name.replace('-', "not_"));
            let predicate = program.auxiliary(&name, variables.len());
            rule.head = ir::Head::Atom(Atom::new(predicate, variables.iter().map(|&v| v.into())));
            rule.body = vec![ir::Literal::positive(pattern.clone())];
            program.rules.push(rule);
            predicate
        });
        Atom::new(*predicate, arguments)
    }

    /// The term with a variable of `rule` for each `_` and for each largest part without one.
    fn pattern(
        &mut self,
        term: &ir::Term,
        rule: &mut ir::Rule,
        kept: &mut Vec<(Variable, ir::Term)>,
    ) -> ir::Term {
        if !self.has_anonymous(term) {
            let variable = rule.variables.push((self.target.program.symbols.name("X"), rule.span));
            kept.push((variable, term.clone()));
            return variable.into();
        }
        // Within arithmetic a number stays, so that the term can still be solved for its `_`.
        let mut operand = |scope: &mut Self, inner: &ir::Term| match inner {
            ir::Term::Symbol(_) if !matches!(term, ir::Term::Function(_)) => inner.clone(),
            _ => scope.pattern(inner, rule, kept),
        };
        match term {
            ir::Term::Function(compound) => {
                let arguments = compound.arguments.iter().map(|each| operand(self, each)).collect();
                ir::Term::Function(Box::new(ir::Compound { name: compound.name, arguments }))
            }
            ir::Term::Unary(operator, inner) => {
                ir::Term::Unary(*operator, Box::new(operand(self, inner)))
            }
            ir::Term::Binary(operator, operands) => ir::Term::binary(
                *operator,
                operand(self, &operands[0]),
                operand(self, &operands[1]),
            ),
            &ir::Term::Variable(anonymous) => {
                rule.variables.push(self.template.variables[anonymous]).into()
            }
            ir::Term::Symbol(_) => term.clone(),
        }
    }

    /// Projects the positive atoms of a join, so that each `_` does not multiply its instances.
    pub fn project_join(&mut self, conjunction: &mut [ir::Literal]) {
        let is_positive =
            |each: &&ir::Literal| matches!(each, ir::Literal::Atom(Sign::Positive, _));
        if conjunction.iter().filter(is_positive).count() < 2 {
            return;
        }
        for literal in conjunction {
            if let ir::Literal::Atom(Sign::Positive, atom) = literal
                && atom.arguments.iter().all(|each| !self.computes_with_anonymous(each))
            {
                *atom = self.projected(atom.clone());
            }
        }
    }

    fn computes_with_anonymous(&self, term: &ir::Term) -> bool {
        match term {
            ir::Term::Unary(..) | ir::Term::Binary(..) => self.has_anonymous(term),
            _ => term.subterms().iter().any(|inner| self.computes_with_anonymous(inner)),
        }
    }
}
