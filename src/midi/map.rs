//! Every binding of an instance, and the text that it is stored as.

use arrayvec::ArrayVec;
use serde::{Deserialize, Serialize};

use super::binding::{BUTTONS, Binding, Source, SourceKind, SwitchKind};
use super::message::Message;
use crate::params::Id;

/// General Purpose Button 1, which many footswitches send by default.
const FACTORY_PEDAL_CC: u8 = 80;

/// A button has one switch at most, and a switch one button.
#[derive(Clone, Debug, Default, PartialEq)]
pub(crate) struct Map(ArrayVec<Binding, { BUTTONS.len() }>);

#[derive(Debug, thiserror::Error)]
pub(crate) enum MapError {
    #[error("it is not a MIDI map ({0})")]
    Syntax(#[from] serde_json::Error),
    #[error("`{0}` has the number {1}, and MIDI's are from 0 to 127")]
    Number(String, u8),
    #[error("`{0}` is on channel {1}, and MIDI's are from 1 to 16")]
    Channel(String, u8),
}

#[derive(Serialize, Deserialize)]
struct StoredBinding {
    button: String,
    message: SourceKind,
    number: u8,
    /// The channel is from 1 to 16, or None for any.
    channel: Option<u8>,
    switch: SwitchKind,
}

impl Map {
    pub fn factory() -> Self {
        let source = Source { kind: SourceKind::Cc, number: FACTORY_PEDAL_CC, channel: None };
        Self::from_iter([Binding { button: Id::Pedal, source, switch: SwitchKind::PedalMode }])
    }

    pub fn bindings(&self) -> &[Binding] {
        &self.0
    }

    /// Returns the binding that `message` is for.
    pub fn find(&self, message: Message) -> Option<Binding> {
        let (source, _) = Source::of(message)?;
        self.0.iter().copied().find(|binding| binding.source.overlaps(source))
    }

    /// Replaces whatever had that button or that switch.
    pub fn bind(&mut self, new: Binding) {
        self.0.retain(|old| old.button != new.button && !old.source.overlaps(new.source));
        self.0.try_push(new).ok();
    }

    pub fn to_text(&self) -> String {
        let stored = |Binding { button, source, switch }: &Binding| StoredBinding {
            button: button.spec().key.into(),
            message: source.kind,
            number: source.number,
            channel: source.channel.map(|channel| channel + 1),
            switch: *switch,
        };
        serde_json::json!(self.0.iter().map(stored).collect::<Vec<_>>()).to_string()
    }

    /// A button that this version does not have is passed over.
    pub fn from_text(text: &str) -> Result<Self, MapError> {
        let mut map = Self::default();
        for stored in serde_json::from_str::<Vec<StoredBinding>>(text)? {
            let StoredBinding { button, message: kind, number, channel, switch } = stored;
            if number > 127 {
                return Err(MapError::Number(button, number));
            }
            if let Some(channel) = channel.filter(|channel| !(1..=16).contains(channel)) {
                return Err(MapError::Channel(button, channel));
            }
            if let Some(button) = BUTTONS.into_iter().find(|id| id.spec().key == button) {
                let source = Source { kind, number, channel: channel.map(|channel| channel - 1) };
                map.bind(Binding { button, source, switch });
            }
        }
        Ok(map)
    }
}

impl FromIterator<Binding> for Map {
    fn from_iter<I: IntoIterator<Item = Binding>>(bindings: I) -> Self {
        let mut map = Self::default();
        bindings.into_iter().for_each(|binding| map.bind(binding));
        map
    }
}
