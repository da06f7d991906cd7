//! The hashes that name a problem's stored records.

use zener_problem::Problem;
use zener_storage::Identity;

/// Whether its fluids keep one component, where the first release kept three.
pub(crate) fn has_scalar_fluid(problem: &Problem) -> bool {
    problem.kinds.fluid && problem.scheme.components(true) == 1
}

/// States of the two layouts must not be taken for each other, so they have different hashes. A pruned
/// state depends on the receivers too.
pub(crate) fn identity(problem: &Problem) -> Identity {
    let traces = problem.traces_fingerprint();
    let hashes = match problem.horizon {
        Some(horizon) => [b"pruned field", b"pruned trace"]
            .map(|kind| traces.with_bytes(kind).with(&[horizon as f64])),
        None => [problem.fingerprint, traces],
    };
    let [field, traces] =
        hashes.map(
            |hash| {
                if has_scalar_fluid(problem) { hash.with_bytes(b"scalar fluid") } else { hash }
            },
        );
    Identity { field, traces }
}
