//! Prints the open theory: its predicates, its sentences and its actions.

use std::fmt::{self, Display, Formatter, from_fn};

use cranelift_entity::EntityRef;

use super::{Printer, flag, joined, listed};
use crate::open::{ActionTheory, FluentLiteral, Formula};

impl Printer<'_> {
    pub(super) fn write_open_theory(self, out: &mut Formatter<'_>) -> fmt::Result {
        let open = &self.program.open;
        for (keyword, predicates) in [("#open", &open.undefined), ("#strong", &open.strong)] {
            predicates
                .iter()
                .try_for_each(|&it| writeln!(out, "{keyword} {}.", self.signature(it)))?;
        }
        for it in &open.orders {
            writeln!(out, "#order {} on {}.", self.signature(it.order), self.signature(it.sort))?;
        }
        for (keyword, sentences) in [("#axiom", &open.axioms), ("#question", &open.questions)] {
            for it in sentences {
                writeln!(
                    out,
                    "{keyword} {}.",
                    self.within(&it.variables).first_order(&it.formula)
                )?;
            }
        }
        open.actions.iter().try_for_each(|theory| self.write_actions(theory, out))
    }

    fn first_order(self, formula: &Formula) -> impl Display {
        from_fn(move |out| self.write_first_order(formula, out))
    }

    fn write_first_order(self, formula: &Formula, out: &mut Formatter<'_>) -> fmt::Result {
        let parts = joined(formula.parts().iter().map(|part| self.first_order(part)), ", ");
        let (quantifier, variables) = match formula {
            Formula::Atom(atom) => return self.atom(atom).fmt(out),
            Formula::Equal(left, right) => {
                return write!(out, "{} = {}", self.term(left), self.term(right));
            }
            Formula::Not(_) => return write!(out, "not {parts}"),
            Formula::And(_) => return write!(out, "#and({parts})"),
            Formula::Or(_) => return write!(out, "#or({parts})"),
            Formula::Equivalent(_) => return write!(out, "#iff({parts})"),
            Formula::Exists(variables, _) => ("#exists", variables),
            Formula::ForAll(variables, _) => ("#forall", variables),
        };
        let variables = joined(variables.iter().map(|&variable| self.variable(variable)), ",");
        write!(out, "{quantifier}({variables}) {parts}")
    }

    fn write_actions(self, theory: &ActionTheory, out: &mut Formatter<'_>) -> fmt::Result {
        let literal =
            |it: &FluentLiteral| format!("{}{}", flag(!it.value, "not "), self.symbol(it.fluent));
        writeln!(out, "#fluents {{ {} }}.", joined(self.symbols(&theory.fluents), ", "))?;
        for effect in &theory.effects {
            write!(
                out,
                "#effect {} causes {}",
                self.symbol(effect.action),
                literal(&effect.outcome)
            )?;
            let conditions = listed(" if ", effect.conditions.iter().map(literal), ", ");
            writeln!(out, "{conditions}{}.", flag(effect.needs_luck, " with_luck"))?;
        }
        for situation in theory.situations() {
            if let Some((earlier, action)) = theory.step(situation) {
                let (number, action) = (situation.index(), self.symbol(action));
                writeln!(out, "#situation {number} = {action} after {}.", earlier.index())?;
            }
        }
        theory.observations.iter().try_for_each(|it| {
            writeln!(out, "#observed {} in {}.", literal(&it.literal), it.situation.index())
        })
    }
}
