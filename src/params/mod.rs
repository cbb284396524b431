//! Every parameter, declared once. The host, the editor, the command line and the manual all
//! derive from [`table`].

mod kind;
pub mod manual;
pub(crate) mod note;
pub mod presets;
mod table;
mod time;
mod values;

pub use kind::{Kind, Scale};
#[cfg(feature = "cli")]
pub(crate) use kind::{parse_seconds, rounded};
pub use table::{Group, Id, Spec};
pub use values::{ParamError, Values};
