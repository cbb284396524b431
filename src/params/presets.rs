//! The factory presets. They hold no audio, so choosing one keeps the take. A preset that mutes the
//! loop also sets `erosion` to zero, so that browsing past it does not erase the loop.

use super::{Id, Values};

pub struct Preset {
    pub name: &'static str,
    pub description: &'static str,
    /// The differences from the defaults, written as for `--set`.
    changes: &'static [&'static str],
    /// The newest stored format at the time when the preset's sound was last adjusted.
    format: u64,
    family: Family,
}

/// The heading that a preset is listed under.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Family {
    /// A few that differ plainly, to try first.
    Featured,
    Fog,
    Loops,
    Playing,
    Network,
}

impl Family {
    pub const ALL: [Self; 5] =
        [Self::Featured, Self::Fog, Self::Loops, Self::Playing, Self::Network];

    pub fn title(self) -> &'static str {
        match self {
            Self::Featured => "Start here",
            Self::Fog => "Smooth pads",
            Self::Loops => "Worn loops",
            Self::Playing => "As you play",
            Self::Network => "The bare network",
        }
    }

    /// Returns the family's presets, each with its index in [`FACTORY`].
    pub fn presets(self) -> impl Iterator<Item = (usize, &'static Preset)> {
        FACTORY.iter().enumerate().filter(move |(_, preset)| preset.family == self)
    }
}

#[derive(Debug, thiserror::Error)]
#[error("there is no preset `{0}`; `lethe presets` lists them")]
pub struct UnknownPreset(String);

/// Lets the network alone shape the loop, from the first pass on.
const NETWORK_ALONE: &str = "dissolve=0 wander=0 echoes=1";

/// The echoes are long, and slow to change.
const LONG_ECHOES: &str = "delayTimeMin=0.25 delayTimeMax=0.7 del1=0.3 del2=0.8 explore=0.2 lagTime=10 gUpdateEvery=50 roomOn=off";

/// Listed family by family.
pub static FACTORY: [Preset; 27] = [
    Preset {
        name: "default",
        family: Family::Featured,
        format: 4,
        description: "The take comes apart into fragments over a minute, then wanders, and comes back now and then",
        changes: &[],
    },
    Preset {
        name: "plain-looper",
        family: Family::Featured,
        format: 3,
        description: "Plays back exactly what you played, layer on layer, for as long as you like",
        changes: &["erosion=0 echoes=0 wander=0 harmony=0 tone=0"],
    },
    Preset {
        name: "frippertronics",
        family: Family::Featured,
        format: 4,
        description: "A tape delay: with Overdub on, all that you play comes round again, fainter each time",
        changes: &[
            "erosion=0 echoes=0 wander=0 harmony=0 tone=0 bufDur=5 overdub=on layerFade=60 highCut=6000",
        ],
    },
    Preset {
        name: "halo",
        family: Family::Featured,
        format: 4,
        description: "Only the top of the take is left, in fragments that hang in long echoes",
        changes: &[
            LONG_ECHOES,
            "dissolve=10 wander=0.2 echoes=1 lowCut=600 c11=0.2 c22=0.7 c33=0.7",
        ],
    },
    Preset {
        name: "undertow",
        family: Family::Featured,
        format: 4,
        description: "A deep, blurred swell, as if the take were played under water",
        changes: &[LONG_ECHOES, "dissolve=10 wander=0.2 scatter=0.6 echoes=0.8 highCut=500"],
    },
    Preset {
        name: "wandering-fog",
        family: Family::Featured,
        format: 3,
        description: "The take wears into a smooth fog over a minute, then wanders, and comes back now and then",
        changes: &[],
    },
    Preset {
        name: "slow-motion",
        family: Family::Featured,
        format: 3,
        description: "The loop goes by eight times slower at its own pitch, and does not wear",
        changes: &["stretch=8 echoes=0.3 explore=0.3 lagTime=6"],
    },
    Preset {
        name: "tuned-drone",
        family: Family::Featured,
        format: 3,
        description: "Anything becomes a slow drone on the harmonics of A; set Room to your key",
        changes: &[
            NETWORK_ALONE,
            "room=110 tone=0.7 harmony=0 explore=0.2 lagTime=6 c12=0.55 c13=0.55 c21=0.35 c31=0.35 c22=0.7 c33=0.7",
        ],
    },
    Preset {
        name: "mosaic",
        family: Family::Featured,
        format: 4,
        description: "Dry fragments from anywhere in the take, within seconds, so that all of its chords mingle",
        changes: &["dissolve=5 harmony=0 wander=0 echoes=0"],
    },
    Preset {
        name: "instant-pad",
        family: Family::Fog,
        format: 3,
        description: "The take melts into a pad on its own chords within three passes, and stays that",
        changes: &[NETWORK_ALONE],
    },
    Preset {
        name: "slow-burn",
        family: Family::Fog,
        format: 3,
        description: "The take wears away over ten minutes, and then hardly stirs",
        changes: &["dissolve=600 wander=0.2 memory=0 echoes=0.3"],
    },
    Preset {
        name: "homesick",
        family: Family::Fog,
        format: 3,
        description: "The pad strays by octaves, and the take keeps coming back through it",
        changes: &["dissolve=30 wander=1 memory=0.7"],
    },
    Preset {
        name: "far-shore",
        family: Family::Fog,
        format: 3,
        description: "The pad sinks or climbs far from the take, and seldom lets it surface",
        changes: &["dissolve=20 wander=1 memory=-0.2 echoes=0.9 harmony=0.85"],
    },
    Preset {
        name: "under-the-mix",
        family: Family::Fog,
        format: 3,
        description: "A dark pad with no bass, which leaves room for a band and a voice",
        // Wander could lift the pad by an octave, into the range of the voice.
        changes: &["dissolve=15 wander=0 memory=0 echoes=0.8 lowCut=180 highCut=1500"],
    },
    Preset {
        name: "glass-pad",
        family: Family::Fog,
        format: 3,
        description: "Every note of the take, held pure and wide, with no attacks left",
        changes: &[
            NETWORK_ALONE,
            "harmony=1 tone=1 roomOn=off explore=0.1 lagTime=10 gUpdateEvery=40 delayTimeMin=0.11 delayTimeMax=0.3 \
                  del1=0.25 del2=0.8 c11=0.1 c12=0 c13=0 c22=0.5 c33=0.5 c23=0.45 c32=-0.45",
        ],
    },
    Preset {
        name: "fog",
        family: Family::Fog,
        format: 3,
        description: "Long delays wash out every attack within a few passes, and leave a blur of the chords",
        changes: &[
            NETWORK_ALONE,
            "delayTimeMin=0.2 delayTimeMax=0.9 del1=0.35 del2=0.7 c11=0.1 c12=0.05 c13=0.05 c22=0.55 c33=0.55 \
                  c23=0.5 c32=-0.5 explore=0.25 lagTime=10 gUpdateEvery=50 tone=1 harmony=0.3 roomOn=off",
        ],
    },
    Preset {
        name: "last-breath",
        family: Family::Fog,
        format: 3,
        description: "An ending: the loop darkens and fades to silence within a few minutes",
        changes: &[NETWORK_ALONE, "sustain=0 tone=0 feedbackGBuffer=0.6 explore=0.6"],
    },
    Preset {
        name: "worn-groove",
        family: Family::Loops,
        format: 3,
        description: "Two bars that stay on the beat while their edges wear away over many minutes",
        changes: &[
            NETWORK_ALONE,
            "sync=2 erosion=0.12 tone=1 explore=0.5 delayTimeMax=0.012 c11=0.85 c21=0.25 c31=0.25 c22=0.4 c33=0.4",
        ],
    },
    Preset {
        name: "palimpsest",
        family: Family::Loops,
        format: 3,
        description: "Sound on sound: each new phrase is written over the fading ones",
        changes: &[
            NETWORK_ALONE,
            "keepLoop=off bufDur=6 ampCircular=0.9 ampLive=0.7 erosion=0.5 tone=0.6 explore=0.6",
        ],
    },
    Preset {
        name: "afterimage",
        family: Family::Loops,
        format: 3,
        description: "The take keeps returning clear, over a haze of its own past",
        changes: &[
            NETWORK_ALONE,
            "keepLoop=off ampCircular=0.65 ampFixed=0.55 memory=1 tone=0.8 explore=0.3 roomOn=off delayTimeMin=0.08 \
                  delayTimeMax=0.3 del1=0.35 del2=0.75 c11=0.8 c21=0.25 c31=0.25",
        ],
    },
    Preset {
        name: "accompanist",
        family: Family::Playing,
        format: 3,
        description: "The loop stays as it is, and is tuned to whatever chord you play on the track",
        changes: &[
            NETWORK_ALONE,
            "harmony=0.8 harmonyFrom=input erosion=0 roomOn=off explore=0.3 del1=0.3 del2=0.8 c11=0.3",
        ],
    },
    Preset {
        name: "ghost-choir",
        family: Family::Playing,
        format: 3,
        description: "Record a voice, and it sings the chords that you hold on a MIDI keyboard",
        changes: &[
            NETWORK_ALONE,
            "harmony=1 harmonyFrom=midi tone=1 roomOn=off explore=0.5 del1=0.35 del2=0.65 c22=0.5 c33=0.5",
        ],
    },
    Preset {
        name: "live-resonator",
        family: Family::Playing,
        format: 3,
        description: "No loop: what you play rings in two short, slowly shifting delays",
        changes: &[
            NETWORK_ALONE,
            "autoCapture=off ampCircular=0 erosion=0 ampLive=1 transport=free delayTimeMin=0.003 delayTimeMax=0.014 \
                  room=880 explore=0.15 lagTime=6 c11=0 c21=0.3 c31=0.3 c22=0.93 c33=0.93 c23=0.02 c32=0.02",
        ],
    },
    Preset {
        name: "living-echo",
        family: Family::Playing,
        format: 3,
        description: "No loop: long stereo echoes of what you play, which wander like worn tape",
        changes: &[
            NETWORK_ALONE,
            "autoCapture=off ampCircular=0 erosion=0 ampLive=1 transport=free delayTimeMin=0.25 delayTimeMax=0.55 \
                  del1=0.3 del2=0.75 explore=0.3 lagTime=8 gUpdateEvery=40 c11=0 c22=0.35 c33=0.35 c23=0.35 c32=0.35",
        ],
    },
    Preset {
        name: "sitting-room",
        family: Family::Network,
        format: 3,
        description: "After Lucier: a voice is slowly replaced by the resonances of one unchanging room",
        changes: &[
            NETWORK_ALONE,
            "explore=0 tone=0.15 harmony=0 erosion=0.6 roomOn=off delayTimeMax=0.04 del1=0.43 del2=0.71 \
                  c11=0.3 c21=0.3 c31=0.3",
        ],
    },
    Preset {
        name: "fugitive",
        family: Family::Network,
        format: 3,
        description: "The network flees its DNA in quick, pitch-bending lunges",
        changes: &[
            NETWORK_ALONE,
            "memory=-1 explore=1.6 gLR=0.8 lagTime=0.6 gUpdateEvery=7 tone=0.8 harmony=0.15 roomOn=off",
        ],
    },
    Preset {
        name: "paper",
        family: Family::Network,
        format: 3,
        description: "The published system: unsteered, it narrows to a whistle and may swell or fade out",
        changes: &[
            NETWORK_ALONE,
            "model=paper mixLag=1 transport=free sustain=0 tone=0 harmony=0 room=750 keepLoop=off",
        ],
    },
];

impl Preset {
    pub fn named(name: &str) -> Result<&'static Self, UnknownPreset> {
        let found = FACTORY.iter().find(|preset| preset.name.eq_ignore_ascii_case(name));
        found.ok_or_else(|| UnknownPreset(name.into()))
    }

    /// `tuned-drone` is shown as "Tuned drone".
    #[cfg(feature = "plugin")]
    pub(crate) fn title(&self) -> String {
        self.name[..1].to_uppercase() + &self.name[1..].replace('-', " ")
    }

    pub fn values(&self) -> Values {
        self.applied_to(&Values::default())
    }

    /// Dry, wet, the threshold and the kind of pedal are the user's set-up, so no preset changes
    /// them.
    pub fn applied_to(&self, current: &Values) -> Values {
        let mut values = *current;
        for id in Id::ALL {
            if id.is_part_of_the_sound()
                && !matches!(
                    id,
                    Id::Dry | Id::Wet | Id::Threshold | Id::PedalMode | Id::Scene | Id::ChaseFrom
                )
            {
                values.set(id, id.spec().default);
            }
        }
        // A preset sounds as it did in the release that brought it.
        for id in Id::ALL.into_iter().filter(|id| id.first_format() > self.format) {
            values.set(id, id.value_before_it_existed());
        }
        for change in self.changes.iter().flat_map(|changes| changes.split_whitespace()) {
            let (id, value) = Id::parse_assignment(change).expect("a test parses every preset");
            values.set(id, value);
        }
        values
    }

    /// Changes only the sound, for when there is a take or a recording.
    pub fn applied_while_playing(&self, current: &Values) -> Values {
        self.applied_to(current).performed_as(current)
    }
}
