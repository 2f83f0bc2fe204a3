//! Prints a whole program, one statement a line. Only the places in the sources are left out.

mod open;
mod rules;

use std::fmt::{self, Display, Formatter, from_fn};

use rustc_hash::FxHashSet;

use self::rules::Printer;
use super::spelling::{DENOTATIONS, UNDEFINED_ARITHMETIC, spell};
use crate::interval::Names;
use crate::sort::Sort;
use crate::symbol::quoted;
use crate::{Alert, Atom, Head, Program, Query, Rule, Semantics, Symbol, Term};

/// The declarations, the facts, the rules, the open theory and the questions.
pub fn program(program: &Program) -> impl Display {
    from_fn(move |out| {
        let mut seen = FxHashSet::default();
        let namesakes = (program.predicates.iter())
            .filter(|(_, data)| data.auxiliary && !seen.insert((data.name, data.arity)))
            .map(|(predicate, _)| predicate);
        let printer =
            Printer { program, variables: &Names::new(), namesakes: &namesakes.collect() };
        write_semantics(program.semantics, out)?;
        printer.write_declarations(out)?;
        printer.write_facts(out)?;
        printer.write_rules(out)?;
        printer.write_open_theory(out)?;
        for query in &program.queries {
            printer.within(&query.variables).write_query(query, out)?;
        }
        for input in &program.inputs {
            let values = (input.values.iter())
                .map(|(name, atom)| format!("{} : {}", string(name), printer.atom(atom)));
            writeln!(out, "#input {} {{ {} }}.", string(&input.name), joined(values, "; "))?;
        }
        for missing in &program.missing {
            let predicate = printer.signature(missing.predicate);
            writeln!(out, "#missing {predicate} hint {}.", string(&missing.hint))?;
        }
        program.alerts.iter().try_for_each(|alert| printer.write_alert(alert, out))
    })
}

/// One rule, with its full stop.
pub fn rule(program: &Program, rule: &Rule) -> impl Display {
    from_fn(move |out| {
        let printer =
            Printer { program, variables: &rule.variables, namesakes: &Default::default() };
        write!(out, "{}.", printer.rule(rule))
    })
}

/// Items with a separator between them.
fn joined<T: Display>(items: impl Iterator<Item = T> + Clone, separator: &str) -> impl Display {
    listed("", items, separator)
}

/// The same after some text, or nothing at all if there are no items.
fn listed<T: Display>(
    first: &str,
    items: impl Iterator<Item = T> + Clone,
    separator: &str,
) -> impl Display {
    from_fn(move |out| {
        items.clone().enumerate().try_for_each(|(place, item)| {
            write!(out, "{}{item}", if place == 0 { first } else { separator })
        })
    })
}

fn flag(holds: bool, text: &str) -> &str {
    if holds { text } else { "" }
}

fn string(text: &str) -> impl Display {
    quoted(text, '"')
}

fn write_semantics(semantics: Semantics, out: &mut Formatter<'_>) -> fmt::Result {
    if semantics == Semantics::default() {
        return Ok(());
    }
    let Semantics { denotation, undefined_arithmetic, .. } = semantics;
    write!(out, "#semantics {}", spell(DENOTATIONS, denotation))?;
    if undefined_arithmetic != Default::default() {
        write!(out, " {}", spell(UNDEFINED_ARITHMETIC, undefined_arithmetic))?;
    }
    let flags = [
        flag(semantics.stratified, " stratified"),
        flag(semantics.left_to_right, " left_to_right"),
        flag(semantics.unknown_fails, " unknown_fails"),
        flag(semantics.rounded, " rounded"),
        flag(semantics.guarded, " guarded"),
    ];
    writeln!(out, "{}.", flags.concat())
}

impl Printer<'_> {
    /// Every predicate is declared, since their order is that of the ground program.
    fn write_declarations(self, out: &mut Formatter<'_>) -> fmt::Result {
        let signature = &self.program.signature;
        for (id, sort) in &signature.sorts {
            match sort {
                Sort::Range(low, high) => writeln!(out, "#sort {id} = {low}..{high}.")?,
                Sort::Listed(members, _) => {
                    writeln!(out, "#sort {id} = {{ {} }}.", joined(self.symbols(members), ", "))?;
                }
            }
        }
        for (predicate, data) in &self.program.predicates {
            let flags = [
                flag(data.functional, " functional"),
                flag(data.total, " total"),
                flag(data.shown && data.auxiliary, " shown"),
                flag(!data.shown && !data.auxiliary, " hidden"),
            ];
            let sorts = listed(" : ", signature.places[predicate].iter(), ", ");
            writeln!(out, "#predicate {}{}{sorts}.", self.signature(predicate), flags.concat())?;
        }
        for (predicate, restated) in signature.restates.iter() {
            if let Some(restated) = restated.map(|restated| self.signature(restated)) {
                writeln!(out, "#restate {} of {restated}.", self.signature(predicate))?;
            }
        }
        self.program.intervals.strategies.values().try_for_each(|strategy| {
            let built_in = flag(strategy.span.is_none(), " built_in");
            writeln!(out, "{}{built_in}.", strategy.display(self.name(strategy.name)))
        })
    }

    fn write_facts(self, out: &mut Formatter<'_>) -> fmt::Result {
        let atom =
            |predicate, row: &[Symbol]| Atom::new(predicate, row.iter().map(|&it| it.into()));
        for (predicate, facts) in self.program.facts.iter() {
            for (row, _) in facts.iter() {
                writeln!(out, "{}.", self.atom(&atom(predicate, row)))?;
            }
        }
        let intervals = &self.program.intervals;
        for (predicate, facts) in intervals.facts.iter() {
            for ((row, _), &annotation) in facts.atoms.iter().zip(&facts.annotations) {
                let interval = &intervals.annotations[annotation];
                writeln!(out, "{} : {interval}.", self.atom(&atom(predicate, row)))?;
            }
        }
        Ok(())
    }

    fn write_rules(self, out: &mut Formatter<'_>) -> fmt::Result {
        let is_ground = |atom: &Atom| atom.arguments.iter().all(|it| matches!(it, Term::Symbol(_)));
        for (rule, count) in self.program.rules.values().zip(1..) {
            let like_a_fact = match &rule.head {
                Head::Atom(atom) => is_ground(atom),
                Head::Interval(head) => matches!(head.atoms(), [atom] if is_ground(atom)),
                _ => false,
            };
            let body = flag(like_a_fact && rule.body.is_empty(), " :- #true");
            writeln!(out, "{}{body}.", self.within(&rule.variables).rule(rule))?;
            out.write_str(flag(count == self.program.open.clause_count, "#end_of_clauses.\n"))?;
        }
        Ok(())
    }

    fn write_query(self, query: &Query, out: &mut Formatter<'_>) -> fmt::Result {
        let goal = self.body(&query.goal).to_string();
        let text = listed(
            " as ",
            (query.text != goal).then_some(&*query.text).into_iter().map(string),
            "",
        );
        let bindings = query.bindings.iter().map(|&(name, value)| {
            format!("{} = {}", string(self.program.symbols.text(name)), self.symbol(value))
        });
        let (bindings, claim) =
            (listed(" where ", bindings, ", "), listed(" claims ", query.claim.iter(), ""));
        writeln!(out, "#query {goal}{text}{bindings}{claim}{}.", flag(query.is_rounded, " rounded"))
    }

    fn write_alert(self, alert: &Alert, out: &mut Formatter<'_>) -> fmt::Result {
        let Alert { predicate, diagnostic, legend } = alert;
        let (code, message) = (string(diagnostic.code.name), string(&diagnostic.message));
        write!(out, "#alert {} {code} {message}", self.signature(*predicate))?;
        diagnostic.labels.iter().try_for_each(|it| write!(out, " label {}", string(&it.text)))?;
        diagnostic.hint.iter().try_for_each(|hint| write!(out, " hint {}", string(hint)))?;
        writeln!(out, "{}.", listed(" legend ", self.symbols(legend), ", "))
    }
}
