//! Lowers clauses, queries and run-time inputs to the IR, and checks their annotations.

use cranelift_entity::EntityRef;
use rustc_hash::FxHashMap;
use worldsum_ir::interval::{
    AnnotationId, Ends, Expression, Formula, HeadBound, Interval, IntervalHead, IntervalTest,
    Linear, Names, Side, Trend, decimal,
};
use worldsum_ir::{
    Atom, Diagnostic, Fraction, Head, Literal, Predicate, Program, Query, Rule, RunTimeInput, Span,
    Symbol, Term, Variable, limits,
};

use super::bounds::{self, Flaw, Point};
use super::codes::{
    ANNOTATION_VARIABLE, BAD_INPUT_ATOM, BAD_INTERVAL, MIXED_FORMULA, NONLINEAR_BOUND,
    NONMONOTONE_BOUND, ZERO_DIVISOR,
};
use super::scope::{Kind, Scope};
use super::strategies::Strategies;
use super::tree::{self, Annotated, Bound, Bounds, Clause, Comparison, Test};
use crate::syntax;

/// The variables of one bound whose direction depends on the others. Each doubles its corners.
const MOST_UNDIRECTED: usize = 10;

pub(super) struct Lowering<'a, 's> {
    pub program: &'a mut Program,
    strategies: &'a Strategies<'s>,
    scope: Scope<'s>,
    /// Generated programs repeat a few functions many times, and trying one is slow.
    trends: FxHashMap<Expression, Vec<(Variable, Trend)>>,
    /// The predicates that were first met in a test, and where.
    pub tested: Vec<(Predicate, Span)>,
}

impl<'a, 's> Lowering<'a, 's> {
    pub(super) fn new(program: &'a mut Program, strategies: &'a Strategies<'s>) -> Self {
        let (scope, trends, tested) = Default::default();
        Self { program, strategies, scope, trends, tested }
    }

    pub(super) fn clause(&mut self, clause: &Clause<'s>) -> Result<(), Diagnostic> {
        self.scope = Scope::default();
        let formula = self.formula(&clause.head.formula)?;
        let body: Vec<_> =
            clause.body.iter().map(|it| self.literal(it)).collect::<Result<_, _>>()?;
        let bounds = self.head_bounds(&bounds_of(&clause.head))?;
        let variables = std::mem::take(&mut self.scope.names);
        if let ([atom], [], true) = (&formula.atoms[..], &body[..], variables.is_empty())
            && let Some(annotation) = self.annotation(&bounds)
        {
            let arguments: Vec<_> = atom.arguments.iter().filter_map(Term::as_symbol).collect();
            self.program.intervals.add_fact(atom.predicate, &arguments, annotation, clause.span);
            return Ok(());
        }
        let head = Head::Interval(Box::new(IntervalHead { formula, bounds }));
        self.program.rules.push(Rule { head, body, variables, span: clause.span });
        Ok(())
    }

    pub(super) fn head_bounds(
        &mut self,
        [lower, upper]: &Bounds<'s>,
    ) -> Result<Ends<HeadBound>, Diagnostic> {
        let bounds = Ends { lower: self.head_bound(lower)?, upper: self.head_bound(upper)? };
        check_constants(Ends::from_fn(|side| constant(&bounds[side])), [lower, upper])?;
        Ok(bounds)
    }

    /// The annotation of a fact, if both bounds are numbers.
    pub(super) fn annotation(&mut self, bounds: &Ends<HeadBound>) -> Option<AnnotationId> {
        let (lower, upper) = (constant(&bounds.lower)?.clone(), constant(&bounds.upper)?.clone());
        Some(self.program.intervals.annotations.push(Interval { lower, upper }))
    }

    pub(super) fn query(&mut self, goal: &[Annotated<'s>]) -> Result<(), Diagnostic> {
        self.scope = Scope::default();
        let span = goal[0].span.to(goal[goal.len() - 1].span);
        let mut tests: Vec<_> = goal.iter().map(|it| self.test(it)).collect::<Result<_, _>>()?;
        let mut variables = std::mem::take(&mut self.scope.names);
        let slopes = tests.iter().flat_map(|test| Side::BOTH.map(|side| &test.bounds[side].slope));
        if let Some(variable) = slopes.flatten().map(|slope| slope.0).min() {
            let (name, span) = variables[variable];
            let name = self.program.symbols.text(name);
            let message = format!("a query has no annotation variables, but `{name}` is one");
            return Err(Diagnostic::new(ANNOTATION_VARIABLE, message)
                .label(span, "an annotation variable")
                .hint("leave the annotation out to ask for the tightest interval"));
        }
        let text = if let [Annotated { bounds: None, .. }] = goal {
            let [lower, upper] = ["Lower", "Upper"].map(|name| {
                Linear::variable(variables.push((self.program.symbols.name(name), span)))
            });
            tests[0].bounds = Ends { lower, upper };
            tests[0].formula.display(self.program, &variables).to_string()
        } else {
            let show = |test: &IntervalTest| test.display(self.program, &variables).to_string();
            tests.iter().map(show).collect::<Vec<_>>().join(", ")
        };
        self.program.queries.push(Query { variables, ..Query::new(text, literals(tests), span) });
        Ok(())
    }

    /// Makes a ground atom a fact whose interval is given at run time.
    pub(super) fn input(&mut self, goal: &[Annotated<'s>]) -> Result<(), Diagnostic> {
        self.scope = Scope::default();
        let (known, span) = (self.program.predicates.len(), goal[0].span);
        let formula = self.formula(&goal[0].formula)?;
        let is_atom = matches!((goal, &formula.atoms[..]), ([Annotated { bounds: None, .. }], [_]));
        if !is_atom || !self.scope.names.is_empty() {
            return Err(Diagnostic::new(BAD_INPUT_ATOM, "an input is one ground atom")
                .label(span, "not a ground atom")
                .hint("name each atom as an input of its own"));
        }
        let name = formula.display(self.program, &Names::new()).to_string();
        if self.program.predicates.len() > known {
            let Program { predicates, symbols, .. } = &*self.program;
            let names = predicates.values().take(known).map(|data| symbols.text(data.name));
            let hint = syntax::did_you_mean(goal[0].formula.first.name.text, names);
            let message = format!("no clause or query has the predicate of `{name}`");
            return Err(Diagnostic::new(BAD_INPUT_ATOM, message)
                .label(span, "could change no answer")
                .hint(hint.unwrap_or_else(|| "check its name and its arguments".to_owned())));
        }
        if self.program.inputs.iter().all(|input| input.name != name) {
            let values = formula.atoms.into_iter().map(|atom| (String::new(), atom)).collect();
            self.program.inputs.push(RunTimeInput { name, values });
        }
        Ok(())
    }

    fn formula(&mut self, formula: &tree::Formula<'s>) -> Result<Formula, Diagnostic> {
        let mut atoms = vec![self.atom(&formula.first)?];
        let mut strategy = None;
        for (link, atom) in &formula.rest {
            let named = self.strategies.find(*link, self.program)?;
            if *strategy.get_or_insert(named) != named {
                return Err(Diagnostic::new(MIXED_FORMULA, "a formula has only one connective")
                    .label(link.span, "this one differs")
                    .label(formula.rest[0].0.span, "from the first")
                    .hint("name one part by a clause: `both : [V, W] :- (a &inc b) : [V, W].`"));
            }
            atoms.push(self.atom(atom)?);
        }
        Ok(Formula { strategy, atoms })
    }

    fn atom(&mut self, atom: &tree::Atom<'s>) -> Result<Atom, Diagnostic> {
        let predicate = self.predicate(atom.name.text, atom.arguments.len());
        let arguments = atom.arguments.iter().map(|term| self.term(term));
        Ok(Atom { predicate, arguments: arguments.collect::<Result<_, _>>()? })
    }

    pub(super) fn predicate(&mut self, name: &str, arity: usize) -> Predicate {
        let name = self.program.symbols.name(name);
        self.program.predicate(name, arity)
    }

    #[inline]
    pub(super) fn term(&mut self, term: &tree::Term<'s>) -> Result<Term, Diagnostic> {
        let symbols = &mut self.program.symbols;
        Ok(match term {
            tree::Term::Variable(word) => self.scope.variable(*word, Kind::Object, symbols)?.into(),
            tree::Term::Constant(name) => symbols.constant(name).into(),
            tree::Term::Number(number) => symbols.number(number.clone()).into(),
            tree::Term::Quoted(text) => self.quoted(text).into(),
        })
    }

    /// As in Prolog, `'acme'` is the constant `acme`, and `"acme"` is a string.
    pub(super) fn quoted(&mut self, text: &str) -> Symbol {
        let inside = &text[1..text.len() - 1];
        let is_name = inside.starts_with(char::is_lowercase)
            && inside.chars().all(|c| c.is_alphanumeric() || c == '_' || c == '-');
        let symbols = &mut self.program.symbols;
        if text.starts_with('"') {
            symbols.string(&inside.replace("\\\"", "\"").replace("\\\\", "\\"))
        } else {
            symbols.constant(if is_name { inside } else { text })
        }
    }

    fn literal(&mut self, test: &Test<'s>) -> Result<Literal, Diagnostic> {
        Ok(match test {
            Test::Formula(annotated) => Literal::Interval(Box::new(self.test(annotated)?)),
            Test::Comparison(Comparison { left, relation, right }) => {
                Literal::Compare(self.term(left)?, *relation, self.term(right)?)
            }
        })
    }

    fn test(&mut self, annotated: &Annotated<'s>) -> Result<IntervalTest, Diagnostic> {
        let mut known = self.program.predicates.len();
        let formula = self.formula(&annotated.formula)?;
        let tree::Formula { first, rest } = &annotated.formula;
        let written = std::iter::once(first).chain(rest.iter().map(|(_, atom)| atom));
        for (atom, written) in formula.atoms.iter().zip(written) {
            if atom.predicate.index() == known {
                self.tested.push((atom.predicate, written.name.span));
                known += 1;
            }
        }
        let [lower, upper] = &bounds_of(annotated);
        let bounds = Ends { lower: self.body_bound(lower)?, upper: self.body_bound(upper)? };
        check_constants(Ends::from_fn(|side| bounds[side].as_constant()), [lower, upper])?;
        Ok(IntervalTest { formula, bounds })
    }

    fn body_bound(&mut self, bound: &Bound<'s>) -> Result<Linear, Diagnostic> {
        let symbols = &mut self.program.symbols;
        let number = &mut |word| self.scope.variable(word, Kind::Annotation, symbols);
        let expression = bound.expression.lower(number)?;
        bounds::linear(&expression).map_err(|flaw| self.report(flaw, bound.span))
    }

    fn head_bound(&mut self, bound: &Bound<'s>) -> Result<HeadBound, Diagnostic> {
        let symbols = &mut self.program.symbols;
        let expression = bound.expression.lower(&mut |word| self.scope.in_head(word, symbols))?;
        if expression.variables().is_empty() {
            let value =
                bounds::linear(&expression).map_err(|flaw| self.report(flaw, bound.span))?;
            return Ok(HeadBound { expression: Expression::Number(value.offset), trends: vec![] });
        }
        if let Some(trends) = self.trends.get(&expression) {
            return Ok(HeadBound { expression, trends: trends.clone() });
        }
        let trends = bounds::trends(&expression).map_err(|flaw| self.report(flaw, bound.span))?;
        if trends.iter().filter(|&&(_, trend)| trend == Trend::Either).count() > MOST_UNDIRECTED {
            let label = format!("over {MOST_UNDIRECTED} variables have no one direction");
            return Err(Diagnostic::new(limits::SIZE_LIMIT, "this bound has too many corners")
                .label(bound.span, label)
                .hint("compute it in several clauses"));
        }
        self.trends.insert(expression.clone(), trends.clone());
        Ok(HeadBound { expression, trends })
    }

    fn report(&self, flaw: Flaw, span: Span) -> Diagnostic {
        let name = |variable| self.program.symbols.text(self.scope.names[variable].0);
        let place = |lead: &str, point: Point| {
            let values =
                point.iter().map(|(it, value)| format!("{} = {}", name(*it), decimal(value)));
            let values = values.collect::<Vec<_>>().join(", ");
            if values.is_empty() { values } else { format!(" {lead} {values}") }
        };
        match flaw {
            Flaw::ZeroDivisor(point) => {
                Diagnostic::new(ZERO_DIVISOR, "division by zero in a bound")
                    .label(span, format!("has no value{}", place("at or near", point)))
                    .hint("keep the divisor away from 0 on all of [0, 1], as in `V / max(W, 0.01)`")
            }
            Flaw::Turns(variable, others) => {
                let message = format!("this head bound is not monotone in `{}`", name(variable));
                Diagnostic::new(NONMONOTONE_BOUND, message)
                    .label(span, format!("rises and falls{}", place("where", others)))
                    .hint("a clause holds for all the values of a variable that satisfy its body")
            }
            Flaw::Nonlinear => {
                let message = "a bound in a body must be constant, or linear in one variable";
                Diagnostic::new(NONLINEAR_BOUND, message)
                    .label(span, "not of the form `a * V + b`")
                    .hint("read the bound into a plain variable, and do the arithmetic in the head")
            }
        }
    }
}

fn constant(bound: &HeadBound) -> Option<&Fraction> {
    match &bound.expression {
        Expression::Number(number) => Some(number),
        _ => None,
    }
}

fn literals(tests: Vec<IntervalTest>) -> Vec<Literal> {
    tests.into_iter().map(|test| Literal::Interval(Box::new(test))).collect()
}

/// A formula without an annotation is certain.
fn bounds_of<'s>(annotated: &Annotated<'s>) -> [Bound<'s>; 2] {
    let one =
        || Bound { expression: tree::Expression::Number(Fraction::ONE), span: annotated.span };
    annotated.bounds.clone().unwrap_or_else(|| [one(), one()])
}

fn check_constants(
    values: Ends<Option<&Fraction>>,
    bounds: [&Bound<'_>; 2],
) -> Result<(), Diagnostic> {
    for (side, bound) in Side::BOTH.into_iter().zip(bounds) {
        if let Some(value) = values[side].filter(|value| !value.is_probability()) {
            let message = format!("the bound {} is outside [0, 1]", decimal(value));
            return Err(Diagnostic::new(BAD_INTERVAL, message)
                .label(bound.span, "not a probability")
                .hint("write a percentage as a fraction of one: 60% is 0.6"));
        }
    }
    match values.lower.zip(values.upper) {
        Some((lower, upper)) if lower > upper => {
            let (lower, upper) = (decimal(lower), decimal(upper));
            Err(Diagnostic::new(BAD_INTERVAL, "these bounds are in the wrong order")
                .label(bounds[0].span.to(bounds[1].span), format!("{lower} exceeds {upper}"))
                .hint(format!("the lower bound comes first: [{upper}, {lower}]")))
        }
        _ => Ok(()),
    }
}
