//! Random P-log programs, small enough to enumerate and rich in what inference can get wrong.
//!
//! Most bodies speak of earlier attributes, so that most programs have worlds. The others make
//! loops, with and without negation and selections in them.

use num_rational::BigRational;
use proptest::prelude::*;

use super::model::{
    Attribute, Claim, Formula, Head, INDICES, Literal, Model, Operand, Statement, Term, Verb,
};

/// The oracle tries every partial function on so many attribute terms.
const MOST_TERMS: usize = 6;

/// Programs that shrink by losing statements.
pub fn models() -> impl Strategy<Value = Model> {
    let kept = prop::collection::vec(prop::bool::weighted(0.97), 48);
    (kept, any::<u64>().no_shrink()).prop_map(|(kept, seed)| {
        let mut model = model(seed);
        let mut kept = kept.into_iter().cycle();
        model.given = model.given.filter(|_| kept.next() == Some(true));
        model.statements.retain(|_| kept.next() == Some(true));
        model
    })
}

/// The program of a seed.
pub fn model(seed: u64) -> Model {
    let mut generator =
        Generator { dice: Dice(seed), attributes: Vec::new(), statements: Vec::new(), loops: 0 };
    generator.loops = [0, 0, 15, 50][generator.dice.below(4)];
    generator.declare();
    (0..generator.attributes.len()).for_each(|attribute| generator.define(attribute));
    (0..generator.dice.below(4)).for_each(|_| generator.complicate());
    let queries = (0..1 + generator.dice.below(3)).map(|_| generator.formula()).collect();
    let given = generator.dice.percent(20).then(|| generator.formula());
    Model { attributes: generator.attributes, statements: generator.statements, queries, given }
}

/// SplitMix64.
pub struct Dice(pub u64);

impl Dice {
    pub fn below(&mut self, bound: usize) -> usize {
        self.0 = self.0.wrapping_add(0x9e37_79b9_7f4a_7c15);
        let mixed = (self.0 ^ self.0 >> 30).wrapping_mul(0xbf58_476d_1ce4_e5b9);
        let mixed = (mixed ^ mixed >> 27).wrapping_mul(0x94d0_49bb_1331_11eb);
        ((mixed ^ mixed >> 31) % bound as u64) as usize
    }

    pub fn percent(&mut self, chance: usize) -> bool {
        self.below(100) < chance
    }
}

struct Generator {
    dice: Dice,
    attributes: Vec<Attribute>,
    statements: Vec<Statement>,
    /// The percentage of literals that may speak of any attribute.
    loops: usize,
}

impl Generator {
    fn declare(&mut self) {
        let mut room = MOST_TERMS - self.dice.below(3);
        while room > 0 {
            let indexed = room >= INDICES && self.dice.percent(30);
            let boolean = self.dice.percent(if indexed { 75 } else { 55 });
            let values = if boolean { 2 } else { 2 + self.dice.below(2) };
            self.attributes.push(Attribute { indexed, values, boolean });
            room -= if indexed { INDICES } else { 1 };
        }
    }

    fn term(&mut self, attribute: usize) -> Term {
        let index = match self.dice.below(8) {
            0..4 => Operand::Variable,
            4 => Operand::Next,
            _ => Operand::Fixed(1 + self.dice.below(INDICES)),
        };
        Term { attribute, index: self.attributes[attribute].indexed.then_some(index) }
    }

    fn claim(&mut self, verb: Verb, attribute: usize) -> Claim {
        let Attribute { values, boolean, .. } = self.attributes[attribute];
        let variable = !boolean && self.dice.percent(12);
        let value =
            if variable { Operand::Variable } else { Operand::Fixed(1 + self.dice.below(values)) };
        Claim { verb, term: self.term(attribute), value }
    }

    /// A literal, mostly about one of the first attributes.
    fn literal(&mut self, first: usize) -> Literal {
        let any = first == 0 || self.dice.percent(self.loops);
        let attribute = self.dice.below(if any { self.attributes.len() } else { first });
        let verb = match self.dice.below(40) {
            0 => Verb::ObservedIs,
            1 => [Verb::ObservedDiffers, Verb::Done][self.dice.below(2)],
            2..9 => Verb::Differs,
            _ => Verb::Is,
        };
        Literal { not: self.dice.percent(30), claim: self.claim(verb, attribute) }
    }

    fn body(&mut self, first: usize, least: usize) -> Vec<Literal> {
        (0..least + self.dice.below(2)).map(|_| self.literal(first)).collect()
    }

    /// Two bodies of which exactly one holds.
    fn cases(&mut self, first: usize) -> [Vec<Literal>; 2] {
        let literal = self.ground_literal(first);
        [vec![literal], vec![Literal { not: !literal.not, ..literal }]]
    }

    fn ground_literal(&mut self, first: usize) -> Literal {
        let mut literal = self.literal(first);
        for operand in literal.claim.term.index.iter_mut().chain([&mut literal.claim.value]) {
            if !matches!(operand, Operand::Fixed(_)) {
                *operand = Operand::Fixed(1 + self.dice.below(2));
            }
        }
        literal
    }

    fn formula(&mut self) -> Formula {
        let size = |dice: &mut Dice| 1 + usize::from(dice.percent(25));
        let alternatives = size(&mut self.dice);
        let conjunction = |_| (0..size(&mut self.dice)).map(|_| self.ground_literal(0)).collect();
        (0..alternatives).map(conjunction).collect()
    }

    fn add(&mut self, head: Head, body: Vec<Literal>, restores: bool) {
        let mut statement = Statement { head, body, restores };
        if !statement.places().any(|(term, _)| term.index == Some(Operand::Variable)) {
            statement.places().for_each(|(term, _)| {
                term.index = term
                    .index
                    .map(|index| if index == Operand::Next { Operand::Variable } else { index });
            });
        }
        self.statements.push(statement);
    }

    fn define(&mut self, attribute: usize) {
        if self.dice.percent(if attribute < 2 { 85 } else { 45 }) {
            self.select(attribute);
            return self.weigh(attribute);
        }
        let usual = self.claim(Verb::Is, attribute);
        for _ in 0..1 + self.dice.below(3) {
            let claim = if self.dice.percent(70) { usual } else { self.claim(Verb::Is, attribute) };
            let body = self.body(attribute, 1);
            self.add(Head::Claim(claim), body, false);
        }
        if let (Operand::Fixed(value), true) = (usual.value, self.dice.percent(50)) {
            let otherwise = Claim { value: Operand::Fixed(1 + value % 2), ..usual };
            self.add(Head::Claim(otherwise), vec![Literal { not: true, claim: usual }], false);
        }
    }

    fn select(&mut self, attribute: usize) {
        let index = self.attributes[attribute].indexed.then_some(Operand::Variable);
        let bodies = match self.dice.below(10) {
            _ if attribute == 0 && self.loops == 0 => vec![Vec::new()],
            0..5 => vec![Vec::new()],
            5..8 => vec![self.body(attribute, 1)],
            8 => self.cases(attribute).into(),
            _ => vec![self.body(attribute, 1), self.body(attribute, 1)],
        };
        for body in bodies {
            let fits =
                |range: &usize| self.attributes[*range].indexed && self.attributes[*range].boolean;
            let range = (0..self.attributes.len())
                .find(fits)
                .filter(|_| !self.attributes[attribute].boolean);
            let range = range.filter(|&range| {
                self.dice.percent(if range < attribute { 70 } else { self.loops })
            });
            self.add(Head::Random(Term { attribute, index }, range), body, false);
        }
    }

    fn weigh(&mut self, attribute: usize) {
        let bodies = match self.dice.below(10) {
            0..2 => Vec::new(),
            _ if attribute == 0 && self.loops == 0 => vec![Vec::new()],
            2..5 => vec![Vec::new()],
            5..7 => vec![self.body(attribute, 1)],
            _ => self.cases(attribute).into(),
        };
        for body in bodies {
            let (term, values) = (self.term(attribute), self.attributes[attribute].values);
            let (first, mut left) = (self.dice.below(values), 12);
            for step in 0..1 + self.dice.below(values) {
                let share = match self.dice.below(20) {
                    0 => self.dice.below(13),
                    1..15 if step + 1 == values => left,
                    _ => self.dice.below(left + 1),
                };
                left = left.saturating_sub(share);
                let claim = Claim {
                    verb: Verb::Is,
                    term,
                    value: Operand::Fixed(1 + (first + step) % values),
                };
                self.add(
                    Head::Probability(claim, BigRational::new(share.into(), 12.into())),
                    body.clone(),
                    false,
                );
            }
        }
    }

    fn complicate(&mut self) {
        let selected = self.statements.iter().filter_map(|statement| match statement.head {
            Head::Random(term, _) => Some(term.attribute),
            _ => None,
        });
        let selected: Vec<usize> = selected.collect();
        let attribute = match self.dice.percent(75) && !selected.is_empty() {
            true => selected[self.dice.below(selected.len())],
            false => self.dice.below(self.attributes.len()),
        };
        let verb = match self.dice.below(13) {
            0..3 => Verb::ObservedIs,
            3 => Verb::ObservedDiffers,
            4 | 5 => Verb::Done,
            6 | 7 => {
                let body = self.body(0, 2);
                return self.add(Head::Constraint, body, false);
            }
            8 => return self.negative_loop(),
            9 | 10 => return self.restorers(attribute),
            11 => return self.weigh(attribute),
            _ => Verb::Is,
        };
        let mut claim = self.claim(verb, attribute);
        if claim.term.index == Some(Operand::Variable) && self.dice.percent(70) {
            claim.term.index = Some(Operand::Fixed(1));
        }
        let body =
            if verb == Verb::Is || self.dice.percent(20) { self.body(0, 1) } else { Vec::new() };
        if body.is_empty() && claim.value == Operand::Variable {
            claim.value = Operand::Fixed(1);
        }
        self.add(Head::Claim(claim), body, false);
    }

    fn ground_atom(&mut self) -> Claim {
        Claim { verb: Verb::Is, ..self.ground_literal(0).claim }
    }

    fn negative_loop(&mut self) {
        let atoms: Vec<Claim> =
            (0..[2, 2, 2, 1, 3][self.dice.below(5)]).map(|_| self.ground_atom()).collect();
        let guard = self.body(0, 0);
        for (&head, &claim) in atoms.iter().zip(atoms.iter().cycle().skip(1)) {
            let body = guard.iter().copied().chain([Literal { not: true, claim }]).collect();
            self.add(Head::Claim(head), body, false);
        }
    }

    /// Rules with `:+`, and mostly an observation that calls for one.
    fn restorers(&mut self, attribute: usize) {
        if self.statements.iter().any(|statement| statement.restores) {
            return;
        }
        if self.dice.percent(60) {
            let defines =
                |head: &Head| matches!(head, Head::Random(term, _) if term.attribute == attribute);
            self.statements.retain(|statement| !defines(&statement.head));
        }
        let wanted = self.claim(Verb::Is, attribute);
        let wanted = Claim { value: Operand::Fixed(1), ..wanted };
        for turn in 0..1 + self.dice.below(3) {
            let head = match self.dice.below(3) {
                0 => Head::Random(wanted.term, None),
                _ => Head::Claim(if turn == 0 { wanted } else { self.ground_atom() }),
            };
            let body =
                if self.dice.percent(30) { vec![self.ground_literal(0)] } else { Vec::new() };
            self.add(head, body, true);
        }
        if self.dice.percent(80) {
            self.add(Head::Claim(Claim { verb: Verb::ObservedIs, ..wanted }), Vec::new(), false);
        }
    }
}
