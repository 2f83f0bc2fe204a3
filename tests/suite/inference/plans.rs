//! Whatever plan is chosen, and however its tables are cut up, the answers are the same.

use std::collections::BTreeSet;

use num_rational::BigRational;
use num_traits::ToPrimitive;
use worldsum_backends::{Engine, Mode};
use worldsum_ir::{Budget, Diagnostic, Severity};
use worldsum_runtime::inference::{Inference, Probability, Strategy};

use super::{models, stages};
use crate::plog::agreement::for_random_programs;
use crate::plog::oracle::Verdict;

const ROOMY: usize = 1 << 30;

/// One way to answer: a strategy, the memory for a table, whether in floating point, the engine and
/// the number of threads.
#[derive(Clone, Copy, Debug)]
struct Way(Strategy, usize, bool, Mode, usize);

/// So little memory for a sparse and for a dense table that those of a model do not fit.
pub type Cramped = (usize, usize);

fn ways((sparse, dense): Cramped) -> [Way; 11] {
    use Strategy::{Cheapest, Conditioning, Elimination, Sweep};
    [
        Way(Sweep, ROOMY, false, Mode::Interpret, 1),
        Way(Sweep, ROOMY, true, Mode::Jit, 3),
        Way(Sweep, sparse, false, Mode::Interpret, 1),
        Way(Elimination, ROOMY, false, Mode::Jit, 1),
        Way(Elimination, ROOMY, true, Mode::Interpret, 3),
        Way(Elimination, 4 * dense, false, Mode::Interpret, 1),
        Way(Elimination, dense, true, Mode::Interpret, 1),
        Way(Cheapest, sparse.max(dense), true, Mode::Auto, 1),
        Way(Conditioning, ROOMY, false, Mode::Interpret, 1),
        Way(Conditioning, ROOMY, true, Mode::Jit, 3),
        Way(Conditioning, sparse, false, Mode::Interpret, 1),
    ]
}

fn ask<T: Send>(
    text: &str,
    given: Option<&str>,
    way: Way,
    question: impl FnOnce(&Inference<'_>) -> T + Send,
) -> T {
    let Way(strategy, table_bytes, float, mode, threads) = way;
    let (engine, budget, mut program) =
        (Engine::new(mode), Budget::default(), stages::lower(text, given));
    let ground = stages::ground(&mut program, &engine);
    let mut inference = Inference::new(&program, &ground, &engine, &budget);
    (inference.strategy, inference.table_bytes, inference.float) = (strategy, table_bytes, float);
    rayon::ThreadPoolBuilder::new()
        .num_threads(threads)
        .build()
        .unwrap()
        .install(|| question(&inference))
}

fn probabilities(
    text: &str,
    given: Option<&str>,
    way: Way,
) -> Result<Vec<Probability>, Diagnostic> {
    ask(text, given, way, |inference| inference.probabilities(&inference.goals(), &mut Vec::new()))
}

fn assert_equal(found: &[Probability], expected: &[BigRational], way: Way) {
    assert_eq!(found.len(), expected.len(), "{way:?}");
    for (found, expected) in found.iter().zip(expected) {
        match found {
            Probability::Exact(exact) => assert_eq!(exact, expected, "{way:?}"),
            Probability::Float(float) => {
                let (found, expected) = (float.to_f64(), expected.to_f64().unwrap());
                assert!(
                    (found - expected).abs() <= 1e-11 * expected,
                    "{found} is not {expected}: {way:?}"
                );
            }
        }
    }
}

/// Requires every way to give these probabilities.
pub fn assert_all_ways(text: &str, expected: &[BigRational], cramped: Cramped) {
    assert_ways(ways(cramped), text, expected);
}

/// The same for a model whose dense tables would be far too large.
pub fn assert_sparse_ways(text: &str, expected: &[BigRational], cramped: Cramped) {
    assert_ways(
        ways(cramped)
            .into_iter()
            .filter(|way| matches!(way.0, Strategy::Sweep | Strategy::Cheapest)),
        text,
        expected,
    );
}

fn assert_ways(ways: impl IntoIterator<Item = Way>, text: &str, expected: &[BigRational]) {
    for way in ways {
        let found =
            probabilities(text, None, way).unwrap_or_else(|error| panic!("{way:?}: {error:?}"));
        assert_equal(&found, expected, way);
    }
}

#[test]
fn every_plan_agrees_with_the_definitions() {
    for_random_programs(11, 200, |model, verdict| {
        let (text, given) =
            (model.to_string(), model.given.as_ref().map(|given| model.formula_text(given)));
        for way in ways((1000, 64)) {
            match (probabilities(&text, given.as_deref(), way), verdict) {
                (Ok(found), Verdict::Answers { probabilities, .. }) => {
                    assert_equal(&found, probabilities, way)
                }
                (Err(error), Verdict::NoModel) => {
                    assert_eq!(error.code.severity, Severity::NoModel, "{way:?}")
                }
                (_, Verdict::Faulty) => {}
                (found, _) => panic!("{way:?} gives {found:?}"),
            }
        }
    });
}

#[test]
fn every_plan_finds_the_likeliest_worlds() {
    for_random_programs(12, 100, |model, verdict| {
        let Verdict::Answers { worlds, .. } = verdict else { return };
        let measures = worlds.iter().map(|(_, measure)| measure.clone()).collect();
        let given = model.given.as_ref().map(|given| model.formula_text(given));
        assert_likeliest(&model.to_string(), given.as_deref(), measures, 4, 64);
    });
}

/// Requires every way to list the likeliest of worlds with these measures, each once. Dense tables
/// are to be split into mini-buckets at so many bytes.
pub fn assert_likeliest(
    text: &str,
    given: Option<&str>,
    mut measures: Vec<BigRational>,
    count: usize,
    dense: usize,
) {
    measures.sort_by(|a, b| b.cmp(a));
    measures.truncate(count);
    let cramped = Way(Strategy::Elimination, dense, false, Mode::Interpret, 1);
    for way in ways((ROOMY, ROOMY)).into_iter().chain([cramped]) {
        let worlds = ask(text, given, way, |inference| {
            let mut ranking = inference.ranking(count, true, &mut Vec::new())?;
            std::iter::from_fn(|| inference.next_world(&mut ranking).transpose())
                .collect::<Result<Vec<_>, _>>()
        });
        let (atoms, found): (BTreeSet<_>, Vec<_>) =
            worlds.unwrap().into_iter().map(|world| (world.atoms, world.probability)).unzip();
        assert_eq!(atoms.len(), found.len(), "{way:?}");
        assert_equal(&found, &measures, way);
    }
}

#[test]
fn every_plan_reports_the_same_faults() {
    for_random_programs(13, 150, |model, _| {
        let verdicts = ways((ROOMY, 64)).map(|way| {
            ask(&model.to_string(), None, way, |inference| {
                let mut warnings = Vec::new();
                let error = inference.check(&mut warnings).err();
                // An error ends the search for warnings, and which is met first depends on the plan.
                error.map_or(Ok(warnings.len()), |error| Err(error.code.severity))
            })
        });
        assert!(verdicts.iter().all(|verdict| *verdict == verdicts[0]), "{verdicts:?}");
    });
}

#[test]
fn costly_fractions_give_way_to_floating_point_unless_the_answer_is_short() {
    let text = models::bayesian_network(150, 12, 100, 2).replace("= 0.", "= 0.0123456789012345")
        + "coin, both : #boolean.  random(coin).  both :- coin, n0 = 1.  both :- coin, n0 != 1.  ? both.";
    let way = Way(Strategy::Cheapest, ROOMY, true, Mode::Auto, 1);
    let floats = probabilities(&text, None, way).unwrap();
    let (engine, budget, mut program) =
        (Engine::default(), Budget::default(), stages::lower(&text, None));
    let ground = stages::ground(&mut program, &engine);
    let (mut inference, mut warnings) =
        (Inference::new(&program, &ground, &engine, &budget), Vec::new());
    inference.float_if_costly = true;
    let found = inference.probabilities(&inference.goals(), &mut warnings).unwrap();
    assert_eq!(found[..100], floats[..100]);
    assert_eq!(found[100], Probability::Exact(BigRational::new(1.into(), 2.into())));
    assert!(warnings.is_empty(), "{warnings:?}");
}

#[test]
fn a_deep_tree_keeps_its_short_fractions() {
    let text = "#node = 1..2047.  on : #node -> #boolean.  random(on(N)).
        pr(on(N) | on(N / 2)) = 0.7.  pr(on(N) | -on(N / 2)) = 0.2.  ? on(N).";
    let tenths = |count: i32| BigRational::new(count.into(), 10.into());
    let mut expected = vec![tenths(5)];
    for node in 2..2048 {
        expected.push(tenths(2) + tenths(5) * &expected[node / 2 - 1]);
    }
    assert_ways([0, 3].map(|way| ways((ROOMY, ROOMY))[way]), text, &expected);
}

#[test]
fn all_marginals_at_once_are_those_asked_one_by_one() {
    for seed in 0..4 {
        let model = models::bayesian_network(16, 6, 0, seed);
        let queries: Vec<String> = (0..16).map(|node| format!("? n{node} = 2.\n")).collect();
        let alone = queries.iter().map(|query| {
            match &probabilities(&format!("{model}{query}"), None, ways((ROOMY, ROOMY))[0]).unwrap()
                [..]
            {
                [Probability::Exact(exact)] => exact.clone(),
                other => panic!("{other:?}"),
            }
        });
        assert_all_ways(
            &(model.clone() + &queries.concat()),
            &alone.collect::<Vec<_>>(),
            (4000, 500),
        );
    }
}

#[test]
fn floating_point_does_not_depend_on_the_threads() {
    for (text, strategy) in [
        (models::bayesian_network(60, 22, 5, 1), Strategy::Elimination),
        (models::hand(30, 5), Strategy::Sweep),
    ] {
        let [one, four] = [1, 4].map(|threads| {
            probabilities(&text, None, Way(strategy, ROOMY, true, Mode::Auto, threads)).unwrap()
        });
        assert_eq!(one, four);
    }
}
