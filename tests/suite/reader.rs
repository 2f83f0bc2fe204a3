//! The reader of ground statements changes neither the program nor the diagnostics.
//!
//! Random programs are made of ground statements and their near misses, oddly spaced and damaged.

use proptest::collection::vec;
use proptest::prelude::*;
use proptest::sample::{Index, select};
use proptest::test_runner::{Config, RngSeed, TestRunner};
use worldsum::Language;
use worldsum_ir::{Diagnostic, Program, Sources, text};

use crate::harness::worldsum;
use crate::lowering::{lower_file, no_includes};

/// What stands for a blank between two tokens.
const LAYOUTS: &[&str] = &[" ", " ", " ", " ", "  ", "\t", "\n", " % a, b).\n"];
const DAMAGE: &[&str] = &["", "(", ")", ",", ".", "-", "X", "$", "[", "1e99999", "¬", "∅", "%*"];

/// The IR with the place of each rule and fact, and the diagnostics.
fn lowered(language: Language, text: &str, short_cuts: bool) -> (Option<String>, Vec<Diagnostic>) {
    let mut sources = Sources::default();
    sources.add("earlier", "So that offsets in the file are not global ones.");
    let source = sources.add("file", text);
    let (program, diagnostics) =
        lower_file(language, &mut sources, &source, short_cuts, no_includes);
    let describe = |program: Program| {
        let annotated = program.intervals.facts.values().map(|facts| &facts.atoms);
        let facts = program.facts.values().chain(annotated).flat_map(|facts| &facts.spans);
        let spans: Vec<_> = program.rules.values().map(|rule| &rule.span).chain(facts).collect();
        format!("{}{spans:?}", text::program(&program))
    };
    (program.map(describe), diagnostics)
}

/// Programs of `statements`, whose tokens are parted by blanks. In them `$n` counts up.
fn programs(opening: &'static str, statements: &'static [&str]) -> impl Strategy<Value = String> {
    let layouts = prop_oneof![Just(vec![" "]), vec(select(LAYOUTS), 1..9)];
    let statement = (select(statements), 1..4usize, layouts, any::<bool>());
    let damage = prop_oneof![Just(Vec::new()), vec((any::<Index>(), select(DAMAGE)), 1..4)];
    (vec(statement, 1..7), damage).prop_map(move |(statements, damage)| {
        let mut pieces = Vec::new();
        for (statement, copies, layouts, is_tight) in statements {
            for _ in 0..copies {
                let statement = statement.replace("$n", &pieces.len().to_string());
                for (token, &layout) in statement.split(' ').zip(layouts.iter().cycle()) {
                    let touches = is_tight && matches!(token, "(" | ")" | "," | ".");
                    pieces.pop_if(|_| touches);
                    pieces.extend([token.to_owned(), layout.to_owned()]);
                }
            }
        }
        for (place, piece) in damage {
            *place.get_mut(&mut pieces) = piece.to_owned();
        }
        format!("{opening}\n{}", pieces.concat())
    })
}

fn agree(language: Language, opening: &'static str, statements: &'static [&str]) {
    let config =
        Config { rng_seed: RngSeed::Fixed(13), failure_persistence: None, ..Config::default() };
    let config = Config { cases: config.cases.max(1000), ..config };
    let (cases, accepted) = (config.cases, std::cell::Cell::new(0));
    let result = TestRunner::new(config).run(&programs(opening, statements), |text| {
        let read = lowered(language, &text, true);
        accepted.set(accepted.get() + u32::from(read.0.is_some()));
        prop_assert_eq!(read, lowered(language, &text, false));
        Ok(())
    });
    result.unwrap_or_else(|failure| panic!("{failure}"));
    assert!((cases / 10..cases * 9 / 10).contains(&accepted.get()), "{accepted:?} are accepted");
}

#[test]
fn plog_is_the_same_without_the_reader() {
    let opening = "#const k = 2. #i = -1..2. #r = {x, f(1)}.
        a, b : #boolean. c : #r. e : #i -> #boolean. g : #r, #i -> #i.";
    #[rustfmt::skip]
    agree(Language::Plog, opening, &[
        "a .", "- e ( - 1 ) .", "g ( f ( 1 ) , k ) = 2 .", "e ( 3 ) .", "c == x .", "- c = x .",
        "obs ( c = f ( 1 ) ) .", "obs ( - a ) .", "obs ( c , x ) .", "do ( a ) .", "random ( c ) .",
        "pr ( a ) = 0.25 .", "pr ( c = x | a , - e ( 1 ) ) = 1 / 4 .", "pr ( a | c = x ) = 1 .",
        "pr ( b | a , - e ( 1 ) ) = .5 .", "pr ( a | e ( 3 ) , b ) = 0 .", "pr ( e ( 3 ) ) = 1 .",
        "pr ( b | e ( 3 ) , nope ) = 1 / 4 .", "pr ( a | e ( 1 , true ) ) = 1 / 0 .",
        "pr ( a | k = 2 , x = x ) = 1e-1 .", "pr ( k = 2 ) = 2 .", "pr ( a | obs ( b ) ) = 1 .",
        "pr ( a | c != x ) = k / 4 .", "pr ( e ( X ) | a ) = 1 .", "a :- not b .", "b :+ .",
        "obs ( a ) :- b .", "statements a .", "? a .",
    ]);
}

#[test]
fn asp_is_the_same_without_the_reader() {
    #[rustfmt::skip]
    agree(Language::Asp, "#const k = 2.", &[
        "a .", "- a .", "p ( $n , k ) .", "- p ( - 1 , \"s\\n\" ) .", "q ( f ( g ( k ) , 0x1F ) ) .",
        "q ( - k ) .", "q ( - - 1 ) .", "q ( ( $n ) ) .", "q ( 1 .. 2 ) .", "q ( 1 ; 2 ) .", "a ( ) .",
        "q ( 99999999999999999999 ) .", "r ( X ) :- q ( X ) , not s .", ":~ a . [ 1 @ 2 ]", "{ a } .",
        "#const c$n = 1 .", "#const k = 3 . [ override ]", "#show q / 1 .", "%* a. *% b .",
    ]);
}

#[test]
fn hybrid_programs_are_the_same_without_the_reader() {
    #[rustfmt::skip]
    agree(Language::Hybrid, "", &[
        "a .", "a : 0.5 .", "p ( x-ray , $n ) : [ 0.2 , 0.3 ] .", "p ( 'y' , \"z\" ) : [ 0.2 , 1 ] .",
        "p ( - 1.5 , long_name ) : [ 0.2 , 0.3 ] .", "p ( - 2 , é ) .", "q ( é ) : [ 1 / 3 , 1 ] .", "( q ( $n ) ) : 1e-2 .",
        "q ( X ) : [ 0.2 , 0.3 ] .", "b : [ 0.3 , 0.2 ] .", "q ( f ( 1 ) ) .", "a &inc b : 0.1 .",
        "r ( X ) : [ V , 1 ] :- q ( X ) : [ V , 1 ] .", "b : [ 0.2 , 0.3 ] :- .", "? a .",
        "/* b. */ c : /* ] */ 1 .",
    ]);
}

#[test]
fn problog_is_the_same_without_the_reader() {
    #[rustfmt::skip]
    agree(Language::Problog, "0.5::b. 0.5::c(x).", &[
        "a .", "p ( $n , 'New_York' , \"s\" ) .", "p ( - 1.5 , - x , f ( 'y' ) ) .", "0.2 :: a .",
        "0.2 :: w ( x ) ; 0.8 :: w ( y ) :- b , \\+ c ( x ) .", "a :- ¬ b .", "a :- not b .",
        "a :- not ( b ) .", "d <- b ; c ( x ) .", "1 / 4 :: d .", "2 :: d .", "a :- nope .",
        "q ( X ) :- c ( X ) .", "q ( [ 1 ] ) .", "q ( mod ) .", "evidence ( b , true ) .",
        "query ( c ( x ) ) .", ":- dynamic r / 1 .",
    ]);
}

#[test]
fn pec_is_the_same_without_the_reader() {
    let opening = "F takes-values {true, false} initially-one-of {({F}, 1)}
        A causes-one-of {({-F}, 1/2), ({}, 1/2)}";
    #[rustfmt::skip]
    agree(Language::Pec, opening, &[
        "A performed-at $n", "A performed-at $n", "A' performed-at $n .", "B performed-at 1",
        "A performed-at $n with-prob 0.5", "B performed-at $n with-prob 1 / 3",
        "A performed-at $n if-holds F", "B performed-at $n with-prob .5 if-holds - F",
        "A performed-at $n with-prob 2", "A performed-at 7:30", "A performed-at - 1",
        "A performed-at 9999999999999999999", "[ F ] @ $n holds-with-prob P", "? { F } @ 3",
    ]);
}

#[test]
fn a_dropped_probability_is_still_checked() {
    for pr in ["pr", "pr "] {
        let declarations = "#i=1..2. d:#boolean. e:#i->#boolean. random(d).";
        let program = format!("{declarations} {pr}(d | e(3), nope) = 1/4. ? d.");
        let run = worldsum(&["query", "-", "--lang", "plog"], program);
        assert_eq!(run.status, 1, "{run:#?}");
        assert!(run.stderr.contains("the attribute `nope` is not declared"), "{run:#?}");
    }
}

#[test]
fn a_long_narrative_may_lie_before_zero() {
    let narrative: String = (1..1000).map(|back| format!("A performed-at -{back}\n")).collect();
    let domain = "minimum instant: -1000 F takes-values {true, false} initially-one-of {({F}, 1)}";
    let (program, diagnostics) = lowered(Language::Pec, &format!("{domain}\n{narrative}"), true);
    assert!(program.is_some(), "{diagnostics:?}");
}
