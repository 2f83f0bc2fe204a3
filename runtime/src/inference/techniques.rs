//! The switches of the short cuts that use the structure of a ground program.

/// When a short cut is taken. No probability depends on it.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub enum Use {
    Never,
    #[default]
    WhereItPays,
    /// Also in a model too small to gain by it.
    WhereItApplies,
}

impl Use {
    /// Whether to take the short cut in a place where it applies.
    pub(super) fn is_taken(self, pays: bool) -> bool {
        self == Self::WhereItApplies || (self == Self::WhereItPays && pays)
    }
}

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Techniques {
    /// Hidden choices whose rules exclude one another become one table.
    pub tables: Use,
    /// What several bodies have in common is derived once.
    pub sharing: Use,
    /// Interchangeable objects and values are counted. The weights that result are not the written
    /// ones, so a question about one written probability must do without.
    pub counting: Use,
    /// Loops and wide disjunctions are summed along a tree decomposition.
    pub trees: Use,
}

impl Techniques {
    pub fn all(usage: Use) -> Self {
        Self { tables: usage, sharing: usage, counting: usage, trees: usage }
    }
}
