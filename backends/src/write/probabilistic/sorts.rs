//! Sorts for a program that has none: each argument of each predicate gets the values that it has
//! in the ground program, and those that the written statements need it to have.

use cranelift_entity::SecondaryMap;
use rustc_hash::{FxHashMap, FxHashSet};
use worldsum_ir::{Atom, Literal, Predicate, Sign, Symbol, Term, Variable};

use super::writer::Writer;

/// Values in the order of their first appearance.
#[derive(Clone, Default)]
pub struct Members {
    /// The integers from 0 to below this are members, and are not listed.
    instants: i32,
    pub listed: Vec<Symbol>,
    present: FxHashSet<Symbol>,
}

impl Members {
    fn extend(&mut self, values: impl IntoIterator<Item = Symbol>) {
        let is_other =
            |it: &Symbol| it.as_small().is_none_or(|it| !(0..self.instants).contains(&it));
        let others = values.into_iter().filter(is_other);
        self.listed.extend(others.filter(|&value| self.present.insert(value)));
    }

    fn include(&mut self, other: Self) {
        if other.instants > self.instants {
            let own = std::mem::replace(self, Self { instants: other.instants, ..Self::default() });
            self.extend(own.listed);
        }
        self.extend(other.listed);
    }

    fn expression(&self, owner: Option<Predicate>, writer: &Writer<'_>) -> String {
        if self.instants > 1 && self.listed.is_empty() {
            return format!("0..{}", self.instants - 1);
        }
        let instants = (0..self.instants).filter_map(|it| Symbol::small(it.into()));
        expression(&instants.chain(self.listed.iter().copied()).collect::<Vec<_>>(), owner, writer)
    }
}

#[derive(Default)]
pub struct Sorts {
    /// `None` for a predicate that no statement mentions.
    places: SecondaryMap<Predicate, Option<Vec<Members>>>,
}

/// The positive atom and the place in it where a variable stands.
pub fn binding_place(variable: Variable, body: &[Literal]) -> Option<(Predicate, usize)> {
    body.iter().find_map(|literal| match literal {
        Literal::Atom(Sign::Positive, atom) => {
            Some((atom.predicate, atom.arguments.iter().position(|term| *term == variable.into())?))
        }
        _ => None,
    })
}

/// The known bounds that a body gives a variable.
pub fn bounds(variable: Variable, body: &[Literal]) -> Option<(i32, i32)> {
    body.iter().find_map(|literal| match literal {
        Literal::Range(range) if range.term == variable.into() => {
            range.low.as_symbol()?.as_small().zip(range.high.as_symbol()?.as_small())
        }
        _ => None,
    })
}

/// The statements that define the sorts and declare the attributes.
pub struct Declarations {
    pub sorts: Vec<String>,
    pub attributes: Vec<String>,
    /// The name of the sort of each attribute's values.
    pub ranges: SecondaryMap<Predicate, String>,
}

impl Sorts {
    fn of(&mut self, predicate: Predicate, writer: &Writer<'_>) -> &mut Vec<Members> {
        self.places[predicate].get_or_insert_with(|| {
            let mut places = vec![Members::default(); writer.program.predicates[predicate].arity];
            places.iter_mut().take(1).for_each(|time| time.instants = writer.lifetimes[predicate]);
            for atom in writer.ground.atoms_of(predicate) {
                places
                    .iter_mut()
                    .zip(writer.ground.arguments(atom))
                    .for_each(|(members, &value)| members.extend([value]));
            }
            places
        })
    }

    pub fn mention(&mut self, atom: &Atom, writer: &Writer<'_>) {
        let places = self.of(atom.predicate, writer).iter_mut();
        places.zip(&atom.arguments).for_each(|(members, term)| members.extend(term.as_symbol()));
    }

    /// In P-log an instance exists only if even its negated atoms are well sorted, so their sorts
    /// grow by whatever values their variables can have.
    pub fn mention_body(&mut self, body: &[Literal], writer: &Writer<'_>) {
        for literal in body {
            let Literal::Atom(sign, atom) = literal else { continue };
            self.mention(atom, writer);
            for (place, term) in
                atom.arguments.iter().enumerate().filter(|_| *sign != Sign::Positive)
            {
                let &Term::Variable(variable) = term else { continue };
                let mut values = Members::default();
                match (binding_place(variable, body), bounds(variable, body)) {
                    (Some((predicate, place)), _) => {
                        let Members { instants, listed, .. } = &self.of(predicate, writer)[place];
                        (values.instants, values.listed) = (*instants, listed.clone());
                    }
                    (None, range) => {
                        let all = range.into_iter().flat_map(|(low, high)| low..=high);
                        values.listed.extend(all.filter_map(|n| Symbol::small(n.into())));
                    }
                }
                self.of(atom.predicate, writer)[place].include(values);
            }
        }
    }

    /// The values of a functional predicate that has been mentioned.
    pub fn range(&self, predicate: Predicate) -> &[Symbol] {
        self.places[predicate]
            .as_ref()
            .and_then(|places| places.last())
            .map_or(&[], |members| &members.listed)
    }

    pub fn declarations(&self, writer: &Writer<'_>) -> Declarations {
        let mut names = FxHashMap::from_iter(
            ["{true, false}", "{false, true}"].map(|set| (set.to_owned(), "#boolean".to_owned())),
        );
        let (mut definitions, mut declarations, mut ranges) =
            (Vec::new(), Vec::new(), SecondaryMap::new());
        for (predicate, places) in
            self.places.iter().filter_map(|(predicate, places)| Some((predicate, places.as_ref()?)))
        {
            let (name, functional) = (
                &writer.names.predicates[predicate],
                writer.program.predicates[predicate].functional,
            );
            let sort = |(place, members): (usize, &Members)| {
                let is_range = functional && place + 1 == places.len();
                let set = members.expression(is_range.then_some(predicate), writer);
                let named = names.entry(set).or_insert_with_key(|set| {
                    let sort = if is_range {
                        format!("#{name}_value")
                    } else {
                        format!("#{name}_{}", place + 1)
                    };
                    definitions.push(format!("{sort} = {set}."));
                    sort
                });
                named.clone()
            };
            let mut sorts: Vec<String> = places.iter().enumerate().map(sort).collect();
            ranges[predicate] = sorts.pop_if(|_| functional).unwrap_or_else(|| "#boolean".into());
            let arrow = if sorts.is_empty() { "" } else { " -> " };
            declarations.push(format!(
                "{name} : {}{arrow}{}.",
                sorts.join(", "),
                ranges[predicate]
            ));
        }
        Declarations { sorts: definitions, attributes: declarations, ranges }
    }
}

/// A sort expression. No sort may be empty, so one without members gets one that does no harm.
fn expression(members: &[Symbol], owner: Option<Predicate>, writer: &Writer<'_>) -> String {
    let integers: Option<Vec<i32>> = members.iter().map(|member| member.as_small()).collect();
    let ends =
        integers.and_then(|integers| Some((*integers.iter().min()?, *integers.iter().max()?)));
    match ends {
        _ if members.is_empty() => "{0}".into(),
        Some((low, high)) if low < high && low.abs_diff(high) as usize + 1 == members.len() => {
            format!("{low}..{high}")
        }
        _ => {
            let written = |&member: &Symbol| {
                owner.map_or_else(|| writer.symbol(member), |owner| writer.value(owner, member))
            };
            format!("{{{}}}", members.iter().map(written).collect::<Vec<_>>().join(", "))
        }
    }
}
