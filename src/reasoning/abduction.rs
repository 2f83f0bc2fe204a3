//! Abduction, deduction and model generation on incomplete programs.

use std::fmt;

use serde::{Serialize, Serializer};
use worldsum_backends::write::incomplete;
use worldsum_ir::{Program, Query};
use worldsum_runtime::abduction::{self, EqualityTheory, Listing, Options};
use worldsum_runtime::search;

use crate::Target;
use crate::answer::{Answer, Answers, Value, Verdict};
use crate::options::Equality;
use crate::output::Output;
use crate::session::{Outcome, Session};

/// Lowers the program for a command under which a predicate without clauses is false.
fn lower_closed(session: &mut Session) -> Outcome<Program> {
    if session.search.equality == Equality::Standard {
        return Err(session.not_applicable("`--equality standard`, outside of `worlds`,"));
    }
    let program = session.lower()?;
    session.diagnostics.extend(abduction::empty_definitions(&program));
    Ok(program)
}

fn depth(session: &Session) -> Option<u32> {
    session.search.depth.map(|depth| depth.try_into().unwrap_or(u32::MAX))
}

pub fn query(session: &mut Session) -> Outcome<Answers> {
    let program = lower_closed(session)?;
    let verdicts = session.timed("deduction", |session| {
        abduction::verdicts(&program, depth(session), &session.budget)
    })?;
    Ok(answers(&program.queries, verdicts))
}

pub(super) fn answers(queries: &[Query], verdicts: Vec<search::Verdict>) -> Answers {
    let answer = |(query, verdict): (&Query, _)| {
        let verdict = match verdict {
            search::Verdict::Entailed => Verdict::Entailed,
            search::Verdict::Refuted => Verdict::Refuted,
            search::Verdict::Unknown => Verdict::Unknown,
        };
        Answer::new(&query.text, Value::Verdict(verdict))
    };
    queries.iter().zip(verdicts).map(answer).collect::<Vec<_>>().into()
}

#[derive(Serialize)]
pub(super) struct World {
    pub atoms: Vec<String>,
    #[serde(skip_serializing_if = "Vec::is_empty")]
    pub equalities: Vec<String>,
}

impl fmt::Display for World {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(out, "{{{}}}", self.atoms.join(", "))?;
        write_remark(out, "where", &self.equalities)
    }
}

fn write_remark(out: &mut fmt::Formatter<'_>, word: &str, items: &[String]) -> fmt::Result {
    if items.is_empty() { Ok(()) } else { write!(out, "  {word} {}", items.join(", ")) }
}

/// The line that ends a list of `count` things. `is_stopped` says that a limit cut the search short.
pub(super) fn summary(count: usize, noun: &str, complete: bool, is_stopped: bool) -> String {
    let more = match (complete, is_stopped) {
        (true, _) => "",
        (false, true) => ", and there may be more",
        (false, false) => ", and there may be more (-n 0 lists all)",
    };
    match count {
        0 => format!("No {noun}{more}."),
        1 => format!("1 {noun}{more}."),
        _ => format!("{count} {noun}s{more}."),
    }
}

pub fn worlds(session: &mut Session, limit: usize, output: &Output) -> Outcome {
    let program = session.lower()?;
    let equality = match session.search.equality {
        Equality::Free => EqualityTheory::Free,
        Equality::Standard => EqualityTheory::Standard,
    };
    let Listing { items, complete, stopped } = session.timed("generating", |session| {
        abduction::minimal_models(&program, equality, depth(session), limit, &session.budget)
    })?;
    let summary = summary(items.len(), "minimal model", complete, stopped.is_some());
    session.diagnostics.extend(stopped);
    output.begin_list("worlds")?;
    for model in items {
        output.item(&World { atoms: model.atoms, equalities: model.equalities })?;
    }
    output.field("complete", &complete)?;
    output.line(summary)
}

pub fn check(session: &mut Session, output: &Output) -> Outcome {
    let program = session.lower()?;
    // A theory of axioms alone is meant for `worlds`, where its predicates are open.
    let has_clauses = program.open.clause_count > 0
        || program.facts.values().any(|facts| !facts.spans.is_empty());
    if has_clauses || !program.open.undefined.is_empty() {
        session.diagnostics.extend(abduction::empty_definitions(&program));
    }
    let class = match (has_clauses, program.open.undefined.is_empty()) {
        (false, _) if !program.open.axioms.is_empty() => "first-order",
        (_, true) => "complete",
        (_, false) => "incomplete",
    };
    output.field("class", class)?;
    output.line(format_args!("The program is {class}."))
}

#[derive(Serialize)]
struct Explanation {
    abduced: Vec<String>,
    constraints: Vec<String>,
    #[serde(serialize_with = "as_object")]
    bindings: Vec<(String, String)>,
}

fn as_object<S: Serializer>(pairs: &[(String, String)], serializer: S) -> Result<S::Ok, S::Error> {
    serializer.collect_map(pairs.iter().map(|(key, value)| (key, value)))
}

/// The explanations of one query.
#[derive(Serialize)]
pub(super) struct Explanations {
    #[serde(skip_serializing_if = "Option::is_none")]
    query: Option<String>,
    explanations: Vec<Explanation>,
    complete: bool,
    #[serde(skip)]
    is_stopped: bool,
}

impl Explanations {
    pub fn new(
        session: &mut Session,
        query: Option<&Query>,
        listing: Listing<abduction::Explanation>,
    ) -> Self {
        let Listing { items, complete, stopped } = listing;
        let is_stopped = stopped.is_some();
        session.diagnostics.extend(stopped);
        let explanation = |abduction::Explanation { abduced, constraints, bindings }| Explanation {
            abduced,
            constraints,
            bindings,
        };
        let explanations = items.into_iter().map(explanation).collect();
        Self { query: query.map(|query| query.text.clone()), explanations, complete, is_stopped }
    }

    /// The JSON has the first query's at its top, and with several queries all under `answers`.
    pub fn report(all: &[Self], output: &Output) -> Outcome {
        all.iter().take(1).try_for_each(|first| output.report(first))?;
        if all.len() > 1 {
            output.field("answers", all)?;
        }
        all.iter().skip(1).try_for_each(|later| output.line(format!("\n{later}").trim_end()))
    }
}

impl fmt::Display for Explanations {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        writeln!(out, "{}", self.query.as_deref().unwrap_or("The axioms"))?;
        for (Explanation { abduced, constraints, bindings }, number) in
            self.explanations.iter().zip(1..)
        {
            let assumptions =
                if abduced.is_empty() { "nothing".to_owned() } else { abduced.join(", ") };
            write!(out, "  {number}. assume {assumptions}")?;
            write_remark(out, "where", constraints)?;
            let bindings: Vec<_> =
                bindings.iter().map(|(name, value)| format!("{name} = {value}")).collect();
            write_remark(out, "for", &bindings)?;
            writeln!(out)?;
        }
        writeln!(
            out,
            "{}",
            summary(self.explanations.len(), "explanation", self.complete, self.is_stopped)
        )
    }
}

/// Without a query, it explains the axioms: that is how observations are stated.
pub fn explain(session: &mut Session, limit: usize, output: &Output) -> Outcome {
    let program = lower_closed(session)?;
    let options = Options { plus: session.search.plus, depth: depth(session) };
    let queries =
        program.queries.iter().map(Some).chain(program.queries.is_empty().then_some(None));
    let explain = |query| {
        let listing = session.timed("abduction", |session| {
            abduction::explain(&program, query, limit, options, &session.budget)
        })?;
        Ok(Explanations::new(session, query, listing))
    };
    Explanations::report(&queries.map(explain).collect::<Outcome<Vec<_>>>()?, output)
}

pub fn translate(session: &mut Session, target: Target) -> Outcome<String> {
    match target {
        Target::Ilp => Ok(incomplete::normal_program(&lower_closed(session)?, &session.sources)),
        Target::Asp => {
            Ok(incomplete::answer_set_program(&lower_closed(session)?, &session.sources)?)
        }
        _ => Err(session.not_applicable(&format!("`--to {}`", target.name()))),
    }
}
