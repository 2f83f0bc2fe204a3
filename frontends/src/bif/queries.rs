//! Questions about a network: `Node = state` and `Node != state`, joined by `&` or `,`, then `|`.
//!
//! Names are spelt as in the file, where any character may be in one. So the text is not cut into
//! tokens: a connective counts where a literal ends before it, and another begins after it.

use worldsum_ir::{
    Atom, Diagnostic, Head, Literal, Purpose, Query, Rule, RunTimeInput, Sign, Source, Span,
};

use super::codes::UNKNOWN_STATE;
use super::lists::quote_at;
use super::network::Network;
use super::tree::Word;
use crate::syntax;

const CONJUNCTIONS: [&str; 4] = ["&", ",", "∧", " and "];
const BARS: [&str; 2] = ["|", "∣"];
const DISJUNCTIONS: [&str; 4] = ["|", "∣", "∨", " or "];
const RELATIONS: [&str; 4] = ["==", "=", "!=", "≠"];

/// A disjunction of conjunctions.
struct Formula<'f> {
    bodies: Vec<Vec<Literal>>,
    /// What stands between the bodies.
    disjunctions: Vec<Word<'f>>,
}

/// A name, without the blanks and quotes around it.
fn name(text: Word<'_>) -> Word<'_> {
    text.trim().inside('"', '"').unwrap_or(text.trim())
}

/// Each of `marks` that stands outside of quotes.
fn find_marks<'f>(whole: Word<'f>, marks: &[&str]) -> impl Iterator<Item = Word<'f>> {
    let (text, mut from) = (whole.text, 0);
    text.char_indices().filter_map(move |(at, _)| {
        (at >= from).then_some(())?;
        from = at + quote_at(text, at).unwrap_or(0);
        let mark = marks.iter().find(|mark| text[at..].starts_with(**mark))?;
        from = at + mark.len();
        Some(whole.part(&text[at..from]))
    })
}

/// What stands before and after a part of a text.
fn around<'f>(whole: Word<'f>, part: Word<'f>) -> (Word<'f>, Word<'f>) {
    let start = (part.span.start - whole.span.start) as usize;
    (whole.part(&whole.text[..start]), whole.part(&whole.text[start + part.text.len()..]))
}

/// A name as it must be written for the line of an answer to leave it alone.
fn quoted_if_needed(name: &str) -> String {
    if BARS.iter().any(|bar| name.contains(bar)) { format!("\"{name}\"") } else { name.to_owned() }
}

impl Network<'_> {
    /// The node that a literal begins with, whether it is meant to have the state, and the rest.
    fn subject<'f>(&self, text: Word<'f>) -> Result<(usize, bool, Word<'f>), Diagnostic> {
        let text = text.trim();
        let negated = ["not ", "¬"].into_iter().find_map(|not| text.text.strip_prefix(not));
        let negated = negated.filter(|rest| !rest.trim_start().starts_with(['=', '!', '≠']));
        let readings = [(Some(text), true), (negated.map(|rest| text.part(rest)), false)];
        let mut unknown = None;
        for (text, holds) in readings.into_iter().filter_map(|(text, holds)| Some((text?, holds))) {
            let relations = find_marks(text, &RELATIONS).map(|sign| (sign, around(text, sign)));
            let mut relations = relations.peekable();
            unknown = relations.peek().map(|(_, (node, _))| name(*node));
            for (sign, (node, rest)) in relations {
                match self.find_node(name(node).text) {
                    Some(node) => return Ok((node, holds == sign.text.starts_with('='), rest)),
                    None if node.text.trim().len() > self.longest_name + 2 => break,
                    None => {}
                }
            }
        }
        let word = unknown.unwrap_or(name(negated.map_or(text, |rest| text.part(rest))));
        let first = self.nodes[self.node(word)?].states[0].text;
        Err(Diagnostic::new(UNKNOWN_STATE, format!("`{}` needs a state here", word.text))
            .label(word.span, "no state")
            .hint(format!("write `{} = {first}`", word.text)))
    }

    /// The atom of `Node = state`, and whether it is meant to hold.
    fn literal(&self, text: Word<'_>) -> Result<(Atom, bool), Diagnostic> {
        let (node, holds, state) = self.subject(text)?;
        let verbatim = self.find_state(node, state.text.trim());
        let found = verbatim.or_else(|| self.find_state(node, name(state).text));
        let state = found.ok_or_else(|| self.unknown_state(node, name(state)))?;
        Ok((self.nodes[node].atom(state), holds))
    }

    fn formula<'f>(&self, whole: Word<'f>) -> Result<Formula<'f>, Diagnostic> {
        let connectives = [CONJUNCTIONS, DISJUNCTIONS].concat();
        let signed =
            |(atom, holds)| Literal::Atom(if holds { Sign::Positive } else { Sign::Not }, atom);
        let (mut bodies, mut body, mut disjunctions) = (Vec::new(), Vec::new(), Vec::new());
        let mut rest = whole;
        for connective in find_marks(whole, &connectives) {
            let (before, after) = around(rest, connective);
            if let Ok(literal) = self.literal(before)
                && self.subject(after).is_ok()
            {
                body.push(signed(literal));
                if DISJUNCTIONS.contains(&connective.text) {
                    bodies.push(std::mem::take(&mut body));
                    disjunctions.push(connective);
                }
                rest = after;
            }
        }
        // If the rest has connectives, the fault is more likely in a part of it than in all.
        let last = self.literal(rest).map_err(|fault| {
            let Some(connective) = find_marks(rest, &connectives).next() else { return fault };
            let (before, after) = around(rest, connective);
            self.literal(before).and_then(|_| self.subject(after)).err().unwrap_or(fault)
        })?;
        body.push(signed(last));
        bodies.push(body);
        Ok(Formula { bodies, disjunctions })
    }

    /// The body that holds when a formula does, and its bar, if it looks like that of a conditional.
    fn goal(&mut self, flag: &Source) -> Result<(Vec<Literal>, Option<Span>), Diagnostic> {
        let whole = Word::whole(flag).trim();
        let bracketed = whole.inside('(', ')').filter(|_| self.subject(whole).is_err());
        let Formula { mut bodies, disjunctions } = self.formula(bracketed.unwrap_or(whole))?;
        let is_connective = |bar: &Word<'_>| {
            disjunctions.binary_search_by_key(&bar.span.start, |it| it.span.start).is_ok()
        };
        if let Some(bar) = find_marks(whole, &BARS).find(|bar| !is_connective(bar)) {
            return Err(Diagnostic::new(syntax::codes::SYNTAX, "a name with a bar needs quotes")
                .label(bar.span, "this could be read as `or`")
                .hint("put the name in double quotes"));
        }
        let bar = match disjunctions[..] {
            [] => return Ok((bodies.remove(0), None)),
            [only] if BARS.contains(&only.text) && bracketed.is_none() => Some(only.span),
            _ => None,
        };
        let atom = Atom::new(self.program.auxiliary("formula", 0), []);
        for body in bodies {
            self.program.rules.push(Rule::ground(Head::Atom(atom.clone()), body, whole.span));
        }
        Ok((vec![Literal::positive(atom)], bar))
    }

    /// It may give a warning.
    pub fn query(&mut self, flag: &Source) -> Result<Option<Diagnostic>, Diagnostic> {
        let whole = Word::whole(flag).trim();
        if let Some(node) = self.find_node(name(whole).text) {
            self.ask_posterior(node, whole.span);
            return Ok(None);
        }
        let (goal, bar) = self.goal(flag)?;
        self.program.queries.push(Query::new(whole.text.into(), goal, whole.span));
        Ok(bar.map(syntax::bar_means_or))
    }

    pub fn ask_posterior(&mut self, node: usize, span: Span) {
        let node = &self.nodes[node];
        let name = quoted_if_needed(node.name.text);
        for (place, state) in node.states.iter().enumerate() {
            let text = format!("{name} = {}", quoted_if_needed(state.text));
            let goal = vec![Literal::positive(node.atom(place))];
            self.program.queries.push(Query::new(text, goal, span));
        }
    }

    pub fn given(&mut self, flag: &Source) -> Result<(), Diagnostic> {
        let span = Word::whole(flag).trim().span;
        for mut literal in self.goal(flag)?.0 {
            if let Literal::Atom(sign, _) = &mut literal {
                *sign = if *sign == Sign::Not { Sign::Positive } else { Sign::Not };
            }
            let head = Head::Constraint(Purpose::Given);
            self.program.rules.push(Rule::ground(head, vec![literal], span));
        }
        Ok(())
    }

    pub fn action(&mut self, flag: &Source) -> Result<(), Diagnostic> {
        let whole = Word::whole(flag).trim();
        let (atom, true) = self.literal(whole)? else {
            let message = "an action must name the state that it brings about";
            return Err(Diagnostic::new(UNKNOWN_STATE, message)
                .label(whole.span, "this only rules one out")
                .hint("write `Node = state`"));
        };
        self.program.rules.push(Rule::ground(Head::Force(atom), Vec::new(), whole.span));
        Ok(())
    }

    pub fn input(&mut self, flag: &Source) -> Result<(), Diagnostic> {
        let node = self.node(name(Word::whole(flag)))?;
        let node = &mut self.nodes[node];
        if !std::mem::replace(&mut node.is_input, true) {
            let states = node.states.iter().enumerate();
            let values = states.map(|(place, state)| (state.text.to_owned(), node.atom(place)));
            let input = RunTimeInput { name: node.name.text.into(), values: values.collect() };
            self.program.inputs.push(input);
        }
        Ok(())
    }
}
