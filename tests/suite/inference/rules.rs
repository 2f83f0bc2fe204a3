//! Random ground programs that have the structure which the short cuts look for, or nearly, and
//! their meaning by enumeration.

use std::collections::BTreeMap;
use std::fmt;

use num_rational::BigRational;
use num_traits::{One, Zero};

use super::models::Dice;

#[derive(Clone, Copy, PartialEq)]
pub enum Literal {
    Holds(usize),
    /// Of an atom in an earlier stratum.
    Fails(usize),
    /// A choice and one of its values.
    Is(usize, usize),
    IsNot(usize, usize),
}

use Literal::{Fails, Holds, Is, IsNot};

#[derive(Default)]
pub struct Rules {
    /// The weight of each value of each choice.
    choices: Vec<Vec<usize>>,
    /// The stratum of each atom.
    strata: Vec<usize>,
    rules: Vec<(usize, Vec<Literal>)>,
    /// The choices that are made only where a literal of their one rule holds, which it then omits.
    guards: BTreeMap<usize, Literal>,
    pub queries: Vec<usize>,
    evidence: Vec<(usize, bool)>,
}

impl Rules {
    /// The weight of each set of atoms that fits the evidence. A choice is enumerated only once a
    /// rule waits for it.
    pub fn worlds(&self) -> BTreeMap<Vec<bool>, BigRational> {
        let mut worlds = BTreeMap::new();
        let mut pending = vec![(vec![None; self.choices.len()], BigRational::one())];
        while let Some((chosen, weight)) = pending.pop() {
            match self.consequences(&chosen) {
                Ok(atoms) if self.evidence.iter().any(|&(atom, seen)| atoms[atom] != seen) => {}
                Ok(atoms) => *worlds.entry(atoms).or_insert_with(BigRational::zero) += weight,
                Err(choice) => {
                    let shares = &self.choices[choice];
                    for (value, &share) in shares.iter().enumerate().filter(|(_, it)| **it > 0) {
                        let mut chosen = chosen.clone();
                        chosen[choice] = Some(value);
                        let all: usize = shares.iter().sum();
                        pending
                            .push((chosen, &weight * BigRational::new(share.into(), all.into())));
                    }
                }
            }
        }
        worlds
    }

    /// The perfect model, or a choice that it depends on.
    fn consequences(&self, chosen: &[Option<usize>]) -> Result<Vec<bool>, usize> {
        let mut atoms = vec![false; self.strata.len()];
        for stratum in 0..self.strata.len() {
            let rules = self.rules.iter().filter(|(head, _)| self.strata[*head] == stratum);
            while let Some((head, body)) = rules.clone().find(|(head, body)| {
                let may_hold = |literal: &Literal| match *literal {
                    Holds(atom) => atoms[atom],
                    Fails(atom) => !atoms[atom],
                    Is(choice, value) => chosen[choice].is_none_or(|own| own == value),
                    IsNot(choice, value) => chosen[choice] != Some(value),
                };
                !atoms[*head] && body.iter().all(may_hold)
            }) {
                for literal in body {
                    if let &(Is(choice, _) | IsNot(choice, _)) = literal {
                        chosen[choice].ok_or(choice)?;
                    }
                }
                atoms[*head] = true;
            }
        }
        Ok(atoms)
    }

    fn atom(&mut self) -> usize {
        self.strata.push(self.strata.len());
        self.strata.len() - 1
    }

    fn choice(&mut self, shares: Vec<usize>) -> usize {
        self.choices.push(shares);
        self.choices.len() - 1
    }

    fn coin(&mut self, heads: usize) -> Literal {
        Is(self.choice(vec![heads, 4 - heads]), 0)
    }

    fn fact(&mut self, dice: &mut Dice) -> usize {
        let (atom, coin) = (self.atom(), self.coin(1 + dice.below(3)));
        self.rules.push((atom, vec![coin]));
        atom
    }

    /// An annotated disjunction, which may have an outcome without a head or without weight.
    fn disjunction(&mut self, heads: &[usize], body: &[Literal], dice: &mut Dice) {
        let values = (heads.len() + dice.below(2)).max(2);
        let shares = (0..values).map(|value| usize::from(value == 0) + dice.below(4)).collect();
        let choice = self.choice(shares);
        for (value, &head) in heads.iter().enumerate() {
            self.rules.push((head, [body, &[Is(choice, value)]].concat()));
        }
    }

    /// Asks about the last atom and perhaps others, perhaps with evidence, and shuffles the rules.
    fn asked(mut self, dice: &mut Dice) -> Self {
        let atoms = self.strata.len();
        self.queries.push(atoms - 1);
        for _ in 0..dice.below(4).saturating_sub(1) {
            self.queries.push(dice.below(atoms));
        }
        for _ in 0..dice.below(4).saturating_sub(1) {
            self.evidence.push((atoms - 1 - dice.below(atoms.min(4)), dice.below(2) == 0));
        }
        for place in 1..self.rules.len() {
            self.rules.swap(place, dice.below(place + 1));
        }
        self
    }

    /// A Bayesian network with a clause for each row. Some rows are certain, missing, repeated, short
    /// of a head or a parent, or have a head of another node.
    pub fn network(dice: &mut Dice) -> Self {
        let (mut program, mut nodes) = (Self::default(), Vec::<Vec<usize>>::new());
        for _ in 0..4 {
            let states: Vec<usize> = (0..=dice.below(3)).map(|_| program.atom()).collect();
            let mut rows = vec![Vec::new()];
            for parent in nodes.iter().rev().filter(|_| dice.below(3) > 0).take(2) {
                let tests = match parent[..] {
                    [only] => vec![Holds(only), Fails(only)],
                    _ => parent.iter().map(|&state| Holds(state)).collect(),
                };
                let longer = |row: &Vec<Literal>| {
                    tests.iter().map(|&test| [&row[..], &[test]].concat()).collect::<Vec<_>>()
                };
                rows = rows.iter().flat_map(longer).collect();
            }
            let certain = rows.len() > 1 && dice.below(5) == 0;
            for row in rows {
                match dice.below(24) {
                    kind if certain || kind < 3 => {
                        program.rules.push((states[dice.below(states.len())], row))
                    }
                    3 => {}
                    4 => (0..2).for_each(|_| program.disjunction(&states, &row, dice)),
                    5 => program.disjunction(&states, &row[row.len() / 2..], dice),
                    6 | 7 => program.disjunction(&states[states.len() / 2..], &row, dice),
                    8 if !nodes.is_empty() => {
                        program.disjunction(&[nodes[0][0], states[0]], &[], dice)
                    }
                    _ => program.disjunction(&states, &row, dice),
                }
            }
            nodes.push(states);
        }
        program.asked(dice)
    }

    /// Each atom depends on the nearest one before it that holds.
    pub fn long_bodies(dice: &mut Dice) -> Self {
        let mut program = Self::default();
        program.fact(dice);
        for _ in 0..4 + dice.below(5) {
            let head = program.atom();
            for cause in 0..head {
                let between = (cause + 1..head).filter(|_| dice.below(12) > 0).map(Fails);
                let body: Vec<Literal> = between.chain([Holds(cause)]).collect();
                program.disjunction(&[head], &body, dice);
            }
        }
        program.asked(dice)
    }

    /// Each atom causes one of the later ones.
    pub fn long_heads(dice: &mut Dice) -> Self {
        let mut program = Self::default();
        let atoms: Vec<usize> = (0..3 + dice.below(3)).map(|_| program.fact(dice)).collect();
        for cause in 0..atoms.len() - 1 {
            program.disjunction(&atoms[cause + 1..], &[Holds(cause)], dice);
        }
        program.asked(dice)
    }

    /// Two layers of noisy-or. The causes of a finding mostly have one strength.
    pub fn noisy_or(dice: &mut Dice) -> Self {
        let mut program = Self::default();
        let causes: Vec<usize> = (0..2 + dice.below(3)).map(|_| program.fact(dice)).collect();
        let mut findings = Vec::new();
        for _ in 0..2 + dice.below(2) {
            let (finding, strength) = (program.atom(), 1 + dice.below(2));
            let sign = if dice.below(4) == 0 { Fails } else { Holds };
            for &cause in &causes {
                let coin = program.coin(strength + usize::from(dice.below(16) == 0));
                program.rules.push((finding, vec![sign(cause), coin]));
            }
            findings.push(finding);
        }
        let (last, coin) = (program.atom(), program.coin(2));
        program
            .rules
            .extend(findings.into_iter().map(|finding| (last, vec![Holds(finding), coin])));
        program.asked(dice)
    }

    /// The same, where most coins are tossed only if their cause is there.
    pub fn guarded_noisy_or(dice: &mut Dice) -> Self {
        let mut program = Self::noisy_or(dice);
        for (_, body) in &program.rules {
            let readers = |coin| program.rules.iter().filter(|it| it.1.contains(coin)).count();
            if let [guard, coin @ Is(choice, _)] = &body[..]
                && readers(coin) == 1
                && dice.below(8) > 0
            {
                program.guards.insert(*choice, *guard);
            }
        }
        program
    }

    /// Like [`Rules::coincidences`], but one value has a weight or a rule of its own.
    pub fn odd_coincidences(dice: &mut Dice) -> Self {
        let mut program = Self::coincidences(dice);
        let (odd, kind) = (dice.below(program.choices[0].len()), dice.below(3));
        if kind > 0 {
            program.choices.iter_mut().for_each(|shares| shares[odd] += dice.below(3));
        }
        if kind < 2 {
            program.rules.push((0, vec![Is(1, odd), IsNot(2, odd)]));
        }
        program
    }

    /// Rules on which of some mostly uniform choices are equal, for nearly all values.
    pub fn coincidences(dice: &mut Dice) -> Self {
        let (mut program, values) = (Self::default(), 2 + dice.below(3));
        for _ in 0..3 + dice.below(3) {
            program.choice((0..values).map(|_| 1 + usize::from(dice.below(60) == 0)).collect());
        }
        for _ in 0..=dice.below(2) {
            let (head, test) = (program.atom(), if dice.below(4) == 0 { IsNot } else { Is });
            let pairs = (0..program.choices.len()).flat_map(|b| (0..b).map(move |a| (a, b)));
            for (first, second) in pairs {
                let related = dice.below(8) > 0;
                for value in (0..values).filter(|_| related && dice.below(100) > 0) {
                    program.rules.push((head, vec![Is(first, value), test(second, value)]));
                }
            }
        }
        program.asked(dice)
    }

    /// Independent parts that are mostly equal, in their rules, their evidence and their queries.
    pub fn copies(dice: &mut Dice) -> Self {
        let (mut program, seed) = (Self::default(), dice.below(1000) as u64);
        for _ in 0..2 + dice.below(2) {
            let (same, mut is_odd) = (&mut Dice(seed), || dice.below(12) == 0);
            let (first, second, head) = (program.fact(same), program.fact(same), program.atom());
            let sign = if is_odd() { Fails } else { Holds };
            program.disjunction(&[head], &[Holds(first), sign(second)], same);
            let coin = program.coin(1 + usize::from(is_odd()));
            program.rules.push((head, vec![Fails(second), coin]));
            program.queries.push(if is_odd() { second } else { first });
            program.evidence.push((head, is_odd()));
        }
        program
    }

    /// Something spreads over arcs, links and choices of a successor. A last rule reads every node.
    pub fn spreading(dice: &mut Dice) -> Self {
        let (mut program, nodes) = (Self::default(), 3 + dice.below(4));
        (0..nodes).for_each(|_| _ = program.atom());
        program.strata.fill(0);
        let linear = dice.below(3) > 0;
        for _ in 0..=dice.below(2) {
            program.disjunction(&[dice.below(nodes)], &[], dice);
        }
        for _ in 0..nodes + dice.below(4) {
            let [from, to, other] = [(); 3].map(|()| dice.below(nodes));
            match dice.below(16) {
                0 => program.rules.push((to, vec![Holds(from)])),
                1 | 2 | 5 if !linear => {
                    program.disjunction(&[to], &[Holds(from), Holds(other)], dice)
                }
                2..=4 => program.disjunction(&[to, other, dice.below(nodes)], &[Holds(from)], dice),
                5..=9 => program.disjunction(&[to], &[Holds(from)], dice),
                _ => {
                    let link = program.coin(3);
                    program
                        .rules
                        .extend([(to, vec![Holds(from), link]), (from, vec![Holds(to), link])]);
                }
            }
        }
        let all = program.atom();
        let literal = |node| if dice.below(6) == 0 { Fails(node) } else { Holds(node) };
        program.rules.push((all, (0..nodes).map(literal).collect()));
        program.asked(dice)
    }
}

impl fmt::Display for Literal {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Holds(atom) => write!(f, "a{atom}"),
            Fails(atom) => write!(f, "not a{atom}"),
            Is(choice, value) => write!(f, "c{choice} = {value}"),
            IsNot(choice, value) => write!(f, "not c{choice} = {value}"),
        }
    }
}

/// In P-log. The choices are `c0`, `c1` and so on, and the atoms `a0`, `a1`.
impl fmt::Display for Rules {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let most = self.choices.iter().map(Vec::len).max().unwrap_or(0);
        (1..=most).try_for_each(|values| writeln!(f, "#of{values} = 0..{}.", values - 1))?;
        (0..self.strata.len()).try_for_each(|atom| writeln!(f, "a{atom} : #boolean."))?;
        for (choice, shares) in self.choices.iter().enumerate() {
            writeln!(f, "c{choice} : #of{}.", shares.len())?;
        }
        for (choice, shares) in self.choices.iter().enumerate() {
            let guard = self.guards.get(&choice).map(|guard| format!(" :- {guard}"));
            write!(f, "random(c{choice}){}.", guard.unwrap_or_default())?;
            for (value, share) in shares.iter().enumerate().skip(1) {
                write!(f, " pr(c{choice} = {value}) = {share}/{}.", shares.iter().sum::<usize>())?;
            }
            writeln!(f)?;
        }
        for (head, body) in &self.rules {
            let is_guarded = matches!(body[..], [_, Is(it, _)] if self.guards.contains_key(&it));
            let literals = body[usize::from(is_guarded)..].iter().map(Literal::to_string);
            let neck = if body.is_empty() { "" } else { " :- " };
            writeln!(f, "a{head}{neck}{}.", literals.collect::<Vec<_>>().join(", "))?;
        }
        for (atom, seen) in &self.evidence {
            writeln!(f, ":- {}a{atom}.", if *seen { "not " } else { "" })?;
        }
        self.queries.iter().try_for_each(|atom| writeln!(f, "? a{atom}."))
    }
}
