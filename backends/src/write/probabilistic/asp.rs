//! An answer set program with one stable model for each possible world.
//!
//! A functional term is an atom with its value last, a selection a choice of exactly one value,
//! and a weight an atom that nothing reads.

use cranelift_entity::SecondaryMap;
use worldsum_ir::analysis::each_dependency;
use worldsum_ir::ground::{GroundHead, GroundRule, Outcome};
use worldsum_ir::{Atom, Head, Predicate, Rule, Span, Term};

use super::notation::{applied, both, clause, probability};
use super::writer::{Writer, Written, inexpressible};

const TARGET: &str = "an answer set program";

struct Asp<'w, 'a> {
    writer: &'w mut Writer<'a>,
    /// The predicate that states a weight.
    weight: String,
    /// For the predicates that actions set, the one that says that a term is selected.
    selected: SecondaryMap<Predicate, Option<String>>,
}

pub fn write(writer: &mut Writer<'_>) -> Written {
    let program = writer.program;
    let mut asp = Asp {
        weight: writer.names.helpers.fresh("probability"),
        selected: SecondaryMap::new(),
        writer,
    };
    for rule in program.rules.values() {
        if let Head::Force(Atom { predicate, .. }) = rule.head {
            let names = &mut asp.writer.names;
            asp.selected[predicate].get_or_insert_with(|| {
                names.helpers.fresh(&format!("selected_{}", names.predicates[predicate]))
            });
        }
    }
    for (id, rule) in &program.rules {
        match &rule.head {
            Head::Restore(_) => {
                let hint = "its worlds are those with the fewest such rules, which plain stable models cannot say";
                return Err(inexpressible(rule.span, "a consistency-restoring rule", TARGET, hint));
            }
            Head::Weight { probability, .. } if !probability.subterms().is_empty() => {
                asp.instantiate(id)?
            }
            _ if asp.writer.can_lift(rule) => asp.lift(rule)?,
            _ => asp.instantiate(id)?,
        }
        asp.check_width(rule.span)?;
    }
    for (span, fact) in asp.writer.facts() {
        asp.state(span, &asp.writer.atom(&fact), "")?;
        asp.check_width(span)?;
    }
    asp.close()
}

impl Asp<'_, '_> {
    fn state(&mut self, span: Span, head: &str, body: &str) -> Written {
        self.writer.state(span, clause(head, body))
    }

    fn check_width(&self, span: Span) -> Written {
        match self.writer.too_wide.get() {
            true => Err(inexpressible(
                span,
                "an integer beyond 32 bits",
                TARGET,
                "use smaller numbers, or names",
            )),
            false => Ok(()),
        }
    }

    fn selected_atom(&self, atom: &Atom) -> Option<String> {
        let arguments = self.writer.terms(&atom.arguments[..atom.arguments.len() - 1]);
        Some(applied(self.selected[atom.predicate].as_ref()?, &arguments))
    }

    fn select(&mut self, span: Span, elements: &str, atom: &Atom, body: &str) -> Written {
        self.state(span, &format!("1 {{ {elements} }} 1"), body)?;
        self.selected_atom(atom).map_or(Ok(()), |selected| self.state(span, &selected, body))
    }

    fn force(&mut self, span: Span, atom: &Atom, body: &str) -> Written {
        let needs = [Some(self.writer.atom(atom)), self.selected_atom(atom)];
        needs
            .into_iter()
            .flatten()
            .try_for_each(|needed| self.state(span, "", &both(body, &format!("not {needed}"))))
    }

    fn weigh(&mut self, span: Span, atom: &Atom, weight: &Term, body: &str) -> Written {
        let known =
            weight.as_symbol().and_then(|symbol| self.writer.program.symbols.as_number(symbol));
        let weight = known.map_or_else(
            || self.writer.term(weight),
            |number| format!("\"{}\"", probability(&number)),
        );
        self.state(span, &applied(&self.weight, &[self.writer.atom(atom), weight]), body)
    }

    fn lift(&mut self, rule: &Rule) -> Written {
        self.writer.lift(rule);
        let (span, body) = (rule.span, self.writer.body(&rule.body));
        match &rule.head {
            Head::Atom(atom) => self.state(span, &self.writer.atom(atom), &body),
            Head::Select(element) => {
                let elements = format!(
                    "{} : {}",
                    self.writer.atom(&element.atom),
                    self.writer.body(&element.condition)
                );
                self.select(span, &elements, &element.atom, &body)
            }
            Head::Weight { atom, probability } => self.weigh(span, atom, probability, &body),
            Head::Force(atom) => self.force(span, atom, &body),
            _ => self.state(span, "", &body),
        }
    }

    fn instantiate(&mut self, id: worldsum_ir::RuleId) -> Written {
        let span = self.writer.program.rules[id].span;
        self.writer
            .instantiate(id)
            .into_iter()
            .try_for_each(|instance| self.instance(span, instance))
    }

    fn instance(&mut self, span: Span, instance: GroundRule<'_>) -> Written {
        let writer = &*self.writer;
        let body = writer.ground_body(instance.body);
        let element = |outcome: &Outcome| match outcome.condition {
            Some(condition) => format!(
                "{} : {}",
                writer.ground_atom(outcome.atom),
                writer.ground_body(&[condition])
            ),
            None => writer.ground_atom(outcome.atom),
        };
        match instance.head {
            GroundHead::Atom(atom) => self.state(span, &writer.ground_atom(atom), &body),
            GroundHead::Select(outcomes @ [first, ..]) => {
                let elements: Vec<String> = outcomes.iter().map(element).collect();
                self.select(span, &elements.join("; "), &writer.atom_of(first.atom), &body)
            }
            GroundHead::Weight { atom, probability } => {
                self.weigh(span, &writer.atom_of(atom), &probability.into(), &body)
            }
            GroundHead::Force(atom) => self.force(span, &writer.atom_of(atom), &body),
            _ => self.state(span, "", &body),
        }
    }

    /// States that terms have one value, the queries, and what models show.
    fn close(&mut self) -> Written {
        let writer = &mut *self.writer;
        let program = writer.program;
        let (mut derived, mut mentioned): (
            SecondaryMap<Predicate, bool>,
            SecondaryMap<Predicate, bool>,
        ) = Default::default();
        for rule in program.rules.values() {
            rule.head
                .subject()
                .into_iter()
                .for_each(|atom| derived[atom.predicate] |= matches!(rule.head, Head::Atom(_)));
            each_dependency(rule, |atom, _| mentioned[atom.predicate] = true);
        }
        let (mut unique, mut directives) = (Vec::new(), Vec::new());
        for (predicate, data) in &program.predicates {
            let name = &writer.names.predicates[predicate];
            if data.functional
                && !data.total
                && (derived[predicate] || !program.facts[predicate].spans.is_empty())
            {
                let with = |value: &str| {
                    let arguments =
                        (1..data.arity).map(|place| format!("X{place}")).chain([value.into()]);
                    applied(name, &arguments.collect::<Vec<_>>())
                };
                unique.push(format!(":- {}, {}, V < W.", with("V"), with("W")));
            }
            if writer.ground.atoms_of(predicate).next().is_some() {
                directives.extend(data.shown.then(|| format!("#show {name}/{}.", data.arity)));
            } else if mentioned[predicate] {
                directives.push(format!("#defined {name}/{}.", data.arity));
            }
        }
        if !unique.is_empty() {
            writer.closing.push(format!("% A term has at most one value.\n{}", unique.join("\n")));
        }
        let asked = writer.names.helpers.fresh("query");
        for (query, number) in program.queries.iter().zip(1..) {
            let text = clause(&format!("{asked}({number})"), &writer.body(&query.goal));
            writer.ask(query, &text);
        }
        directives.push(if program.queries.is_empty() {
            "#show.".into()
        } else {
            format!("#show {asked}/1.")
        });
        writer.closing.push(directives.join("\n"));
        program.queries.last().map_or(Ok(()), |query| self.check_width(query.span))
    }
}
