//! The events of one track of a MIDI file.

const SYSEX: u8 = 0xF0;
const ESCAPE: u8 = 0xF7;
const META: u8 = 0xFF;
const END_OF_TRACK: u8 = 0x2F;
const TEMPO: u8 = 0x51;

#[derive(Clone, Copy)]
pub(super) enum Event {
    Message([u8; 3]),
    Tempo { beat_micros: u32 },
}

#[derive(Clone, Copy, Debug, PartialEq, thiserror::Error)]
pub(crate) enum Fault {
    #[error("is cut short")]
    CutShort,
    #[error("is damaged {0} bytes in, and is played only up to there")]
    Garbled(usize),
    #[error("holds a system message ({0:02X}) that does not belong in a file, and is passed over")]
    SystemMessage(u8),
}

impl Fault {
    pub(super) fn loses_the_rest(self) -> bool {
        !matches!(self, Self::SystemMessage(_))
    }
}

/// Adds all that can be read to `events`, each with its tick.
pub(super) fn read_track(bytes: &[u8], events: &mut Vec<(u64, Event)>) -> Option<Fault> {
    let mut reader = Reader { bytes, position: 0, passed_over: None };
    reader.read_events(events).err().or(reader.passed_over.map(Fault::SystemMessage))
}

struct Reader<'a> {
    bytes: &'a [u8],
    position: usize,
    passed_over: Option<u8>,
}

impl<'a> Reader<'a> {
    fn read_events(&mut self, events: &mut Vec<(u64, Event)>) -> Result<(), Fault> {
        // The standard ends running status at a meta event or a SysEx, but sequencers carry it on.
        let (mut tick, mut running_status) = (0, None);
        loop {
            tick += u64::from(self.quantity()?);
            let status = match *self.bytes.get(self.position).ok_or(Fault::CutShort)? {
                0x80.. => self.byte()?,
                _ => running_status.ok_or(Fault::Garbled(self.position))?,
            };
            match status {
                ..SYSEX => {
                    running_status = Some(status);
                    let first = self.data()?;
                    let second = if matches!(status, 0xC0..0xE0) { 0 } else { self.data()? };
                    events.push((tick, Event::Message([status, first, second])));
                }
                SYSEX | ESCAPE => _ = self.block()?,
                META => match (self.byte()?, self.block()?) {
                    (END_OF_TRACK, _) => return Ok(()),
                    (TEMPO, &[high, middle, low]) => {
                        let beat_micros = u32::from_be_bytes([0, high, middle, low]);
                        events.push((tick, Event::Tempo { beat_micros }));
                    }
                    _ => {}
                },
                _ => {
                    self.passed_over.get_or_insert(status);
                    self.take(match status {
                        0xF2 => 2,
                        0xF1 | 0xF3 => 1,
                        _ => 0,
                    })?;
                }
            }
        }
    }

    fn take(&mut self, count: usize) -> Result<&'a [u8], Fault> {
        let bytes = self.bytes[self.position..].get(..count).ok_or(Fault::CutShort)?;
        self.position += count;
        Ok(bytes)
    }

    fn byte(&mut self) -> Result<u8, Fault> {
        Ok(self.take(1)?[0])
    }

    fn data(&mut self) -> Result<u8, Fault> {
        Some(self.byte()?).filter(|byte| *byte < 0x80).ok_or(Fault::Garbled(self.position - 1))
    }

    /// Reads a number of up to four bytes, with seven bits in each.
    fn quantity(&mut self) -> Result<u32, Fault> {
        let mut quantity = 0;
        for _ in 0..4 {
            let byte = self.byte()?;
            quantity = quantity << 7 | u32::from(byte & 0x7F);
            if byte < 0x80 {
                return Ok(quantity);
            }
        }
        Err(Fault::Garbled(self.position - 1))
    }

    /// Reads a length, and that many bytes.
    fn block(&mut self) -> Result<&'a [u8], Fault> {
        let length = self.quantity()?;
        self.take(length as usize)
    }
}
