//! Says why a program has no world of positive weight.
//!
//! Constraints, observations and actions only remove worlds. So bisection finds the first of them,
//! in the order of the source, that leaves none.

use worldsum_ir::ground::{GroundHead, GroundRule};
use worldsum_ir::{Diagnostic, Purpose, Sign};

use super::model::{Model, ModelOptions};
use super::{Inference, codes};

impl Inference<'_> {
    pub(super) fn blame(&self, most_repairs: usize) -> Diagnostic {
        // Naming the culprit is a courtesy: meeting a limit on the way does not change the verdict.
        self.culprit(most_repairs).ok().flatten().unwrap_or_else(|| {
            Diagnostic::new(codes::NO_WORLD, "the program has no possible world of positive weight").hint(
                "look for rules that give one attribute two values, a dynamic range that is empty, \
                 an atom that depends on its own negation, or probabilities that are all 0",
            )
        })
    }

    fn culprit(&self, most_repairs: usize) -> Result<Option<Diagnostic>, Diagnostic> {
        let demanding = |rule: &GroundRule<'_>| {
            matches!(
                rule.head,
                GroundHead::Constraint(_) | GroundHead::Force(_) | GroundHead::Select([])
            )
        };
        let mut requirements: Vec<(usize, GroundRule<'_>)> =
            self.ground.rules().enumerate().filter(|(_, rule)| demanding(rule)).collect();
        requirements.sort_by_key(|(_, rule)| {
            (
                rule.head == GroundHead::Constraint(Purpose::Given),
                self.program.rules[rule.origin].span,
            )
        });
        let leave_a_world = |kept: &[(usize, GroundRule<'_>)]| {
            let mut ignored: Vec<usize> = requirements.iter().map(|&(number, _)| number).collect();
            let kept: rustc_hash::FxHashSet<usize> =
                kept.iter().map(|&(number, _)| number).collect();
            ignored.retain(|number| !kept.contains(number));
            ignored.sort_unstable();
            let mut model = Model::build(
                self,
                ModelOptions { most_repairs, ignored: &ignored, ..ModelOptions::default() },
            )?;
            model.condition();
            self.has_world(&model, false)
        };
        if requirements.is_empty() || !leave_a_world(&[])? {
            return Ok(None);
        }
        let (mut harmless, mut fatal) = (0, requirements.len());
        while harmless + 1 < fatal {
            let middle = harmless.midpoint(fatal);
            if leave_a_world(&requirements[..middle])? { harmless = middle } else { fatal = middle }
        }
        let alone = harmless == 0 || !leave_a_world(&requirements[harmless..fatal])?;
        Ok(Some(self.accuse(&requirements[harmless].1, alone)))
    }

    pub(super) fn accuse(&self, rule: &GroundRule<'_>, alone: bool) -> Diagnostic {
        let literal = |sign: Sign, atom| {
            format!("{}{}", if sign == Sign::Not { "not " } else { "" }, self.atom_text(atom))
        };
        let is_named = |atom| !self.program.predicates[self.ground.predicate(atom)].auxiliary;
        let demanded = match *rule.body {
            [only] if is_named(only.atom()) => {
                format!(" `{}`", literal(only.sign().negated(), only.atom()))
            }
            _ => String::new(),
        };
        let what = match rule.head {
            GroundHead::Force(atom) => format!("the action `{}`", self.atom_text(atom)),
            GroundHead::Constraint(Purpose::Observation) => format!("the observation{demanded}"),
            GroundHead::Constraint(Purpose::Given) => format!("the condition{demanded}"),
            GroundHead::Select(_) => "a selection with nothing to select".to_owned(),
            _ => "a constraint".to_owned(),
        };
        let label = if alone {
            "this rules out every world"
        } else {
            "this rules out the worlds that those before it leave"
        };
        let hint = match rule.head {
            GroundHead::Force(_) => {
                "an action can only set a term that is selected, to a value in its dynamic range"
            }
            _ if alone => "only what the rules can derive or select can be demanded",
            _ => "it contradicts earlier observations or constraints; leave some out to see which",
        };
        Diagnostic::new(
            codes::NO_WORLD,
            format!("{what} leaves no possible world of positive weight"),
        )
        .label(self.program.rules[rule.origin].span, label)
        .hint(hint)
    }
}
