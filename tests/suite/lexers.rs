//! Words, strings and comments of any length and in any script, in every language.

use crate::harness::worldsum;

/// A program of each language, in which `@` is a name and `~` a run of comments.
const PROGRAMS: [(&str, &str); 6] = [
    ("plog", "#@ = {@}. a : #@ -> #boolean. ~ a(X@) :- a(X@). ? a(@)."),
    ("pec", "@ takes-values {true, false}~_ _ _\ninitially-one-of {({@}, 1)}\n? [@]@0"),
    ("hp", "p(@, @-@, \"@\", '@') : 0.5. ~ q(X@) :- p(X@, Y, Z, W). ? q(@)."),
    ("asp", "p(@, _@, \"@\\\"\"). ~ q(X@) :- p(X@, _, _). #!@\n"),
    ("action", "initially @\n~go causes -@ if @,\n~ @\n? @ after go\n"),
    ("ilp", "p(@, \"@\", '@''s'). ~ q(X@) :- p(X@, Y, Z). ? q(@)."),
];

fn check_all(name: &str, comments: &str) {
    for (language, program) in PROGRAMS {
        let text = program.replace('@', name).replace('~', comments);
        let text = text.replace(&format!("]{name}0"), "]@0");
        let run = worldsum(&["check", "-", "--lang", language], text);
        assert_eq!(run.status, 0, "{language}: {:.500}", run.stderr);
    }
}

#[test]
fn length_is_no_limit() {
    let long_comment = format!("% {}\n", "é ".repeat(200_000));
    check_all(&"né_1".repeat(100_000), &("%\n".repeat(200_000) + &long_comment));
    check_all(&"not".repeat(100_000), "\n");
}

#[test]
fn a_keyword_may_begin_a_name_of_any_script() {
    for name in ["noté", "constí", "trueß", "été", "e\u{301}te", "雨", "वर्षा", "ฝนตก"]
    {
        check_all(name, "\n");
    }
}

#[test]
fn a_symbol_ends_a_word() {
    let program = "#n = 0..9. a : #n. b : #boolean. a = 2. b←a=X,X·X≠5,¬c. c : #boolean. -c. ? b.";
    assert_eq!(worldsum(&["query", "-", "--lang", "plog"], program).stdout, "P(b) = 1\n");
}

#[test]
fn an_arrow_with_a_plus_restores_consistency() {
    for arrow in ["←+", "⟵+", "←⁺"] {
        let program = format!("a, b : #boolean. b ← a. a {arrow} . obs(b). -b ← not b. ? a.");
        assert_eq!(worldsum(&["query", "-", "--lang", "plog"], program).stdout, "P(a) = 1\n");
    }
}
