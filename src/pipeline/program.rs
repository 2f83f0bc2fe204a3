//! The first stage: from text to the rule IR.

use std::path::Path;
use std::sync::Arc;

use worldsum_frontends::foreign;
use worldsum_frontends::language::{Input, Offer};
use worldsum_frontends::objects::ListedSort;
use worldsum_frontends::pec::{Goal, Legend};
use worldsum_frontends::syntax::normalise;
use worldsum_frontends::syntax::table::Table;
use worldsum_ir::verify::verify;
use worldsum_ir::{Denotation, Diagnostic, Setting, Sources};

use super::memo::Asked;
use super::request::source_room;
use super::tables::{self, Layout, TableFile};
use super::{Failure, Outcome, Phrases, Run};
use crate::Source;
use crate::codes::{EMPTY_FILE, guessed_encoding};
use crate::system::files;

/// A program that has been parsed, checked and lowered.
#[derive(Clone)]
pub struct Program {
    pub ir: worldsum_ir::Program,
    /// How its atoms speak of a narrative, if it has one.
    pub legend: Option<Arc<Legend>>,
}

impl Run {
    /// The program. The goal says which instants of a narrative it must cover.
    pub fn program(&mut self, goal: Goal) -> Outcome<Arc<Program>> {
        Arc::clone(&self.stages).programs.recall(self.asked(goal), self, |run| run.lower(goal))
    }

    /// The program, for the passes to work on.
    pub fn take_program(&mut self, goal: Goal) -> Outcome<Program> {
        Arc::clone(&self.stages).programs.take(self.asked(goal), self, |run| run.lower(goal))
    }

    /// What the program denotes, which decides how a question goes on.
    pub fn denotation(&mut self) -> Outcome<Denotation> {
        Ok(self.program(Goal::Answers)?.ir.semantics.denotation)
    }

    pub(super) fn asked(&self, goal: Goal) -> Asked {
        let Phrases { queries, inputs, goals, .. } = &self.request.phrases;
        let goal = if self.frontend().narrate.is_some() { goal } else { Goal::Answers };
        Asked { queries: queries.clone(), inputs: inputs.clone(), goals: goals.clone(), goal }
    }

    /// Refuses a phrase that the language would have to ignore.
    fn check_phrases(&self) -> Outcome {
        let Phrases { given, interventions, constants, .. } = &self.request.phrases;
        let needs = [
            (given, Offer::Given, Setting::Given),
            (interventions, Offer::Interventions, Setting::Interventions),
            (constants, Offer::Constants, Setting::Constants),
        ];
        let mut used = needs.into_iter().filter(|(texts, ..)| !texts.is_empty());
        used.try_for_each(|(_, offer, setting)| self.require(offer, setting.mark()))
    }

    /// The tables, as facts or as sorts, whichever the language takes.
    fn open_tables(
        &mut self,
        sources: &mut Sources,
        room: &mut usize,
    ) -> Outcome<(Vec<Table>, Vec<ListedSort>)> {
        let (mut facts, mut sorts) = (Vec::new(), Vec::new());
        for TableFile { name, file, is_guessed, layout } in self.request.tables.clone() {
            self.require(Offer::Facts, Setting::Facts.mark())?;
            let rest = room.checked_sub(file.text.len());
            *room = rest.ok_or_else(|| files::too_large(&file.name, *room))?;
            self.diagnostics.extend(is_guessed.then(|| guessed_encoding(&file.name)));
            let table = tables::open(name, &sources.share(file.name, file.text), &layout)?;
            match self.frontend().offers(Offer::ListedSorts) {
                true => sorts.push(ListedSort::of(&table, &self.budget)?),
                false => facts.push(table),
            }
        }
        Ok((facts, sorts))
    }

    fn lower(&mut self, goal: Goal) -> Outcome<Program> {
        self.check_phrases()?;
        let (mut sources, mut room) = (Sources::default(), source_room(&self.budget));
        let mut files = Vec::new();
        for file in self.request.files.iter() {
            files.push(sources.share(&file.name, Arc::clone(&file.text)));
            room = room.saturating_sub(file.text.len());
            if file.text.trim_start().is_empty() {
                let warning = Diagnostic::new(EMPTY_FILE, format!("{} is empty", file.name));
                self.diagnostics.push(warning);
            }
        }
        let opened = self.open_tables(&mut sources, &mut room);
        let (tables, sorts) =
            opened.inspect_err(|_| self.use_sources(Arc::new(sources.clone())))?;
        // Each phrase is a source of its own, whose name is what messages give as its file.
        let mut register = |name, texts: &[String]| -> Vec<_> {
            texts.iter().map(|text| sources.add(name, normalise(text.clone()))).collect()
        };
        let (frontend, phrases) = (self.frontend(), &self.request.phrases);
        let input = Input {
            files: &files,
            queries: &register("-q", &phrases.queries),
            given: &register("--given", &phrases.given),
            actions: &register("--do", &phrases.interventions),
            constants: &register("-c", &phrases.constants),
            inputs: &register("--input", &phrases.inputs),
            goals: &register("-q", &phrases.goals),
            events: &[],
            sorts: &sorts,
            sources: &mut sources,
            short_cuts: self.request.short_cuts,
            tables: &tables,
            open_table: |name, source| tables::open(name, source, &Layout::exact()),
            include: &mut |from, name| include(from, name, &mut room),
            budget: &self.budget,
            diagnostics: &mut self.diagnostics,
        };
        let program = self.job.timed("parsing", || match frontend.narrate {
            Some(narrate) => narrate(goal, input)
                .map(|(ir, legend)| Program { ir, legend: Some(Arc::new(legend)) }),
            None => (frontend.lower)(input).map(|ir| Program { ir, legend: None }),
        });
        foreign::name_formats(&files, &mut self.diagnostics);
        self.use_sources(Arc::new(sources));
        self.require_no_errors()?;
        self.budget.check(|| "reading the program".to_owned())?;
        let program = program.ok_or(Failure::Reported)?;
        debug_assert_eq!(verify(&program.ir).map_err(|fault| format!("{fault:?}")), Ok(()));
        self.job.note("rules", program.ir.rules.len());
        Ok(program)
    }
}

/// Reads the file `name`, looking beside the file `from` and then in the working directory.
fn include(from: &str, name: &str, room: &mut usize) -> Result<(String, String), String> {
    let beside = Path::new(from).parent().unwrap_or(Path::new("")).join(name);
    let path = if !beside.exists() && Path::new(name).exists() { name.into() } else { beside };
    let text = Source::File(&path).read(*room).map_err(|error| error.message)?;
    *room = room.saturating_sub(text.len());
    Ok((files::shortest_name(&path), normalise(text)))
}
