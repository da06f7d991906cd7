//! R and its transpose, as lists of operations on the fields of the patches.

/// The field that a list starts and ends with. Each level has two more for its own use.
pub(super) const SUBJECT: usize = 0;

fn displacement(level: usize) -> usize {
    2 * level - 1
}

fn forces(level: usize) -> usize {
    2 * level
}

/// What every patch that has a level does next.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Operation {
    /// From 1 up.
    pub level: usize,
    pub(crate) kind: Kind,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Kind {
    /// Makes the block's own forces the subject.
    TakeForces,
    /// Makes its nodes' new velocity the subject.
    TakeVelocity,
    /// Moves the displacement that its elements feel on by the subject.
    Follow,
    Fields(OnFields),
}

/// An operation on a patch's own fields, by their numbers.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum OnFields {
    Copy {
        from: usize,
        to: usize,
    },
    Add {
        from: usize,
        to: usize,
    },
    Clear(usize),
    /// -K times a displacement, from the patch's own elements.
    Forces {
        from: usize,
        to: usize,
    },
    /// Puts the forces on the shared nodes into the outbox.
    Post(usize),
    /// Adds Π M⁻¹/x times the forces that were just posted, summed over all patches.
    Yield {
        from: usize,
        to: usize,
    },
}

impl Operation {
    /// Whether all patches must do it, and exchange their outboxes, before any goes on.
    pub fn is_post(&self) -> bool {
        matches!(self.kind, Kind::Fields(OnFields::Post(_)))
    }

    /// Calls `emit` with all that comes before the usual step, which is Rᵀ times the forces.
    pub fn before_step(levels: usize, emit: impl FnMut(Self)) {
        let mut list = List { levels, emit };
        list.push(1, Kind::TakeForces);
        list.mollify_transposed(1, SUBJECT);
    }

    /// Likewise with all that comes after it, which is R times the velocity.
    pub fn after_step(levels: usize, emit: impl FnMut(Self)) {
        let mut list = List { levels, emit };
        list.push(1, Kind::TakeVelocity);
        list.mollify(1, SUBJECT);
        list.push(1, Kind::Follow);
    }
}

struct List<Emit> {
    levels: usize,
    emit: Emit,
}

impl<Emit: FnMut(Operation)> List<Emit> {
    fn push(&mut self, level: usize, kind: Kind) {
        (self.emit)(Operation { level, kind });
    }

    fn on_fields(&mut self, level: usize, operation: OnFields) {
        self.push(level, Kind::Fields(operation));
    }

    /// Applies the factors of the levels from `first` on to a displacement.
    fn mollify(&mut self, first: usize, field: usize) {
        for level in first..=self.levels {
            self.on_fields(level, OnFields::Copy { from: field, to: displacement(level) });
            self.mollified_forces(level);
            self.on_fields(level, OnFields::Post(forces(level)));
            self.on_fields(level, OnFields::Yield { from: forces(level), to: field });
        }
    }

    /// Applies their transposes to forces, of which each patch has its own part.
    fn mollify_transposed(&mut self, first: usize, field: usize) {
        for level in (first..=self.levels).rev() {
            self.on_fields(level, OnFields::Post(field));
            self.on_fields(level, OnFields::Clear(displacement(level)));
            self.on_fields(level, OnFields::Yield { from: field, to: displacement(level) });
            self.mollified_forces(level);
            self.on_fields(level, OnFields::Add { from: forces(level), to: field });
        }
    }

    /// From a level's displacement to its forces, through the deeper levels.
    fn mollified_forces(&mut self, level: usize) {
        self.mollify(level + 1, displacement(level));
        self.on_fields(level, OnFields::Forces { from: displacement(level), to: forces(level) });
        self.mollify_transposed(level + 1, forces(level));
    }
}
