//! The order of the operations of local steps.

use zener_core::local::Operation;

/// The operations before the usual step, and those after it.
pub(crate) struct Program {
    pub before: Vec<Operation>,
    pub after: Vec<Operation>,
}

impl Program {
    /// For so many levels. With none it is empty.
    pub fn new(levels: usize) -> Self {
        let mut program = Self { before: Vec::new(), after: Vec::new() };
        if levels > 0 {
            Operation::before_step(levels, |operation| program.before.push(operation));
            Operation::after_step(levels, |operation| program.after.push(operation));
        }
        program
    }
}
