//! Names the first constraint, observation or action in time that leaves a chain no world.

use worldsum_ir::ground::{
    Atoms, GroundAtom, GroundHead, GroundLiteral, GroundProgram, GroundRule,
};
use worldsum_ir::{Diagnostic, Literal, Purpose, RuleId, Term};

use super::Repeat;
use super::group::Source;
use super::obstacle::{Halt, Reason};
use super::outcomes::Detail;
use super::slice::{Heed, Inputs, Slice, is_requirement};
use super::survey::{BRIEF, Course, Reach};
use super::transitions::Transitions;
use crate::inference::Inference;

impl Repeat<'_> {
    /// The slice after `reach` has no world.
    pub(super) fn blame(&self, course: Course, reach: &Reach) -> Result<Diagnostic, Halt> {
        let (Course { itinerary, mut transitions }, slice) = (course, reach.slices);
        let (instant, _) = itinerary.within(slice..slice + 1).next().ok_or(Reason::Fault)?;
        let inputs = transitions.matrices[instant.kind].inputs.clone();
        let leave_a_world = |transitions: &mut Transitions, states: &[u32], kept: &[u32]| {
            let kind =
                transitions.add_kind(Inputs { heed: Heed::Only(kept.to_vec()), ..inputs.clone() });
            self.successors(transitions, kind, states, |_| {}).map(|reached| !reached.is_empty())
        };

        let (chain, bits) = (self.chain, transitions.union(&reach.states));
        let rule = |number: u32| chain.ground.rule(number as usize);
        let group = &chain.groups.all[transitions.group];
        let mut suspects = Slice::new(chain, group, &inputs, bits.into_iter()).rules;
        suspects.retain(|&number| is_requirement(rule(number)));
        suspects.sort_by_cached_key(|&number| {
            let is_given = rule(number).head == GroundHead::Constraint(Purpose::Given);
            (is_given, self.origin(rule(number), slice).map(|it| self.program.rules[it].span))
        });
        if !leave_a_world(&mut transitions, &reach.states, &[])? {
            return Err(Reason::Fault.into());
        }
        let (mut harmless, mut fatal) = (0, suspects.len());
        while harmless + 1 < fatal {
            let middle = harmless.midpoint(fatal);
            match leave_a_world(&mut transitions, &reach.states, &suspects[..middle])? {
                true => harmless = middle,
                false => fatal = middle,
            }
        }
        let culprit = *suspects.get(harmless).ok_or(Reason::Fault)?;

        let mut free =
            itinerary.transitions(self, &Heed::Only(Vec::new()), Detail::default(), BRIEF);
        let survives = (self.reach(&mut free, &itinerary, slice))
            .and_then(|reach| leave_a_world(&mut free, &reach.states, &[culprit]));
        let alone = matches!(survives, Ok(false));
        Ok(self.accuse(rule(culprit), slice, alone).ok_or(Reason::Fault)?)
    }

    /// The rule of the program that a rule of the step stands for in a slice.
    fn origin(&self, rule: GroundRule<'_>, slice: usize) -> Option<RuleId> {
        let origins = &self.chain.template.origins[rule.origin];
        let own = origins.iter().find(|origin| origin.slice as usize == slice);
        own.or(origins.first()).map(|origin| origin.rule)
    }

    /// Gives the rule its time again, as far as the diagnostic tells of it.
    fn accuse(&self, rule: GroundRule<'_>, slice: usize, alone: bool) -> Option<Diagnostic> {
        let (chain, origin) = (self.chain, self.origin(rule, slice)?);
        let mut program = self.program.clone();
        program.symbols = chain.spelling().symbols.clone();
        let mut atoms = Atoms::new(program.predicates.values().map(|data| data.arity));
        let mut restore = |atom: GroundAtom| {
            let predicate = chain.ground.predicate(atom);
            program.predicates.get(predicate)?;
            Some(atoms.name(predicate, &chain.arguments(atom, slice)))
        };
        let head = match rule.head {
            GroundHead::Force(atom) => GroundHead::Force(restore(atom)?),
            other => other,
        };
        let varies =
            |it: &&GroundLiteral| !matches!(chain.groups.atoms[it.atom()].source, Source::Input(_));
        let varying: Vec<_> = rule.body.iter().filter(varies).collect();
        let only = match (&program.rules[origin].body[..], &varying[..]) {
            (_, [only]) if let Some(atom) = restore(only.atom()) => Some((only.sign(), atom)),
            ([Literal::Atom(sign, atom)], [_]) => {
                let arguments: Option<Vec<_>> =
                    atom.arguments.iter().map(Term::as_symbol).collect();
                arguments.map(|arguments| (*sign, atoms.name(atom.predicate, &arguments)))
            }
            _ => None,
        };
        let only = only.map(|(sign, atom)| GroundLiteral::new(sign, atom));
        let ground = GroundProgram::new(atoms, Default::default(), Vec::new());
        let inference = Inference::new(&program, &ground, self.backend, self.inference.budget);
        Some(inference.accuse(&GroundRule { head, body: only.as_slice(), origin }, alone))
    }
}
