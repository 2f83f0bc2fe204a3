//! Questions about a network: `Node = state` and `Node != state`, joined by `&` or `,`, then `|`.
//!
//! Names are spelt as in the file, where nearly any character may be in one. So the text is split
//! at the few characters that cannot be, instead of being cut into tokens.

use worldsum_ir::{
    Atom, Diagnostic, Head, Literal, Purpose, Query, Rule, RunTimeInput, Sign, Source, Span,
};

use super::codes::UNKNOWN_STATE;
use super::network::Network;
use super::tree::Word;

/// A part of a flag's text, without the blanks and quotes around it.
fn word<'a>(flag: &Source, part: &'a str) -> Word<'a> {
    let text = part.trim().trim_matches('"');
    let start = flag.start + (text.as_ptr().addr() - flag.text.as_ptr().addr());
    Word { text, span: Span::new(start, start + text.len()) }
}

impl Network<'_, '_> {
    /// The atom of `Node = state`, and whether it is meant to hold.
    fn literal(&self, flag: &Source, text: &str) -> Result<(Atom, bool), Diagnostic> {
        let text = text.trim();
        let negated = ["not ", "¬"].into_iter().find_map(|not| text.strip_prefix(not));
        let negated = negated.filter(|rest| !rest.trim_start().starts_with(['=', '!', '≠']));
        let text = negated.unwrap_or(text);
        let signs = || text.match_indices(['=', '≠']);
        let sides = |(at, sign): (usize, &str)| {
            let name = text[..at].strip_suffix('!');
            (
                word(flag, name.unwrap_or(&text[..at])),
                word(flag, &text[at + sign.len()..]),
                sign == "=" && name.is_none(),
            )
        };
        let known = signs().map(sides).find(|&(name, ..)| self.node(name).is_ok());
        let Some((name, state, equal)) = known.or_else(|| signs().map(sides).next()) else {
            let name = word(flag, text);
            let node = &self.nodes[self.node(name)?];
            let error =
                Diagnostic::new(UNKNOWN_STATE, format!("`{}` needs a state here", name.text));
            return Err(error
                .label(name.span, "no state")
                .hint(format!("write `{} = {}`", name.text, node.states[0].text)));
        };
        let node = self.node(name)?;
        Ok((self.nodes[node].atom(self.state(node, state)?), equal == negated.is_none()))
    }

    fn conjunction(&self, flag: &Source, text: &str) -> Result<Vec<Literal>, Diagnostic> {
        let signed =
            |(atom, holds)| Literal::Atom(if holds { Sign::Positive } else { Sign::Not }, atom);
        // A name may have an ampersand in it.
        if let Ok(only) = self.literal(flag, text) {
            return Ok(vec![signed(only)]);
        }
        text.split(['&', ',', '∧']).map(|part| self.literal(flag, part).map(signed)).collect()
    }

    fn goal(&mut self, flag: &Source) -> Result<Vec<Literal>, Diagnostic> {
        let bodies = flag.text.split(['|', '∨']).map(|part| self.conjunction(flag, part));
        let mut bodies: Vec<Vec<Literal>> = bodies.collect::<Result<_, _>>()?;
        if bodies.len() == 1 {
            return Ok(bodies.remove(0));
        }
        let atom = Atom::new(self.program.auxiliary("formula", 0), []);
        for body in bodies {
            self.program.rules.push(Rule::ground(
                Head::Atom(atom.clone()),
                body,
                word(flag, &flag.text).span,
            ));
        }
        Ok(vec![Literal::positive(atom)])
    }

    pub fn query(&mut self, flag: &Source) -> Result<(), Diagnostic> {
        let whole = word(flag, &flag.text);
        if let Ok(node) = self.node(whole) {
            self.ask_posterior(node, whole.span);
            return Ok(());
        }
        let goal = self.goal(flag)?;
        self.program.queries.push(Query::new(flag.text.trim().into(), goal, whole.span));
        Ok(())
    }

    pub fn ask_posterior(&mut self, node: usize, span: Span) {
        let node = &self.nodes[node];
        for (state, spelt) in node.states.iter().map(|state| &state.text).enumerate() {
            let goal = vec![Literal::positive(node.atom(state))];
            self.program.queries.push(Query::new(
                format!("{} = {spelt}", node.name.text),
                goal,
                span,
            ));
        }
    }

    pub fn given(&mut self, flag: &Source) -> Result<(), Diagnostic> {
        for mut literal in self.goal(flag)? {
            if let Literal::Atom(sign, _) = &mut literal {
                *sign = if *sign == Sign::Not { Sign::Positive } else { Sign::Not };
            }
            let head = Head::Constraint(Purpose::Given);
            self.program.rules.push(Rule::ground(head, vec![literal], word(flag, &flag.text).span));
        }
        Ok(())
    }

    pub fn action(&mut self, flag: &Source) -> Result<(), Diagnostic> {
        let span = word(flag, &flag.text).span;
        let (atom, true) = self.literal(flag, &flag.text)? else {
            let error = Diagnostic::new(
                UNKNOWN_STATE,
                "an action must name the state that it brings about",
            );
            return Err(error.label(span, "this only rules one out").hint("write `Node = state`"));
        };
        self.program.rules.push(Rule::ground(Head::Force(atom), Vec::new(), span));
        Ok(())
    }

    pub fn input(&mut self, flag: &Source) -> Result<(), Diagnostic> {
        let node = &self.nodes[self.node(word(flag, &flag.text))?];
        if self.program.inputs.iter().all(|input| input.name != node.name.text) {
            let values = node
                .states
                .iter()
                .enumerate()
                .map(|(place, state)| (state.text.to_owned(), node.atom(place)));
            self.program
                .inputs
                .push(RunTimeInput { name: node.name.text.into(), values: values.collect() });
        }
        Ok(())
    }
}
