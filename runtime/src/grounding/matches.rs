//! Turns the matches of a join into ground bodies, and hands them to the part's target.

use worldsum_ir::ground::{GroundAtom, GroundHead, GroundLiteral, NO_ROW};
use worldsum_ir::{Head, Symbol};

use super::Grounder;
use super::faults::Stop;
use super::join::Planned;
use super::part::{Part, Role, Target};
use super::store::{Truth, normalise};
use crate::kernel::join::Frame;

/// How many matches have their slots fetched together.
const LOOK_AHEAD: usize = 64;

impl<'a> Grounder<'a> {
    pub(super) fn take_matches(
        &mut self,
        part: &Part<'a>,
        planned: &Planned<'a>,
        frame: &Frame,
    ) -> Result<(), Stop> {
        if let Some(predicate) = planned.facts {
            self.store.derive_facts(predicate, &frame.matches, frame.match_count);
            return Ok(());
        }
        let width = part.outputs.len() + planned.payloads.len();
        let words = |place: usize| &frame.matches[place * width..][..width];
        let mut body = std::mem::take(&mut self.body);
        for start in (0..frame.match_count).step_by(LOOK_AHEAD) {
            let matches = (start..frame.match_count.min(start + LOOK_AHEAD)).map(words);
            self.warm_target(part, matches.clone());
            for words in matches {
                self.take_match(part, planned, words, &mut body)?;
            }
        }
        self.body = body;
        Ok(())
    }

    fn warm_target<'m>(&self, part: &Part<'a>, matches: impl Iterator<Item = &'m [Symbol]>) {
        let table = match part.target {
            Target::Head(Head::Atom(atom)) => self.store.atoms.table(atom.predicate),
            Target::Choice(predicate) => self.store.atoms.table(predicate),
            Target::Context(collector) | Target::ContextAndElement(collector, _) => {
                self.store.table(self.collectors[collector].groups)
            }
            Target::Head(_) | Target::Element(..) => return,
        };
        table.warm(matches.map(|words| &words[..table.arity()]));
    }

    #[inline]
    fn take_match(
        &mut self,
        part: &Part<'a>,
        planned: &Planned<'a>,
        words: &[Symbol],
        body: &mut Vec<GroundLiteral>,
    ) -> Result<(), Stop> {
        let (terms, payloads) = words.split_at(part.outputs.len());
        let (values, mut pending) = terms.split_at(part.target_width);
        let (origin, mut group) = (part.rule(), 0);
        body.clear();
        for (&role, payload) in planned.payloads.iter().zip(payloads) {
            let truth = match (role, payload.bits()) {
                (Role::Atom(_), NO_ROW) | (Role::Filter, _) => continue,
                (Role::Atom(sign), atom) => {
                    self.store.truth(GroundAtom::from_u32(atom)).signed(sign)
                }
                (Role::Instance(collector), instance) => {
                    self.instance_truth(collector, instance)?
                }
                (Role::Group, row) => {
                    group = row;
                    Truth::True
                }
            };
            if !truth.conjoin(body) {
                return Ok(());
            }
        }
        for &(sign, atom) in &part.conjunction.pending {
            let arguments;
            (arguments, pending) = pending.split_at(atom.arguments.len());
            if !self.store.look_up(atom.predicate, arguments).signed(sign).conjoin(body) {
                return Ok(());
            }
        }
        if !normalise(body) || part.may_clash && self.store.gives_two_values(body) {
            return Ok(());
        }
        match part.target {
            Target::Head(head) => self.emit(head, values, body, origin),
            Target::Choice(predicate) => {
                if let Some(atom) = self.store.allow(predicate, values) {
                    self.store.add_rule(GroundHead::Choice(&[atom]), body, origin);
                }
            }
            Target::Context(collector) => _ = self.open_group(collector, values, body),
            Target::ContextAndElement(collector, context_width) => {
                let (context, tuple) = values.split_at(context_width);
                let group = self.open_group(collector, context, &[]);
                self.add_element(collector, 0, group, tuple, body);
            }
            Target::Element(collector, element) => {
                self.add_element(collector, element, group, values, body);
            }
        }
        Ok(())
    }
}
