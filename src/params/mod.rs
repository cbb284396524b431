//! Every parameter, declared once. The host, the editor, the command line and the manual all
//! derive from [`table`].

#[cfg(any(feature = "cli", feature = "plugin"))]
mod buttons;
mod kind;
#[doc(hidden)]
pub mod manual;
mod named_end;
pub(crate) mod note;
pub mod presets;
mod quantity;
mod scale;
#[cfg(any(feature = "cli", feature = "plugin"))]
mod set_aside;
mod table;
mod time;
mod values;

pub use kind::Kind;
pub use named_end::NamedEnd;
#[cfg(feature = "cli")]
pub(crate) use quantity::{parse_seconds, rounded};
pub use scale::Scale;
#[cfg(any(feature = "cli", feature = "plugin"))]
pub(crate) use set_aside::{Override, SetAside};
#[cfg(any(feature = "cli", feature = "plugin"))]
pub(crate) use table::STILL;
pub use table::{Group, Id, Spec};
pub use values::{ParamError, Values};
