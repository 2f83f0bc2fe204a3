//! The C header of an engine, which is also the documentation of its interface.

use std::fmt::{self, Formatter};

use super::{Kind, status};

/// Changes whenever a caller written for an earlier header could go wrong.
pub(super) const INTERFACE_VERSION: u32 = 1;
/// The comments list at most so many inputs, queries, and values of one input.
const MOST_LISTED: usize = 200;

/// The names in an engine's C interface.
pub struct Interface {
    /// A C identifier that starts the name of each function.
    pub prefix: String,
    pub kind: Kind,
    /// Each with its values, of which an interval has none.
    pub inputs: Vec<(String, Vec<String>)>,
    pub queries: Vec<String>,
}

impl Interface {
    /// What every header starts with.
    pub const OPENING: &str = "/* A query engine built by worldsum.";

    /// The prefix for a file whose name, without folder and extension, is `stem`.
    pub fn prefix_for(stem: &str) -> String {
        let name: String =
            stem.chars().map(|it| if it.is_ascii_alphanumeric() { it } else { '_' }).collect();
        match name.trim_matches('_') {
            "" => "engine".to_owned(),
            name if name.starts_with(|it: char| it.is_ascii_digit()) => format!("engine_{name}"),
            name => name.to_owned(),
        }
    }

    pub fn header(&self) -> String {
        let write = |out: &mut Formatter<'_>| {
            self.write_contents(out)?;
            self.write_constants(out)?;
            match self.kind {
                Kind::Probabilities => self.write_probabilities(out),
                Kind::Intervals => self.write_intervals(out),
            }?;
            self.write_directory(out)
        };
        fmt::from_fn(write).to_string()
    }

    fn write_contents(&self, out: &mut Formatter<'_>) -> fmt::Result {
        out.write_str(Self::OPENING)?;
        out.write_str(
            "
 *
 * Every function may be called from any number of threads at once. There is nothing to set up or
 * to free, no state is kept between calls, and only malloc and free are needed of the C library.
 *
 * Inputs:
",
        )?;
        let inputs = self.inputs.iter().map(|(name, values)| {
            let values =
                values.iter().enumerate().map(|(place, value)| format!("{place} = {value}"));
            let values: Vec<_> = abridged(values).collect();
            if values.is_empty() { name.clone() } else { format!("{name}: {}", values.join(", ")) }
        });
        write_list(out, inputs)?;
        out.write_str(" *\n * Queries:\n")?;
        write_list(out, self.queries.iter().cloned())?;
        out.write_str(" */\n")
    }

    fn write_constants(&self, out: &mut Formatter<'_>) -> fmt::Result {
        use status::{ANSWERED, IMPOSSIBLE, INVALID};
        let (prefix, upper) = (&self.prefix, self.prefix.to_uppercase());
        let (inputs, queries) = (self.inputs.len(), self.queries.len());
        write!(
            out,
            r#"
#ifndef {upper}_ENGINE_H
#define {upper}_ENGINE_H

#include <stddef.h>
#include <stdint.h>

#ifdef __cplusplus
extern "C" {{
#endif

/* The version of this interface. A caller that loads the engine at run time should compare it
 * with what {prefix}_interface_version returns. */
#define {upper}_INTERFACE_VERSION {INTERFACE_VERSION}
uint32_t {prefix}_interface_version(void);

#define {upper}_INPUTS {inputs}
#define {upper}_QUERIES {queries}

/* The status of a case. The answers of an invalid or impossible one are NaN. */
#define {upper}_ANSWERED {ANSWERED}
#define {upper}_INVALID {INVALID} /* an input has a value that it cannot take */
#define {upper}_IMPOSSIBLE {IMPOSSIBLE} /* the model rules the evidence out */
"#
        )
    }

    fn write_probabilities(&self, out: &mut Formatter<'_>) -> fmt::Result {
        let (prefix, upper) = (&self.prefix, self.prefix.to_uppercase());
        write!(
            out,
            "
#define {upper}_UNOBSERVED (-1)

/* Answers `count` cases. They are evaluated 16 at a time, so pass many in one call.
 *
 * evidence  count * {upper}_INPUTS numbers, case after case: for each input the number of its
 *           value, or {upper}_UNOBSERVED
 * answers   receives count * {upper}_QUERIES probabilities, case after case
 * statuses  receives the status of each case
 *
 * The arrays must not overlap. Returns 0, or -1 with nothing written if memory ran out. */
int {prefix}_evaluate(const int32_t *evidence, size_t count, double *answers, uint8_t *statuses);

/* The same, for answers that may themselves be too small for a double. Each probability is
 * answers[i] * 2^exponents[i], where the exponent is 0 for any probability above 1e-300. */
int {prefix}_evaluate_scaled(const int32_t *evidence, size_t count, double *answers,
    int64_t *exponents, uint8_t *statuses);
"
        )
    }

    fn write_intervals(&self, out: &mut Formatter<'_>) -> fmt::Result {
        use status::UNCONVERGED;
        let (prefix, upper) = (&self.prefix, self.prefix.to_uppercase());
        write!(
            out,
            "#define {upper}_UNCONVERGED {UNCONVERGED} /* the bounds are sound, but may not be the tightest */

/* Answers `count` cases. Pass many in one call.
 *
 * evidence  count * {upper}_INPUTS * 2 numbers, case after case: for each input its lower and its
 *           upper bound, which are 0 and 1 if it is unobserved
 * answers   receives count * {upper}_QUERIES * 2 numbers, case after case: for each query its lower
 *           and its upper bound. For a yes-or-no query both are 1 if it holds, and else 0
 * statuses  receives the status of each case
 *
 * The arrays must not overlap. Returns 0, or -1 with nothing written if memory ran out. */
int {prefix}_evaluate(const double *evidence, size_t count, double *answers, uint8_t *statuses);
"
        )
    }

    fn write_directory(&self, out: &mut Formatter<'_>) -> fmt::Result {
        let prefix = &self.prefix;
        write!(
            out,
            "
/* The names, in UTF-8, which last as long as the engine is loaded. A number that is out of range
 * gives NULL or 0. */
size_t {prefix}_input_count(void);
const char *{prefix}_input_name(size_t input);
size_t {prefix}_value_count(size_t input);
const char *{prefix}_value_name(size_t input, size_t value);
size_t {prefix}_query_count(void);
const char *{prefix}_query_name(size_t query);

#ifdef __cplusplus
}}
#endif

#endif
"
        )
    }
}

fn abridged(items: impl ExactSizeIterator<Item = String>) -> impl Iterator<Item = String> {
    let rest = items.len().saturating_sub(MOST_LISTED);
    items.take(MOST_LISTED).chain((rest > 0).then(|| format!("and {rest} more")))
}

fn write_list(
    out: &mut Formatter<'_>,
    items: impl ExactSizeIterator<Item = String>,
) -> fmt::Result {
    let numbered = items.enumerate().map(|(place, item)| format!("{place}  {item}"));
    abridged(numbered).try_for_each(|line| writeln!(out, " *   {}", inert(&line)))
}

/// Text that can neither end nor open a comment, join two lines, or form a trigraph.
fn inert(text: &str) -> String {
    let text = text.replace(char::is_control, " ").replace("*/", "* /").replace("/*", "/ *");
    let text = text.replace("??", "? ? ");
    if text.trim_end().ends_with('\\') { text + "." } else { text }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn names_cannot_leave_their_comment() {
        assert_eq!(inert("a*/b/*c/*/\n??/"), "a* /b/ *c/ * / ? ? /");
        assert_eq!(Interface::prefix_for("2nd-try"), "engine_2nd_try");
        assert_eq!(Interface::prefix_for("é"), "engine");
    }
}
