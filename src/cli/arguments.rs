//! The commands and flags. Help, shell completions and the man page are all made from this.
//!
//! A group of flags has a plain comment, since clap would take a doc comment for the command's own.

use std::num::NonZeroUsize;
use std::path::PathBuf;
use std::time::Duration;

use clap::builder::{PossibleValuesParser, TypedValueParser};
use clap::{Args, Parser, Subcommand, ValueHint};

use super::facts::FactsFlag;
use crate::{CacheUpdate, Cpu, Emit, Equality, Execution, Language, Setting, Stage, Target};

const EXAMPLES: &str = "\
Examples:
  worldsum query monty-hall.plog                 answer the queries in a file
  worldsum query alarm.bif -q 'Fire = yes' --given 'Smoke = yes'
  worldsum timeline story.pec --plot story.svg   draw how fluents change
  worldsum worlds colouring.lp graph.lp -n 0     list every stable model
  worldsum translate story.pec --to problog      move a model to another tool
  worldsum compile alarm.plog --input calls -o alarm";

const LANGUAGES: &str = "\
Languages:
  plog     .plog .plg    P-log                     query worlds explain translate compile
  pec      .pec          event calculus            the same, and timeline
  problog  .pl .problog  ProbLog                   as P-log
  bif      .bif .xml     Bayesian networks         as P-log
           .net .xdsl
  hp       .hp           hybrid programs           query explain compile
  asp      .lp .asp      answer set programs       query worlds ground
  action   .al           action language A         query worlds explain plan translate
  ilp      .ilp          incomplete programs       query worlds explain translate

Exit status:
  0 answered   1 wrong input   2 wrong command line   3 no model   4 a limit was reached";

#[derive(Parser, Debug)]
#[command(
    name = "worldsum",
    version,
    about,
    after_help = LANGUAGES,
    help_template = format!("{{about}}\n\n{EXAMPLES}\n\n{{usage-heading}} {{usage}}\n\n{{all-args}}{{after-help}}"),
)]
pub struct Arguments {
    #[command(subcommand)]
    pub command: Command,
}

#[derive(Subcommand, Debug)]
#[command(defer = true)]
pub enum Command {
    /// Answer the queries in the files, or those given with -q
    Query {
        /// Answer once for each row of evidence in this table (`-` for standard input)
        #[arg(long, value_name = "FILE")]
        csv: Option<PathBuf>,
        /// Take only this column of the table as evidence (repeatable)
        #[arg(long = "input", value_name = "TERM", requires = "csv")]
        inputs: Vec<String>,
        /// Add the natural logarithm of each row's probability
        #[arg(long, requires = "csv")]
        likelihood: bool,
        #[command(flatten)]
        run: Run,
    },
    /// List possible worlds, stable models, initial states or minimal models
    Worlds {
        /// List at most N; 0 for all
        #[arg(short = 'n', value_name = "N", default_value = "10", value_parser = count)]
        limit: usize,
        #[command(flatten)]
        run: Run,
    },
    /// Report every error and warning, and the class of the program
    Check {
        #[command(flatten)]
        run: Run,
    },
    /// Show why: a proof, abductive explanations, or the likeliest worlds
    Explain {
        /// Give at most N explanations; 0 for all
        #[arg(short = 'n', value_name = "N", default_value = "10", value_parser = count)]
        limit: usize,
        #[command(flatten)]
        run: Run,
    },
    /// Give each fluent's distribution at each instant of a PEC narrative
    Timeline {
        /// Draw it in this SVG file
        #[arg(long, value_name = "OUT.svg")]
        plot: Option<PathBuf>,
        /// Print comma-separated values
        #[arg(long, conflicts_with = "json")]
        csv: bool,
        #[command(flatten)]
        run: Run,
    },
    /// Find the fewest actions after which the goal given with -q holds (language A)
    Plan {
        #[command(flatten)]
        run: Run,
    },
    /// Print the ground program
    Ground {
        /// Print the format that clasp reads, instead of text
        #[arg(long)]
        aspif: bool,
        /// Write it to this file
        #[arg(short, long, value_name = "OUT")]
        output: Option<PathBuf>,
        #[command(flatten)]
        run: Run,
    },
    /// Print the program in another formalism
    Translate {
        /// The formalism
        #[arg(long, value_enum, value_name = "LANG")]
        to: Target,
        /// From language A to PEC: the actions to perform, as in 'load; shoot'
        #[arg(long, value_name = "ACTIONS")]
        actions: Option<String>,
        /// Write it to this file
        #[arg(short, long, value_name = "OUT")]
        output: Option<PathBuf>,
        #[command(flatten)]
        run: Run,
    },
    /// Build a native engine that answers the queries under any evidence
    Compile {
        /// What the engine may be told at run time (repeatable)
        #[arg(long = "input", value_name = "TERM")]
        inputs: Vec<String>,
        /// Also give the natural logarithm of the probability of each case
        #[arg(long)]
        likelihood: bool,
        /// Where to write the engine
        #[arg(short, long, value_name = "OUT")]
        output: PathBuf,
        /// What to build; a library or an object file comes with a C header
        #[arg(long, value_enum, default_value_t)]
        emit: Emit,
        /// Which processors the engine must run on
        #[arg(long, value_enum, default_value_t)]
        cpu: Cpu,
        #[command(flatten)]
        run: Run,
    },
    /// Print one stage of the pipeline
    Inspect {
        /// The stage
        #[arg(long, value_enum)]
        stage: Stage,
        /// Print the components or the plan as a graph for Graphviz
        #[arg(long)]
        dot: bool,
        #[command(flatten)]
        run: Run,
    },
    /// Print a completion script for a shell
    Completions {
        /// The shell
        shell: clap_complete::Shell,
    },
    /// Print the man page
    Man,
}

// What every command that reads a program takes.
#[derive(Args, Clone, Debug)]
pub struct Run {
    /// The files of one program; `-` is standard input
    #[arg(required = true, value_name = "FILE", value_hint = ValueHint::FilePath)]
    pub files: Vec<PathBuf>,
    /// The language, where neither extension nor content tells it
    #[arg(long, value_parser = language())]
    pub lang: Option<Language>,
    #[command(flatten)]
    pub additions: Additions,
    /// Print one JSON object, also on failure
    #[arg(long)]
    pub json: bool,
    #[command(flatten)]
    pub tables: Tables,
    #[command(flatten)]
    pub numbers: Numbers,
    #[command(flatten)]
    pub search: Search,
    #[command(flatten)]
    pub resources: Resources,
}

// Phrases in the program's language that come from outside its files.
#[derive(Args, Clone, Debug, Default)]
pub struct Additions {
    /// Ask this instead of the files' queries, without `?` and `.` (repeatable)
    #[arg(short = 'q', long = "query", value_name = "QUERY", allow_hyphen_values = true)]
    pub queries: Vec<String>,
    /// Condition on this formula (repeatable)
    #[arg(long, value_name = "FORMULA", allow_hyphen_values = true)]
    pub given: Vec<String>,
    /// Intervene: set a random attribute, as in 'a = y' (repeatable)
    #[arg(long = "do", value_name = "ATOM", allow_hyphen_values = true)]
    pub interventions: Vec<String>,
    /// Override a #const (repeatable)
    #[arg(short = 'c', long = "const", value_name = "NAME=VALUE", value_parser = constant)]
    pub constants: Vec<Constant>,
}

#[derive(Clone, Debug)]
pub struct Constant {
    pub name: String,
    pub value: String,
}

// The tables whose rows are facts.
#[derive(Args, Clone, Debug, Default)]
#[command(next_help_heading = "Tables")]
pub struct Tables {
    /// Make each row of a table a fact of NAME, with the columns A,B or all (repeatable)
    #[arg(long, value_name = "[NAME=]FILE[:A,B]", value_parser = FactsFlag::parse, value_hint = ValueHint::FilePath)]
    pub facts: Vec<FactsFlag>,
    /// The first row of each table is its header, even if it looks like data
    #[arg(long, requires = "facts")]
    pub header: bool,
    /// The first row of each table is data, unless its columns are chosen
    #[arg(long, requires = "facts", conflicts_with = "header")]
    pub no_header: bool,
}

// Which numbers carry probabilities.
#[derive(Args, Clone, Debug, Default)]
#[command(next_help_heading = "Numbers")]
pub struct Numbers {
    /// Use floating point that cannot underflow, instead of exact fractions
    #[arg(long)]
    pub float: bool,
    /// Estimate from N samples, with a 95% interval
    #[arg(long, value_name = "N", value_parser = clap::value_parser!(u64).range(1..))]
    pub samples: Option<u64>,
    /// Seed the samples; the same seed gives the same output
    #[arg(long, value_name = "S", default_value_t = 0, requires = "samples")]
    pub seed: u64,
}

// How top-down proofs and model generation proceed.
#[derive(Args, Clone, Debug, Default)]
#[command(next_help_heading = "Proof search")]
pub struct Search {
    /// Incomplete programs: give up on derivations of more than N steps; plans: of more than N actions
    #[arg(long, value_name = "N")]
    pub depth: Option<usize>,
    /// Incomplete programs: use SLDNFA+, which finds more solutions
    #[arg(long)]
    pub plus: bool,
    /// Incomplete programs: whether different terms may be equal in generated models
    #[arg(long, value_enum, default_value_t)]
    pub equality: Equality,
    /// Hybrid programs: cache proved formulas of at most N atoms
    #[arg(long, value_name = "N")]
    pub cache: Option<usize>,
    /// Hybrid programs: how a proved formula updates the cache
    #[arg(long, value_enum, value_name = "HOW")]
    pub cache_update: Option<CacheUpdate>,
}

#[derive(Args, Clone, Debug)]
#[command(next_help_heading = "Resources")]
pub struct Resources {
    /// Which kernels to compile: those that repay it, all, or none
    #[arg(long, value_enum, default_value = "auto", overrides_with = "engine")]
    pub engine: Execution,
    /// Use N threads; the output does not depend on it [default: all cores]
    #[arg(long, value_name = "N")]
    pub threads: Option<NonZeroUsize>,
    /// Stop with status 4 after this long
    #[arg(long, value_name = "SECONDS", value_parser = seconds)]
    pub timeout: Option<Duration>,
    /// Stop with status 4 beyond this much memory [default: half of what there is]
    #[arg(long, value_name = "MIB")]
    pub memory_limit: Option<NonZeroUsize>,
    /// Report the time of each stage, sizes, and the kernels compiled
    #[arg(long)]
    pub stats: bool,
}

impl Command {
    /// `None` for a command that reads no program.
    pub fn run(&self) -> Option<&Run> {
        match self {
            Self::Query { run, .. }
            | Self::Worlds { run, .. }
            | Self::Check { run }
            | Self::Explain { run, .. }
            | Self::Timeline { run, .. }
            | Self::Plan { run }
            | Self::Ground { run, .. }
            | Self::Translate { run, .. }
            | Self::Compile { run, .. }
            | Self::Inspect { run, .. } => Some(run),
            Self::Completions { .. } | Self::Man => None,
        }
    }

    /// The file that the command writes.
    pub fn destination(&self) -> Option<&PathBuf> {
        match self {
            Self::Timeline { plot: file, .. }
            | Self::Ground { output: file, .. }
            | Self::Translate { output: file, .. } => file.as_ref(),
            Self::Compile { output, .. } => Some(output),
            _ => None,
        }
    }
}

/// What a hint calls a setting.
pub fn flag(setting: Setting) -> &'static str {
    match setting {
        Setting::Language => "--lang",
        Setting::Queries => "-q",
        Setting::Given => "--given",
        Setting::Interventions => "--do",
        Setting::Constants => "-c",
        Setting::Inputs => "--input",
        Setting::Floats => "--float",
        Setting::Samples => "--samples",
        Setting::Count => "-n",
        Setting::Depth => "--depth",
        Setting::StandardEquality => "--equality standard",
        Setting::Narrative => "--actions",
        Setting::Interpreter => "--engine interpret",
        Setting::Facts => "--facts",
        Setting::Header => "--header",
        Setting::NoHeader => "--no-header",
        _ => "a flag",
    }
}

fn constant(text: &str) -> Result<Constant, &'static str> {
    match text.split_once('=') {
        Some((name, value)) if !name.trim().is_empty() && !value.trim().is_empty() => {
            Ok(Constant { name: name.to_owned(), value: value.to_owned() })
        }
        _ => Err("write a name, `=` and a value, as in n=5"),
    }
}

fn language() -> impl TypedValueParser<Value = Language> {
    PossibleValuesParser::new(Language::all().map(Language::name))
        .try_map(|name| Language::from_name(&name).ok_or("no such language"))
}

/// A number of results, where 0 stands for all.
fn count(text: &str) -> Result<usize, &'static str> {
    match text.parse() {
        Ok(0) => Ok(usize::MAX),
        Ok(count) => Ok(count),
        Err(_) => Err("expected a whole number, or 0 for all"),
    }
}

fn seconds(text: &str) -> Result<Duration, &'static str> {
    let seconds = text.parse().ok().filter(|&seconds: &f64| seconds > 0.0);
    let seconds = seconds.ok_or("expected a positive number of seconds")?;
    Ok(Duration::try_from_secs_f64(seconds).unwrap_or(Duration::MAX))
}

#[cfg(test)]
mod tests {
    use clap::CommandFactory;

    #[test]
    fn the_definitions_are_consistent() {
        super::Arguments::command().debug_assert();
    }
}
