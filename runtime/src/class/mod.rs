//! The classes of chapters 3 and 4 of Balai, *Investigating and Extending P-log*: causally
//! ordered, dynamically causally ordered and unitary programs.
//!
//! The first two speak of instances that grounding rightly drops, so the program is instantiated
//! again, over its sorts. Each condition is first tried on the rules alone, which settles most
//! programs in linear time, and otherwise on the worlds of the part that it concerns. The work is
//! bounded, and what it does not settle stays undecided.

mod bindings;
mod effort;
mod instances;
mod leveling;
mod model;
mod stages;
mod unitary;
mod worlds;

use worldsum_ir::ground::GroundProgram;
use worldsum_ir::{Budget, Diagnostic, Program};

use self::effort::Effort;
use self::leveling::Leveling;
use self::model::Model;
use self::stages::Ordering;

/// Each is `None` where it could not be decided.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Class {
    /// Definition 11.
    pub causally_ordered: Option<bool>,
    /// Definition 22.
    pub dynamically_causally_ordered: Option<bool>,
    /// Definition 26.
    pub unitary: Option<bool>,
}

/// The class of a program that declares its sorts. It fails only if the budget runs out.
pub fn classify(
    program: &mut Program,
    ground: &GroundProgram,
    budget: &Budget,
) -> Result<Class, Diagnostic> {
    let class = instances::instantiate(program, ground, &Effort::new(budget))
        .map_or_else(|_| Class::default(), |model| class_of(model, program, budget));
    budget.check(|| "finding the class of the program".into())?;
    Ok(class)
}

fn class_of(mut model: Model, program: &Program, budget: &Budget) -> Class {
    let effort = || Effort::new(budget);
    let strict = Leveling::of_all_instances(&model);
    // The definitions know no consistency-restoring rules.
    let has_base = if model.restores { None } else { model.reduce(&strict, &effort()).ok() };
    let index = model.index();
    let (causally_ordered, dynamically_causally_ordered) = match has_base {
        Some(true) => {
            let ordered = |leveling, ordering| {
                stages::is_ordered(&model, &index, leveling, ordering, &effort()).ok()
            };
            let causal = if strict.is_reasonable(&model) {
                ordered(strict, Ordering::Causal)
            } else {
                Some(false)
            };
            (causal, ordered(Leveling::of_rules(&model), Ordering::Dynamic))
        }
        known => (known, known),
    };
    let unitary = unitary::is_unitary(&model, &index, &program.symbols, &effort()).ok();
    Class { causally_ordered, dynamically_causally_ordered, unitary }
}
