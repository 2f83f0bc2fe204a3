//! Answers many cases that come as columns, in blocks on all cores.

use std::ops::Range;

use rayon::prelude::*;
use rustc_hash::FxHashMap;
use worldsum_backends::native::{Results, status};
use worldsum_ir::Diagnostic;

use super::evaluation::Workspace;
use super::reply::Reply;
use super::{Engine, codes};
use crate::{Error, Job, Message, Value};

/// The cases of a block: few enough for their evidence to stay in the cache.
const BLOCK: usize = 1024;

/// What is observed of one input, in each of many cases.
#[derive(Clone, Copy, Debug)]
#[non_exhaustive]
pub enum Column<'a> {
    /// Values as [`Engine::answer`] takes them.
    Text(&'a [&'a str]),
    /// The place of each value among [`Input::values`](crate::Input::values), or -1 where the input
    /// is unobserved.
    Places(&'a [i32]),
    /// The lower and the upper bound of an atom of a hybrid program. Unobserved is `[0.0, 1.0]`.
    Intervals(&'a [[f64; 2]]),
}

impl Column<'_> {
    fn len(self) -> usize {
        match self {
            Self::Text(cells) => cells.len(),
            Self::Places(cells) => cells.len(),
            Self::Intervals(cells) => cells.len(),
        }
    }

    fn cell(self, case: usize) -> String {
        match self {
            Self::Text(cells) => cells[case].to_owned(),
            Self::Places(cells) => format!("value number {}", cells[case]),
            Self::Intervals(cells) => format!("{}..{}", cells[case][0], cells[case][1]),
        }
    }
}

/// The answers to many cases. Cases and queries are known by their places; a method panics at one
/// that is out of range.
#[derive(Debug)]
pub struct Scores {
    /// That some intervals may not be the tightest, if so.
    pub warnings: Vec<Message>,
    engine: Engine,
    blocks: Vec<Block>,
}

#[derive(Debug)]
struct Block {
    results: Results,
    /// Why a case could not be read, by its place in the block.
    faults: FxHashMap<usize, String>,
}

impl Engine {
    /// Answers as many cases as the columns are long. Each column is named after its input. A case
    /// that is malformed or impossible has no answers, and spoils no other.
    ///
    /// ```
    /// use worldsum::{Column, Language, Model};
    ///
    /// let model = Model::from_text(Language::Problog, "0.5::a. 0.25::b. c :- a, b. query(c).");
    /// let engine = model.compile(["a"])?;
    /// let scores = engine.answer_columns(&[("a", Column::Text(&["true", "", "maybe"]))])?;
    /// assert_eq!(scores.column(0).take(2).collect::<Vec<_>>(), [0.25, 0.125]);
    /// assert!(scores.error(2).unwrap().contains("maybe"));
    /// # Ok::<(), worldsum::Error>(())
    /// ```
    pub fn answer_columns(&self, columns: &[(&str, Column<'_>)]) -> Result<Scores, Error> {
        let count = columns.first().map_or(0, |(_, first)| first.len());
        let (mut is_given, mut inputs) = (vec![false; self.inputs().len()], Vec::new());
        for &(name, column) in columns {
            if column.len() != count {
                let (first, found) = (columns[0].0, column.len());
                return Err(Error::usage(&format!(
                    "`{name}` has {found} cells, and `{first}` has {count}"
                )));
            }
            inputs.push((self.claim(name, &mut is_given)?, column));
        }
        let (job, _) = (self.supervision.job(), self.runner());
        let starts = (0..count).into_par_iter().step_by(BLOCK);
        let blocks = starts.map_init(Workspace::default, |workspace, start| {
            job.budget.check(|| format!("answering the cases after case {start}"))?;
            Ok(self.answer_block(&inputs, start..count.min(start + BLOCK), workspace, &job))
        });
        let blocks: Vec<_> = blocks.collect::<Result<_, Diagnostic>>().map_err(Error::unplaced)?;
        let statuses = blocks.iter().flat_map(|block| &block.results.statuses);
        let unconverged = statuses.filter(|&&it| it == status::UNCONVERGED).count() as u64;
        let warnings =
            self.warn((unconverged > 0).then(|| codes::doubtful(unconverged, self.description())));
        Ok(Scores { warnings, engine: self.clone(), blocks })
    }

    fn answer_block(
        &self,
        inputs: &[(usize, Column<'_>)],
        range: Range<usize>,
        workspace: &mut Workspace,
        job: &Job,
    ) -> Block {
        let (mut cases, mut faults) = (self.no_cases(), FxHashMap::default());
        for (place, case) in range.enumerate() {
            cases.begin_case();
            for &(input, column) in inputs {
                let described = &self.inputs()[input];
                let is_read = match column {
                    Column::Text(cells) => cases.observe(&self.spellings, input, cells[case]),
                    Column::Places(cells) => {
                        cases.observe_place(input, cells[case], described.values.len())
                    }
                    Column::Intervals(cells) => cases.observe_interval(input, cells[case]),
                };
                if !is_read {
                    faults.entry(place).or_insert_with(|| described.refusal(&column.cell(case)));
                }
            }
        }
        let mut fail = |place, error: Error| {
            _ = faults.entry(place).or_insert(error.messages()[0].message.clone())
        };
        let results = self.evaluate(&cases, workspace, &|| job.clone(), &mut fail).clone();
        Block { results, faults }
    }
}

impl Scores {
    /// The number of cases.
    pub fn cases(&self) -> usize {
        self.blocks.iter().map(|block| block.results.statuses.len()).sum()
    }

    /// Why a case has no answers, if it has none.
    pub fn error(&self, case: usize) -> Option<&str> {
        let (Block { results, faults }, place) = (&self.blocks[case / BLOCK], case % BLOCK);
        let refusal = self.engine.description().refusal(results.statuses[place]);
        faults.get(&place).map(String::as_str).or(refusal)
    }

    /// The answer to one query in one case, unless the case has an error.
    pub fn value(&self, case: usize, query: usize) -> Option<Value> {
        let (description, results) =
            (self.engine.description(), &self.blocks[case / BLOCK].results);
        self.error(case)
            .is_none()
            .then(|| Reply::of(description, results, case % BLOCK, query).value())
    }

    /// The answers to one query as numbers: the probability, the logarithm, the lower bound of an interval, or 1
    /// for yes and 0 for no. A case with an error has NaN.
    pub fn column(&self, query: usize) -> impl ExactSizeIterator<Item = f64> {
        (0..self.cases()).map(move |case| match self.value(case, query) {
            Some(Value::Probability(number) | Value::Interval { lower: number, .. }) => {
                number.to_f64()
            }
            Some(Value::LogLikelihood(logarithm)) => logarithm,
            Some(Value::Holds(holds)) => f64::from(holds),
            _ => f64::NAN,
        })
    }
}
