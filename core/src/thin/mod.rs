//! Thin elements, which are stepped implicitly across their thickness.
//!
//! A thin element is stiff along ζ alone. Adding β Δt² K_ζ to its mass, with K_ζ a bound on that
//! stiffness, keeps those modes below the limit of any step (docs/method.md, eq. 12). It changes a
//! wave by about as much as the time step does, and a rigid motion not at all. The mass stays
//! symmetric and constant, so the adjoint obeys the same equation still.

mod added_mass;
pub(crate) mod columns;

pub use added_mass::thin_time_steps;
pub use columns::Segment;
