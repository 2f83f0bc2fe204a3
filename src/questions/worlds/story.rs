//! Tells a history as what happened when: the initial state, and then only what is news.

use worldsum_frontends::pec::{Domain, Legend, Subject};

use super::history::History;

/// The lines of the story. Steps in a row of which the same is to be said share one.
pub fn tell(history: &History, Legend { domain, steps, .. }: &Legend) -> Vec<String> {
    let instants = steps.instants().take(history.actions.len()).enumerate();
    let events = instants.map(|(step, instant)| (instant, event(history, domain, step, instant)));
    let events: Vec<_> = events.filter(|(_, event)| !event.is_empty()).collect();
    let initial = domain.fluents.iter().zip(&history.states[0]);
    let initial = initial
        .map(|(fluent, &value)| format!("{} = {}", fluent.name, fluent.values[value as usize]));
    let mut lines = vec![("initially".to_owned(), initial.collect::<Vec<_>>().join(", "))];
    for alike in events.chunk_by(|a, b| a.1 == b.1) {
        let [first, last] =
            [0, alike.len() - 1].map(|place| domain.notation.display(alike[place].0));
        lines.push(match alike.len() {
            1 => (format!("at {first}"), alike[0].1.clone()),
            times => (format!("{first} to {last}"), format!("{} ({times} times)", alike[0].1)),
        });
    }
    let width = lines.iter().map(|(when, _)| when.len()).max().unwrap_or(0);
    lines.into_iter().map(|(when, what)| format!("{when:width$}  {what}")).collect()
}

/// The actions of a step, those that might have occurred and did not, and the changes that follow.
fn event(history: &History, domain: &Domain, step: usize, instant: i64) -> String {
    let (before, occurring) = (&history.states[step], &history.actions[step]);
    let has = |subject, value| matches!(subject, Subject::Fluent(fluent) if before[fluent as usize] == value);
    let attempts = domain.attempts_at(instant).iter().filter(|attempt| {
        attempt.condition.is_none_or(|condition| domain.conditions[condition as usize].holds(&has))
    });
    let actions = attempts.map(|attempt| {
        let name = &domain.actions[attempt.action as usize];
        if occurring.contains(&attempt.action) { name.clone() } else { format!("no {name}") }
    });
    let actions = actions.collect::<Vec<_>>().join(", ");
    let after = history.states.get(step + 1).unwrap_or(before);
    let changed =
        domain.fluents.iter().zip(before.iter().zip(after)).filter(|(_, (old, new))| old != new);
    let changes = changed.map(|(fluent, (_, &new))| {
        format!("{} becomes {}", fluent.name, fluent.values[new as usize])
    });
    match changes.collect::<Vec<_>>().join(", ") {
        changes if actions.is_empty() || changes.is_empty() => actions + &changes,
        changes => format!("{actions}; then {changes}"),
    }
}
