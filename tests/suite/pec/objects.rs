//! Domains with sorts, against the same domains written out in the notation of the paper.

use proptest::prelude::*;
use proptest::sample::select;
use worldsum::{Language, Model};
use worldsum_frontends::language::{Event, EventKind, Input};
use worldsum_frontends::objects::ListedSort;
use worldsum_frontends::pec::{self, Goal};
use worldsum_ir::{Budget, Fraction, Sources, Span};

use crate::abduction::seeded;
use crate::harness::worldsum;
use crate::inference::stages::plain_input;

const OBJECTS: [usize; 3] = [1, 2, 3];

/// A text with the variables `P` and `Q`, and the same without quantifiers.
#[derive(Clone, Debug)]
struct Forms {
    short: String,
    long: String,
}

impl Forms {
    fn plain(text: &str) -> Self {
        Self { short: text.to_owned(), long: text.to_owned() }
    }

    fn map(&self, write: impl Fn(&str) -> String) -> Self {
        Self { short: write(&self.short), long: write(&self.long) }
    }
}

/// The quantifier binds `X`, and stands last and without parentheses.
fn formula() -> impl Strategy<Value = Forms> {
    let literal =
        || select(&["Lit(P)", "-Lit(Q)", "Mark(P) = 1", "Mark(Q) != 2", "Mark(P) = Q"][..]);
    let scope = select(&["Lit(X)", "Mark(X) = P & -Lit(X)", "Lit(X) -> Mark(X) = 1 | Lit(Q)"][..]);
    let quantified = (literal(), select(&["&", "|", "& not", "->"][..]), any::<bool>(), scope);
    let quantified = quantified.prop_map(|(first, link, is_some, scope)| {
        let (word, joint) = if is_some { ("exists", " | ") } else { ("forall", " & ") };
        let parts = OBJECTS.map(|it| format!("({})", scope.replace('X', &it.to_string())));
        Forms {
            short: format!("{first} {link} {word} X in Thing: {scope}"),
            long: format!("{first} {link} ({})", parts.join(joint)),
        }
    });
    prop_oneof![literal().prop_map(Forms::plain), quantified]
}

fn proposition() -> impl Strategy<Value = Forms> {
    let action = select(&["Tick", "Tick", "Use(P)", "Tick & Use(Q)"][..]);
    let outcome = select(&["Lit(P)", "-Lit(Q)", "Mark(P) = Q", "Mark(Q) = P + 1"][..]);
    prop_oneof![
        4 => (action, formula(), outcome).prop_map(|(action, condition, outcome)| {
            condition.map(|it| format!("{action} & ({it}) causes-one-of {{({{{outcome}}}, 2/5)}}"))
        }),
        1 => formula().prop_map(|it| it.map(|it| format!("observed not [{it}]@1 | [Lit(P)]@2"))),
    ]
}

/// A comparison that leaves each `P` and each `Q` at most once, and what it means.
type Condition = (&'static str, fn(usize, usize) -> bool);
const CONDITIONS: [Condition; 3] = [
    ("P = Q", |p, q| p == q),
    ("P = Q - 1", |p, q| p + 1 == q),
    ("P > Q & Q + 2 <= P", |p, q| p == q + 2),
];

/// Adds a proposition with its `for` to the short text, and its instances to the long one.
fn repeat(domain: &mut Forms, proposition: &Forms, (condition, holds): Condition) {
    domain.short +=
        &format!("{} for P in Thing, Q in Thing where {condition}\n", proposition.short);
    for (p, q) in
        OBJECTS.iter().flat_map(|&p| OBJECTS.map(|q| (p, q))).filter(|&(p, q)| holds(p, q))
    {
        let values = [("P + 1", p + 1), ("P", p), ("Q", q)].into_iter();
        let text = values.fold(proposition.long.clone(), |it, (name, value)| {
            it.replace(name, &value.to_string())
        });
        if !text.contains("= 4") {
            domain.long += &format!("{text}\n");
        }
    }
}

fn declarations() -> Forms {
    let short = "sort Thing = 1..3
        Lit(Thing) takes-values {true, false}  Mark(Thing) takes-values Thing
        initially-one-of {({Lit(P)}, 1/3), ({-Lit(P)}, 2/3)} for P in Thing
        initially-one-of {({Mark(P) = P}, 1)} for P in Thing
        Tick performed-at 0..1\n";
    let fluents = OBJECTS.map(|it| {
        format!("Lit({it}) takes-values {{true, false}} Mark({it}) takes-values {{1, 2, 3}}")
    });
    let states = (0..8u32).map(|dark| {
        let literals = OBJECTS
            .map(|it| format!("Lit({it}) = {}, Mark({it}) = {it}", dark >> (it - 1) & 1 == 0));
        format!("({{{}}}, {}/27)", literals.join(", "), 1 << dark.count_ones())
    });
    let (fluents, states) = (fluents.join("\n"), Vec::from_iter(states).join(", "));
    let long = format!(
        "{fluents} initially-one-of {{{states}}} Tick performed-at 0 Tick performed-at 1\n"
    );
    Forms { short: short.to_owned(), long }
}

proptest! {
    #![proptest_config(seeded(100))]

    #[test]
    fn a_domain_means_its_expansion(
        propositions in prop::collection::vec((proposition(), select(&CONDITIONS[..])), 1..4),
        (attempt, asked, condition) in (formula(), formula(), select(&CONDITIONS[..])),
    ) {
        let mut domain = declarations();
        propositions.iter().for_each(|(it, condition)| repeat(&mut domain, it, *condition));
        repeat(&mut domain, &attempt.map(|it| format!("Use(P) performed-at 1 with-prob 1/2 if-holds {it}")), condition);
        repeat(&mut domain, &asked.map(|it| format!("? [{it}]@2")), condition);

        let plain = OBJECTS.iter().fold(domain.long, |text, it| text.replace(&format!("({it})"), &format!("_{it}")));
        let (evidence, rest): (Vec<_>, Vec<_>) = plain.lines().partition(|it| it.starts_with("observed"));
        let expansion = Model::from_text(Language::Pec, rest.join("\n"));
        let expansion = expansion.given_all(evidence.iter().map(|it| it.replace("observed", "")));
        let [found, expected] = [Model::from_text(Language::Pec, &domain.short), expansion].map(|model| {
            let answers = model.answer().map_err(|error| error.messages()[0].code.to_owned())?.answers;
            Ok::<_, String>(Vec::from_iter(answers.into_iter().map(|answer| answer.value)))
        });
        prop_assert!(found.as_ref().err().is_none_or(|code| code != "syntax"), "{}", domain.short);
        prop_assert_eq!(found, expected, "{}", domain.short);
    }
}

#[test]
fn a_long_narrative_has_a_chain_for_each_object() {
    let domain = "sort Lamp = 1..200
        Ok(Lamp) takes-values {true, false}
        initially-one-of {({Ok(L)}, 1/2), ({-Ok(L)}, 1/2)} for L in Lamp
        Tick & Ok(L) causes-one-of {({-Ok(L)}, 1/2)} for L in Lamp
        Tick performed-at 0..99
        observed [Ok(3)]@10
        ? [Ok(L)]@60 for L in Lamp";
    let run = worldsum(&["query", "-", "--lang", "pec", "--json", "--stats"], domain).json();
    assert_eq!(run["answers"][0]["probability"], format!("1/{}", 1u64 << 61));
    assert_eq!(run["answers"][2]["probability"], format!("1/{}", 1u64 << 50));
    assert_eq!(
        (&run["stats"]["chain_groups"], &run["warnings"]),
        (&200.into(), &serde_json::json!([]))
    );
}

/// The fluents, the narrative and the evidence of a domain, without their places.
fn content(text: &str, sorts: &[ListedSort], events: &[Event]) -> Result<String, &'static str> {
    let (mut sources, mut diagnostics) = (Sources::default(), Vec::new());
    let (files, budget) = ([sources.add("domain", text)], Budget::default());
    let input =
        Input { sorts, events, ..plain_input(&files, &mut sources, &budget, &mut diagnostics) };
    let lowered = pec::lower_for(Goal::Answers, input);
    let domain = lowered.ok_or_else(|| diagnostics[0].code.name)?.1.domain;
    let fluents = Vec::from_iter(domain.fluents.iter().map(|it| &it.name));
    let narrative = Vec::from_iter(domain.narrative.iter().map(|it| {
        (
            it.instant,
            &domain.actions[it.action as usize],
            &domain.probabilities[it.probability as usize],
        )
    }));
    let evidence = Vec::from_iter(domain.evidence.iter().map(|it| (&it.text, &it.formula)));
    Ok(format!("{fluents:?} {narrative:?} {evidence:?}"))
}

#[test]
fn sorts_and_events_may_come_as_data() {
    let domain = "Ill(Patient) takes-values {true, false}
        initially-one-of {({-Ill(P)}, 1)} for P in Patient
        Visit(P) causes-one-of {({Ill(P)}, 0.3)} for P in Patient\n";
    let span = Span::default();
    let sort = |members: &[&str]| {
        let members = members.iter().map(|it| (it.to_string(), span)).collect();
        [ListedSort { name: "Patient".into(), span, members }]
    };
    let event = |instant, name: &str, argument: &str, kind| Event {
        instant,
        name: name.into(),
        arguments: vec![argument.into()],
        kind,
        span,
    };
    let seen = || EventKind::Observed { value: "true".into() };
    let visit = EventKind::Performed { probability: Fraction::ONE };
    let (ward, log) =
        (sort(&["Ann", "7", "Ann"]), [event(4, "Ill", "7", seen()), event(2, "Visit", "7", visit)]);
    let typed = format!(
        "{domain} sort Patient = {{Ann, 7}} Visit(7) performed-at 2 observed [Ill(7) = true]@4"
    );
    assert_eq!(content(domain, &ward, &log).unwrap(), content(&typed, &[], &[]).unwrap());
    assert_eq!(content(domain, &sort(&["New York"]), &[]), Err("bad-member"));
    assert_eq!(content(domain, &ward, &[event(4, "Ill", "Bob", seen())]), Err("pec-undeclared"));
}
