//! Unification, the index and the tables against their definitions, on all small terms.

use worldsum_ir::{Symbol, Symbols};

use super::{Image, Index, Scope, Tables, Terms, Unifier, Variant, instantiate, may_unify};

const LONG: u32 = 100_000;

fn build(terms: &mut Terms, name: &str, arguments: &[Symbol]) -> Symbol {
    let name = terms.symbols.name(name);
    terms.build(name, arguments)
}

fn locals<const N: usize>(terms: &mut Terms) -> [Symbol; N] {
    std::array::from_fn(|number| terms.variable(Scope::Local, number as u32))
}

/// The parts, and `f` and `g` of them.
fn deepened(terms: &mut Terms, parts: &[Symbol]) -> Vec<Symbol> {
    let mut all = parts.to_vec();
    for &left in parts {
        all.push(build(terms, "f", &[left]));
        all.extend(parts.iter().map(|&right| build(terms, "g", &[left, right])));
    }
    all
}

fn instance(terms: &mut Terms, term: Symbol, values: [Symbol; 2]) -> Symbol {
    terms.rewritten(term, Scope::Local, |_, number| Image::Final(values[number as usize]))
}

/// Each `p(s, t)` over two variables and two constants, where `s` and `t` are at most 1 deep.
fn atoms(terms: &mut Terms) -> Vec<Symbol> {
    let [x, y] = locals(terms);
    let small = deepened(terms, &[x, y, Symbol::TRUE, Symbol::FALSE]);
    let pairs = small.iter().flat_map(|&left| small.iter().map(move |&right| [left, right]));
    pairs.map(|pair| build(terms, "p", &pair)).collect()
}

fn list(terms: &mut Terms, member: impl Fn(&mut Terms, u32) -> Symbol) -> Symbol {
    (0..LONG).rev().fold(Symbol::FALSE, |tail, place| {
        let head = member(terms, place);
        build(terms, ".", &[head, tail])
    })
}

#[test]
fn a_unifier_has_exactly_the_common_instances() {
    let terms = &mut Terms::new(Symbols::default());
    let atoms = atoms(terms);
    let values = deepened(terms, &[Symbol::TRUE, Symbol::FALSE]);
    let assignments: Vec<_> =
        values.iter().flat_map(|&x| values.iter().map(move |&y| [x, y])).collect();
    for (&left, &right) in
        atoms.iter().flat_map(|left| atoms.iter().step_by(23).map(move |it| (left, it)))
    {
        let mut common = assignments.clone();
        common.retain(|&it| instance(terms, left, it) == instance(terms, right, it));
        let Some(unifier) = Unifier::of(terms, left, right) else {
            assert!(common.is_empty());
            continue;
        };
        assert!(may_unify(terms, left, right));
        let mut sides = [left, right];
        unifier.apply(terms, &mut sides);
        assert_eq!(sides[0], sides[1]);
        // It is most general: every other unifier satisfies its bindings.
        for (values, number) in common.iter().flat_map(|&values| [(values, 0), (values, 1)]) {
            if let Some(bound) = unifier.local(number) {
                assert_eq!(instance(terms, bound, values), values[number as usize]);
            }
        }
    }
}

#[test]
fn an_unknown_is_bound_only_where_no_local_variable_can_be() {
    let terms = &mut Terms::new(Symbols::default());
    let ([x], unknown) = (locals(terms), terms.variable(Scope::Unknown, 7));
    assert!(Unifier::of(terms, unknown, x).unwrap().residue.is_empty());
    let term = build(terms, "f", &[x]);
    assert_eq!(Unifier::of(terms, term, unknown).unwrap().residue[..], [[unknown, term]]);
}

#[test]
fn long_lists_unify_in_linear_effort_and_ground_ones_at_once() {
    let terms = &mut Terms::new(Symbols::default());
    let numbers = list(terms, |terms, place| terms.symbols.integer(place.into()));
    let others = list(terms, |terms, place| terms.symbols.integer((place % (LONG - 1)).into()));
    let ([x], before) = (locals(terms), terms.effort);
    assert!(Unifier::of(terms, numbers, others).is_none());
    assert_eq!(Unifier::of(terms, x, numbers).unwrap().local(0), Some(numbers));
    assert!(terms.effort - before < 10);

    for scope in [Scope::Local, Scope::Unknown] {
        let open = list(terms, |terms, place| terms.variable(scope, place));
        let repeating = list(terms, |terms, place| terms.variable(scope, place.min(LONG - 2)));
        let before = terms.effort;
        assert!(Unifier::of(terms, open, numbers).is_some());
        assert!(Unifier::of(terms, repeating, numbers).is_none());
        assert!(terms.effort - before < 10 * u64::from(LONG));
    }
}

#[test]
fn a_long_chain_of_variables_has_one_value() {
    let terms = &mut Terms::new(Symbols::default());
    let falling = list(terms, |terms, place| terms.variable(Scope::Local, LONG - place));
    let mut next = list(terms, |terms, place| terms.variable(Scope::Local, LONG - place - 1));
    let constants = list(terms, |_, _| Symbol::TRUE);
    let mut unifier = Unifier::of(terms, falling, next).unwrap();
    assert!(unifier.unify(terms, falling, constants));
    assert_eq!((unifier.apply(terms, [&mut next]), next), (0, constants));
}

#[test]
fn the_index_finds_what_trying_every_head_finds() {
    let terms = &mut Terms::new(Symbols::default());
    let (atoms, mut index) = (atoms(terms), Index::default());
    atoms.iter().for_each(|&atom| index.push(terms.arguments(atom)));
    for &call in &atoms {
        let fits = |&number: &u32| may_unify(terms, call, atoms[number as usize]);
        let expected: Vec<_> = (0..atoms.len() as u32).filter(fits).collect();
        assert_eq!(index.candidates(terms, call, usize::MAX)[..], expected);
        assert_eq!(index.candidates(terms, call, 2).len(), 2);
    }
}

#[test]
fn the_index_uses_all_known_arguments_together() {
    let terms = &mut Terms::new(Symbols::default());
    let (numbers, mut index) =
        (Vec::from_iter((0..100).filter_map(Symbol::small)), Index::default());
    for &row in &numbers {
        numbers.iter().for_each(|&column| index.push(&[row, column, Symbol::TRUE]));
    }
    let [x] = locals(terms);
    let (call, before) = (build(terms, "p", &[numbers[42], numbers[7], x]), terms.effort);
    assert_eq!(index.candidates(terms, call, usize::MAX)[..], [4207]);
    assert_eq!(terms.effort - before, 1);
}

#[test]
fn variants_share_a_table_and_are_one_answer() {
    let terms = &mut Terms::new(Symbols::default());
    let [x, y, z] = locals(terms);
    let [general, renamed, diagonal, ground] =
        [[x, y], [z, x], [y, y], [Symbol::TRUE; 2]].map(|row| {
            let atom = build(terms, "p", &row);
            Variant::of(terms, atom)
        });
    assert_eq!([general, diagonal, ground].map(|variant| variant.locals), [2, 1, 0]);
    let mut tables = Tables::default();
    let (table, is_new) = tables.of(general);
    assert!(is_new && tables.of(renamed) == (table, false) && tables.of(diagonal).1);

    tables.suspend(table, "early");
    assert_eq!(tables.add_answer(table, renamed), ["early"]);
    tables.suspend(table, "late");
    assert!(tables.add_answer(table, general).is_empty());
    assert_eq!(tables.add_answer(table, ground), ["early", "late"]);
    assert_eq!(tables.answers(table), [general, ground]);
}

/// Lists around the size at which a term is large, whose variables run up or down, repeat or stand
/// among values, and pairs of those lists and of their tails.
fn large_terms(terms: &mut Terms) -> Vec<Symbol> {
    let patterns: [fn(u32) -> Option<u32>; 6] = [
        Some,
        |place| Some(79 - place),
        |place| Some(39 - place / 2),
        |place| Some(place * 7 % 5),
        |place| (place % 9 == 7).then_some(3),
        |place| (place % 2 == 0).then_some(120 - place / 2),
    ];
    let mut lists = Vec::new();
    for pattern in patterns {
        let mut list = Symbol::FALSE;
        for place in (0..80).rev() {
            let member = pattern(place).map_or(Symbol::TRUE, |it| terms.variable(Scope::Local, it));
            list = build(terms, ".", &[member, list]);
            lists.extend([0, 1, 70].contains(&place).then_some(list));
        }
    }
    lists.extend(locals::<4>(terms));
    let pairs = lists.iter().flat_map(|&left| lists.iter().map(move |&right| [left, right]));
    pairs.map(|pair| build(terms, "p", &pair)).collect()
}

/// The terms with their variables numbered from the left, one variable at a time.
fn plainly_numbered<const N: usize>(terms: &mut Terms, mut all: [Symbol; N]) -> [Symbol; N] {
    let mut count = 0;
    terms.rewrite(&mut all, Scope::Local, |terms, _| {
        count += 1;
        Image::Final(terms.variable(Scope::Local, count - 1))
    });
    all
}

#[test]
fn large_variants_are_equal_however_their_variables_were_numbered() {
    let terms = &mut Terms::new(Symbols::default());
    for term in large_terms(terms) {
        let [plain] = plainly_numbered(terms, [term]);
        let variant = Variant::of(terms, term);
        assert_eq!(Variant::of(terms, plain), variant);
        assert_eq!(plainly_numbered(terms, [variant.atom]), [plain]);
        assert_eq!(variant.locals as usize, terms.variables_of(term, Scope::Local).len());
    }
}

#[test]
fn matching_an_answer_does_what_unifying_with_it_does() {
    let terms = &mut Terms::new(Symbols::default());
    let all = large_terms(terms);
    for (place, &goal) in all.iter().enumerate() {
        let answer = terms.rewritten(goal, Scope::Local, |terms, number| {
            Image::Final(match (place % 3, number % 4) {
                (1, 0) => Symbol::TRUE,
                (2, _) => terms.variable(Scope::Local, number / 2),
                _ => terms.variable(Scope::Local, number),
            })
        });
        let (answer, [left, right]) = (Variant::of(terms, answer), terms.sides(goal));
        let targets = [all[place * 31 % all.len()], right, left, all[place * 7 % all.len()]];
        let (mut matched, mut unified, mut apart) = (targets, targets, answer.atom);
        let locals = instantiate(terms, goal, answer, &mut matched);
        assert!(matched.iter().all(|&term| terms.unused_local(term) <= locals));

        terms.rename([&mut apart], 200);
        let (unifier, mut expected) = (Unifier::of(terms, goal, apart).unwrap(), targets);
        unifier.apply(terms, &mut unified);
        terms.rewrite(&mut expected, Scope::Local, |terms, number| match unifier.local(number) {
            Some(value) => Image::Further(value),
            None => Image::Final(terms.variable(Scope::Local, number)),
        });
        let expected = plainly_numbered(terms, expected);
        assert_eq!(plainly_numbered(terms, unified), expected);
        assert_eq!(plainly_numbered(terms, matched), expected);
    }
}
