//! What to do for a goal to hold.

use crate::Message;

/// What [`Model::plan`](crate::Model::plan) gives.
///
/// ```
/// use worldsum::{Language, Model};
///
/// let door = Model::from_text(Language::Action, "initially -open. push possibly causes open.");
/// assert_eq!(door.plan(["-open"])?.actions, Some(vec![]));
/// assert_eq!(door.plan(["open"])?.actions, None);
/// # Ok::<(), worldsum::Error>(())
/// ```
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Plan {
    /// A shortest sequence after which the goal holds in every model, or `None` if there is none.
    /// It is empty if the goal holds initially.
    pub actions: Option<Vec<String>>,
    /// What is doubtful about the domain.
    pub warnings: Vec<Message>,
}
