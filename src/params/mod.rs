//! Every parameter, declared once. The host, the editor, the command line and the manual all
//! derive from [`table`].

#[cfg(any(feature = "cli", feature = "plugin"))]
mod buttons;
mod kind;
#[doc(hidden)]
pub mod manual;
mod named_end;
#[cfg(any(feature = "cli", feature = "plugin"))]
mod notches;
pub(crate) mod note;
pub mod presets;
mod quantity;
mod scale;
#[cfg(any(feature = "cli", feature = "plugin"))]
mod set_aside;
mod spelling;
mod table;
mod time;
mod typed;
mod values;

pub use kind::Kind;
pub use named_end::NamedEnd;
#[cfg(any(feature = "cli", feature = "plugin"))]
pub(crate) use notches::controller_share;
#[cfg(feature = "cli")]
pub(crate) use quantity::rounded;
pub use scale::Scale;
#[cfg(any(feature = "cli", feature = "plugin"))]
pub(crate) use set_aside::{Override, SetAside};
#[cfg(any(feature = "cli", feature = "plugin"))]
pub(crate) use table::STILL;
pub use table::{Group, Id, Spec};
#[cfg(any(feature = "cli", feature = "plugin"))]
pub(crate) use typed::Refusal;
#[cfg(feature = "cli")]
pub(crate) use typed::read_seconds;
pub use values::{ParamError, Values};
