//! Reads the text form, by recursive descent. The parser checks syntax alone, so that tests can
//! write what [`verify`](crate::verify) rejects.

mod intervals;
mod open;
mod rules;
mod scanner;
mod terms;

use std::str::FromStr;

use rustc_hash::FxHashMap;

use self::scanner::{Parsed, Scanner};
use self::terms::PredicateName;
use super::spelling::{DENOTATIONS, UNDEFINED_ARITHMETIC};
use crate::interval::{Expression, HeadBound, Interval, Names};
use crate::limits::{NESTING, NESTING_LIMIT};
use crate::prolog::Missing;
use crate::sort::{Sort, SortId};
use crate::{
    Alert, Atom, Code, Diagnostic, Head, Name, Predicate, Program, Query, Rule, RunTimeInput,
    Source, Span, Symbol, Term, Variable,
};

/// The program that a text describes, or its first error. Its alerts may have any of the `codes`.
pub fn parse(source: &Source, codes: &[Code]) -> Result<Program, Diagnostic> {
    let mut program = Program::default();
    Parser::new(&mut program, Scanner::new(&source.text, source.start), codes).statements()?;
    Ok(program)
}

/// Adds rules that are part of this crate's source, as if they all stood at `span`.
pub(crate) fn add_rules(program: &mut Program, text: &'static str, span: Span) {
    let known = program.rules.len();
    Parser::new(program, Scanner::new(text, 0), &[])
        .statements()
        .expect("the rules are well formed");
    for rule in program.rules.values_mut().skip(known) {
        rule.span = span;
        rule.variables.values_mut().for_each(|(_, place)| *place = span);
    }
}

struct Parser<'t> {
    text: Scanner<'t>,
    program: &'t mut Program,
    codes: &'t [Code],
    auxiliaries: FxHashMap<(PredicateName, usize), Predicate>,
    sorts: FxHashMap<String, SortId>,
    /// The variables of the statement at hand, and the same by name.
    variables: Names,
    scope: FxHashMap<Name, Variable>,
    depth: usize,
}

impl<'t> Parser<'t> {
    fn new(program: &'t mut Program, text: Scanner<'t>, codes: &'t [Code]) -> Self {
        let known = program.predicates.iter().filter(|(_, data)| data.auxiliary);
        let auxiliaries = known.map(|(predicate, data)| {
            let text = program.symbols.text(data.name).to_owned();
            ((PredicateName { text, auxiliary: true, number: None }, data.arity), predicate)
        });
        let auxiliaries = auxiliaries.collect();
        let (sorts, variables, scope) = Default::default();
        Self { text, program, codes, auxiliaries, sorts, variables, scope, depth: 0 }
    }

    fn nested<T>(&mut self, item: impl FnOnce(&mut Self) -> Parsed<T>) -> Parsed<T> {
        if self.depth > NESTING {
            return Err(self.text.error(NESTING_LIMIT, format!("this nests over {NESTING} deep")));
        }
        self.depth += 1;
        let result = item(self);
        self.depth -= 1;
        result
    }

    /// The item after a token, if that token comes next.
    fn after<T>(
        &mut self,
        token: &str,
        item: impl FnOnce(&mut Self) -> Parsed<T>,
    ) -> Parsed<Option<T>> {
        self.text.eat(token).then(|| item(self)).transpose()
    }

    /// The item behind a token that must come next.
    fn behind<T>(&mut self, token: &str, item: impl FnOnce(&mut Self) -> Parsed<T>) -> Parsed<T> {
        self.text.expect(token).and_then(|()| item(self))
    }

    fn between<T>(
        &mut self,
        open: &str,
        close: &str,
        item: impl FnOnce(&mut Self) -> Parsed<T>,
    ) -> Parsed<T> {
        let item = self.behind(open, item)?;
        self.text.expect(close).map(|()| item)
    }

    /// One item or more.
    fn separated<T>(&mut self, by: &str, item: impl Fn(&mut Self) -> Parsed<T>) -> Parsed<Vec<T>> {
        let mut items = vec![item(self)?];
        while self.text.eat(by) {
            items.push(item(self)?);
        }
        Ok(items)
    }

    /// Any number of items in brackets.
    fn enclosed<T>(
        &mut self,
        open: &str,
        by: &str,
        close: &str,
        item: impl Fn(&mut Self) -> Parsed<T>,
    ) -> Parsed<Vec<T>> {
        self.between(open, close, |it| match it.text.sees(close) {
            true => Ok(Vec::new()),
            false => it.separated(by, item),
        })
    }

    fn integer<T: FromStr>(&mut self) -> Parsed<T> {
        self.text.integer()
    }

    fn string(&mut self) -> Parsed<String> {
        self.text.quoted('"')
    }

    fn statements(&mut self) -> Parsed {
        while !self.text.rest.is_empty() {
            (self.variables, self.scope) = Default::default();
            self.statement()?;
            self.text.expect(".")?;
        }
        Ok(())
    }

    fn statement(&mut self) -> Parsed {
        if self.text.eat("#semantics") {
            let semantics = &mut self.program.semantics;
            semantics.denotation = self.text.eat_one_of(DENOTATIONS).unwrap_or_default();
            semantics.undefined_arithmetic =
                self.text.eat_one_of(UNDEFINED_ARITHMETIC).unwrap_or_default();
            semantics.stratified = self.text.eat("stratified");
            semantics.left_to_right = self.text.eat("left_to_right");
            semantics.unknown_fails = self.text.eat("unknown_fails");
            semantics.rounded = self.text.eat("rounded");
            semantics.guarded = self.text.eat("guarded");
        } else if self.text.eat("#sort") {
            self.sort()?;
        } else if self.text.eat("#predicate") {
            self.declaration()?;
        } else if let Some(predicate) = self.after("#restate", Self::signature)? {
            self.program.signature.restates[predicate] = Some(self.behind("of", Self::signature)?);
        } else if self.text.eat("#strategy") {
            self.strategy()?;
        } else if self.text.eat("#query") {
            self.query()?;
        } else if let Some(name) = self.after("#input", Self::string)? {
            let value = |it: &mut Self| Ok((it.string()?, it.behind(":", Self::atom)?));
            let values = self.enclosed("{", ";", "}", value)?;
            self.program.inputs.push(RunTimeInput { name, values });
        } else if self.text.eat("#alert") {
            self.alert()?;
        } else if self.text.eat("#missing") {
            let (start, predicate) = (self.text.offset, self.signature()?);
            let (span, hint) = (self.text.span_from(start), self.behind("hint", Self::string)?);
            self.program.missing.push(Missing { predicate, span, hint });
        } else if !self.open_statement()? {
            self.clause()?;
        }
        Ok(())
    }

    fn sort(&mut self) -> Parsed {
        let name = self.name()?;
        self.text.expect("=")?;
        let sort = match self.text.sees("{") {
            true => Sort::of(self.enclosed("{", ",", "}", Self::symbol)?, &self.program.symbols),
            false => Sort::Range(self.integer()?, self.behind("..", Self::integer)?),
        };
        self.sorts.insert(name, self.program.signature.sorts.push(sort));
        Ok(())
    }

    fn declaration(&mut self) -> Parsed {
        let predicate = self.signature()?;
        let data = &mut self.program.predicates[predicate];
        data.functional = self.text.eat("functional");
        data.total = self.text.eat("total");
        data.shown = self.text.eat("shown") || !(self.text.eat("hidden") || data.auxiliary);
        let sort = |it: &mut Self| {
            let (start, name) = (it.text, it.name()?);
            it.sorts.get(&name).copied().ok_or_else(|| start.expected("a declared sort"))
        };
        let places = self.after(":", |it| it.separated(",", sort))?;
        self.program.signature.places[predicate] = places.unwrap_or_default().into();
        Ok(())
    }

    fn query(&mut self) -> Parsed {
        let (start, goal) = (self.text, self.body()?);
        let (span, variables) = (self.text.span_from(start.offset), self.variables.clone());
        let written = &start.rest[..self.text.last_end - start.offset];
        let text = self.after("as", Self::string)?.unwrap_or_else(|| written.to_owned());
        let binding = |it: &mut Self| {
            let name = it.string()?;
            Ok((it.program.symbols.name(&name), it.behind("=", Self::symbol)?))
        };
        let bindings = self.after("where", |it| it.separated(",", binding))?.unwrap_or_default();
        let claim = self.after("claims", |it| it.text.number())?;
        let is_rounded = self.text.eat("rounded");
        self.program.queries.push(Query {
            text,
            goal,
            variables,
            bindings,
            claim,
            is_rounded,
            span,
        });
        Ok(())
    }

    fn alert(&mut self) -> Parsed {
        let start = self.text.offset;
        let (predicate, place, name) = (self.signature()?, self.text, self.string()?);
        let code = self.codes.iter().find(|code| code.name == name);
        let code = *code.ok_or_else(|| place.expected("a known code"))?;
        let mut diagnostic = Diagnostic::new(code, self.string()?);
        while let Some(label) = self.after("label", Self::string)? {
            diagnostic = diagnostic.label(self.text.span_from(start), label);
        }
        diagnostic.hint = self.after("hint", Self::string)?;
        let legend = self.after("legend", |it| it.separated(",", Self::symbol))?;
        let legend = legend.unwrap_or_default().into();
        self.program.alerts.push(Alert { predicate, diagnostic, legend });
        Ok(())
    }

    fn clause(&mut self) -> Parsed {
        let (start, head) = (self.text.offset, self.head()?);
        let (body, span) = (self.after(":-", Self::body)?, self.text.span_from(start));
        if body.is_some() || self.fact(&head, span).is_none() {
            let (body, variables) = (body.unwrap_or_default(), self.variables.clone());
            self.program.rules.push(Rule { head, body, variables, span });
        }
        Ok(())
    }

    /// Adds a head to the rows of facts, if it is one ground atom with at most a fixed interval.
    fn fact(&mut self, head: &Head, span: Span) -> Option<()> {
        let row = |atom: &Atom| -> Option<Vec<Symbol>> {
            atom.arguments.iter().map(Term::as_symbol).collect()
        };
        let fixed = |bound: &HeadBound| match &bound.expression {
            Expression::Number(number) => Some(number.clone()),
            _ => None,
        };
        match head {
            Head::Atom(atom) => self.program.add_fact(atom.predicate, &row(atom)?, span),
            Head::Interval(head) => {
                let ([atom], bounds) = (head.atoms(), &head.bounds) else { return None };
                let interval =
                    Interval { lower: fixed(&bounds.lower)?, upper: fixed(&bounds.upper)? };
                let (row, intervals) = (row(atom)?, &mut self.program.intervals);
                let annotation = intervals.annotations.push(interval);
                intervals.add_fact(atom.predicate, &row, annotation, span);
            }
            _ => return None,
        }
        Some(())
    }
}
