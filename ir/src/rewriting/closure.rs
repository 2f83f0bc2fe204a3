//! Makes a transitive closure linear.
//!
//! `p(X, Z) :- p(X, Y), p(Y, Z)` has a cubic number of instances, all in one loop. With the other
//! rules for `p` giving `step` instead, `p(X, Z) :- p(X, Y), step(Y, Z)` has the same least fixpoint
//! in a small loop for each `X`, which inference can slice away or open.

use crate::analysis::each_head_atom;
use crate::{
    Atom, Head, Literal, Predicate, Program, Relation, Rule, Sign, Symbol, Term, Variable,
};

/// The atoms of a predicate that end in some ground arguments, such as `true`, after two others.
struct Pairs {
    predicate: Predicate,
    rest: Vec<Symbol>,
}

impl Pairs {
    fn of(atom: &Atom) -> Option<Self> {
        let rest = atom.arguments.get(2..)?.iter().map(Term::as_symbol).collect::<Option<_>>()?;
        Some(Self { predicate: atom.predicate, rest })
    }

    fn has(&self, atom: &Atom) -> bool {
        Self::of(atom)
            .is_some_and(|other| other.predicate == self.predicate && other.rest == self.rest)
    }

    /// The two variables of one of these atoms, if they differ.
    fn ends(&self, atom: &Atom) -> Option<[Variable; 2]> {
        match atom.arguments[..] {
            [Term::Variable(from), Term::Variable(to), ..] if from != to && self.has(atom) => {
                Some([from, to])
            }
            _ => None,
        }
    }

    /// The ends of the head, and of each atom of the body. The only other literal allowed says that
    /// the ends of the head differ.
    fn shape(&self, rule: &Rule) -> Option<([Variable; 2], Vec<[Variable; 2]>)> {
        let Head::Atom(head) = &rule.head else { return None };
        let [from, to] = self.ends(head)?;
        let links = rule.body.iter().filter_map(|literal| match literal {
            &Literal::Compare(Term::Variable(a), Relation::Unequal, Term::Variable(b))
                if [[from, to], [to, from]].contains(&[a, b]) =>
            {
                None
            }
            Literal::Atom(Sign::Positive, atom) => Some(self.ends(atom)),
            _ => Some(None),
        });
        Some(([from, to], links.collect::<Option<_>>()?))
    }

    /// The variable at which a rule of transitivity joins its two atoms.
    fn middle(&self, rule: &Rule) -> Option<Variable> {
        let ([from, to], links) = self.shape(rule)?;
        let [first, second] = links.try_into().ok()?;
        let joins = |[[start, middle], onward]: [[Variable; 2]; 2]| {
            (start == from && onward == [middle, to]).then_some(middle)
        };
        joins([first, second]).or_else(|| joins([second, first]))
    }

    fn is_symmetry(&self, rule: &Rule) -> bool {
        self.shape(rule).is_some_and(|([from, to], links)| links == [[to, from]])
    }

    /// Whether only plain rules derive these atoms, and each visibly does or does not.
    fn are_plainly_derived(&self, program: &Program) -> bool {
        program.rules.values().all(|rule| {
            let mut plain = true;
            each_head_atom(rule, |atom| {
                plain &= atom.predicate != self.predicate
                    || (matches!(rule.head, Head::Atom(_)) && Self::of(atom).is_some());
            });
            plain
        })
    }
}

pub(super) fn linearise(program: &mut Program) {
    for id in program.rules.keys() {
        let rule = &program.rules[id];
        let (Head::Atom(head), 2..=3, 3) = (&rule.head, rule.body.len(), rule.variables.len())
        else {
            continue;
        };
        let Some((middle, pairs)) =
            Pairs::of(head).and_then(|pairs| Some((pairs.middle(rule)?, pairs)))
        else {
            continue;
        };
        if !pairs.are_plainly_derived(program) {
            continue;
        }
        let mut seed = rule.clone();
        let ends = head.arguments[..2].to_vec();
        let step = program.auxiliary("step", 2);
        let as_step = |atom: &mut Atom| *atom = Atom::new(step, atom.arguments.drain(..2));

        for (other, rule) in &mut program.rules {
            let symmetry = pairs.is_symmetry(rule);
            for literal in &mut rule.body {
                if let Literal::Atom(_, atom) = literal
                    && (symmetry || (other == id && atom.arguments[0] == Term::Variable(middle)))
                {
                    as_step(atom);
                }
            }
            match &mut rule.head {
                Head::Atom(head) if other != id && pairs.has(head) => as_step(head),
                _ => {}
            }
        }
        let facts = program.facts[pairs.predicate].clone();
        facts
            .iter()
            .filter(|(row, _)| row[2..] == pairs.rest)
            .for_each(|(row, span)| program.add_fact(step, &row[..2], span));
        seed.body = vec![Literal::positive(Atom::new(step, ends))];
        program.rules.push(seed);
    }
}
