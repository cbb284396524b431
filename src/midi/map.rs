//! Every binding of an instance.

use arrayvec::ArrayVec;

use super::binding::{Binding, Role};
use super::gesture::{Contact, SwitchKind};
use super::message::Message;
use super::source::{Source, SourceKind};
use super::target::Target;
use crate::params::Id;

/// General Purpose Button 1, which many footswitches send by default.
const FACTORY_PEDAL_CC: u8 = 80;

/// A control has one switch or pedal at most, and each of those one control.
#[derive(Clone, Debug, Default, PartialEq)]
pub(crate) struct Map(ArrayVec<Binding, { Target::SLOTS }>);

impl Map {
    pub fn factory() -> Self {
        let source = Source { kind: SourceKind::Cc, number: FACTORY_PEDAL_CC, channel: None };
        let role = Role::Switch(Contact::standard(SwitchKind::PedalMode));
        Self::from_iter([Binding::new(Target::Button(Id::Pedal), source, role)])
    }

    pub fn bindings(&self) -> &[Binding] {
        &self.0
    }

    /// Returns the binding that `message` is for.
    pub fn find(&self, message: Message) -> Option<Binding> {
        let (source, _) = Source::of(message)?;
        self.0.iter().copied().find(|binding| binding.source.overlaps(source))
    }

    pub fn of(&self, target: Target) -> Option<Binding> {
        self.0.iter().copied().find(|binding| binding.target() == target)
    }

    /// Replaces whatever had that target or that source.
    pub fn bind(&mut self, new: Binding) {
        self.0.retain(|old| !new.replaces(*old));
        self.0.try_push(new).ok();
    }
}

impl FromIterator<Binding> for Map {
    fn from_iter<I: IntoIterator<Item = Binding>>(bindings: I) -> Self {
        let mut map = Self::default();
        bindings.into_iter().for_each(|binding| map.bind(binding));
        map
    }
}
