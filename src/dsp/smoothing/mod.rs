//! How values move, and how cuts are hidden, without a click.

pub mod fade;
pub(crate) mod line;
pub mod smoother;
