//! The forward pass, driven an instant at a time, against the narrative written out.

use num_rational::BigRational;
use worldsum::{Language, Model};
use worldsum_backends::Mode;
use worldsum_frontends::pec::{self, Goal};
use worldsum_ir::{Fraction, Symbol};
use worldsum_runtime::inference::Wide;
use worldsum_runtime::inference::repeat::Aim;

use super::repeat::{Dice, repeat};
use super::stages;

const DOMAIN: &str = "Ill takes-values {true, false}
    Lit takes-values {true, false}
    initially-one-of {({Ill, -Lit}, 0.2), ({-Ill, -Lit}, 0.8)}
    Meet & -Ill causes-one-of {({Ill}, 0.4)}
    Meet & Ill causes-one-of {({-Ill}, 0.1)}
    Press causes-one-of {({Lit}, 0.3), ({-Lit}, 0.6)}\n";
const COMPARED: usize = 24;
const INSTANTS: usize = 3000;

#[test]
fn a_filter_follows_any_narrative_without_growing() {
    let sample = format!("{DOMAIN}Meet performed-at 1 with-prob 0.5\nPress performed-at 1");
    let (program, legend) =
        stages::lower_with(&sample, None, &[], |input| pec::lower_for(Goal::Timeline, input));
    let values: Vec<_> = legend.fluents.iter().map(|(it, values)| (*it, values[0])).collect();
    let aim =
        Aim::Series { values: &values, times: legend.steps.state_at(legend.domain.maximum) + 1 };
    let named = |name| {
        program.predicates.iter().find(|it| program.symbols.text(it.1.name) == name).unwrap().0
    };
    let followed = repeat(&program, (aim, Mode::Auto, true), |repeat, _| {
        let (mut filter, mut dice) = (repeat.filter()?, Dice::new(7));
        let meet = filter.event(named("attempt1_Meet"), &[Symbol::small(1).unwrap()]).unwrap();
        let press = filter.event(named("Press"), &[Symbol::TRUE]).unwrap();
        assert!(!filter.observe(1, Wide::ONE, Wide::ZERO), "the lamp starts off");
        let (mut text, mut seen, mut early_size) = (DOMAIN.to_owned(), Vec::new(), 0);
        for instant in 0..INSTANTS {
            let (mut events, percent) = (Vec::new(), 1 + dice.below(99) as i64);
            if instant == 0 || dice.below(2) == 0 {
                events.push((meet, BigRational::new(percent.into(), 100.into()).into()));
                text += &format!("Meet performed-at {instant} with-prob {percent}/100\n");
            }
            if dice.below(3) == 0 {
                events.push((press, Fraction::ONE));
                text += &format!("Press performed-at {instant}\n");
            }
            assert!(filter.advance(&events)?);
            let now = instant + 1;
            if dice.below(4) == 0 && filter.observe(0, Wide::ZERO, Wide::ONE) {
                seen.push(format!("[-Ill]@{now}"));
            }
            if instant < COMPARED {
                let model = Model::from_text(Language::Pec, &text).given_all(&seen);
                for (series, fluent) in ["Ill", "Lit"].into_iter().enumerate() {
                    let expected =
                        model.probability(&format!("[{fluent}]@{now}")).unwrap().to_f64();
                    assert!(
                        (filter.probability(series).to_f64() - expected).abs() < 1e-12,
                        "{text}"
                    );
                }
                early_size = filter.size();
            }
        }
        Ok((early_size, filter.size()))
    });
    let (early, late) = followed.unwrap().unwrap();
    assert_eq!(early, late);
}
