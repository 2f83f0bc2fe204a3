//! Bounds the height of a syntax tree from its tokens alone.
//!
//! Trees are walked and dropped recursively, so one that is too deep must never be built. Brackets
//! are not the only way to grow one: `1 + 1 + … + 1` and `not not … a` are as deep as they are long.

use worldsum_ir::limits;

use super::Role;

/// What has been seen inside one pair of brackets.
#[derive(Clone, Copy, Default)]
struct Level {
    /// Operators in the current item of the list.
    operators: usize,
    /// The tallest bracketed part of the current item.
    tallest_part: usize,
    /// The tallest of the earlier items.
    tallest_item: usize,
}

impl Level {
    fn height(self) -> usize {
        self.tallest_item.max(self.operators + self.tallest_part)
    }
}

#[derive(Default)]
pub(super) struct Nesting {
    current: Level,
    enclosing: Vec<Level>,
}

impl Nesting {
    /// Accounts for a token, and says whether the tree stays within the limit.
    #[inline]
    pub(super) fn admit(&mut self, role: Role) -> bool {
        match role {
            Role::Open => self.enclosing.push(std::mem::take(&mut self.current)),
            Role::Close => {
                if let Some(outer) = self.enclosing.pop() {
                    let part = std::mem::replace(&mut self.current, outer).height() + 1;
                    self.current.tallest_part = outer.tallest_part.max(part);
                }
            }
            Role::Operator => self.current.operators += 1,
            Role::End if self.enclosing.is_empty() => self.current = Level::default(),
            Role::Separator | Role::End => {
                self.current = Level { tallest_item: self.current.height(), ..Level::default() }
            }
            _ => return true,
        }
        self.enclosing.len() + self.current.height() <= limits::NESTING
    }

    pub(super) fn clear(&mut self) {
        self.current = Level::default();
        self.enclosing.clear();
    }

    pub(super) fn open_brackets(&self) -> usize {
        self.enclosing.len()
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn admits(text: &str) -> bool {
        let mut nesting = Nesting::default();
        text.chars().all(|character| {
            nesting.admit(match character {
                '(' => Role::Open,
                ')' => Role::Close,
                '+' => Role::Operator,
                ',' => Role::Separator,
                '.' => Role::End,
                _ => Role::Other,
            })
        })
    }

    #[test]
    fn brackets_and_operators_both_deepen() {
        assert!(admits(&"(".repeat(limits::NESTING)));
        assert!(!admits(&"(".repeat(limits::NESTING + 1)));
        assert!(!admits(&"1+".repeat(limits::NESTING + 1)));
    }

    #[test]
    fn a_chain_adds_to_the_chain_around_it() {
        let half = "+1".repeat(limits::NESTING / 2);
        assert!(!admits(&format!("(1{half}){half}")));
    }

    #[test]
    fn lists_and_statements_do_not_add_up() {
        assert!(admits(&"f(1+1),".repeat(limits::NESTING * 2)));
        assert!(admits(&"f(1+1).".repeat(limits::NESTING * 2)));
    }
}
