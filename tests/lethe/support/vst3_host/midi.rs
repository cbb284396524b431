//! MIDI as a VST3 host sends it: notes as events, and the rest as changes of parameters.

use std::cell::RefCell;

use lethe::dsp::Frame;
use vst3::Steinberg::Vst::*;
use vst3::Steinberg::*;
use vst3::{Class, ComWrapper};

use super::{BLOCK_FRAMES, Vst3Host, pointer};

pub(super) struct Inputs {
    pub changes: ComWrapper<Changes>,
    pub notes: ComWrapper<Notes>,
}

impl Default for Inputs {
    fn default() -> Self {
        Self::new(Vec::new(), Vec::new())
    }
}

impl Inputs {
    fn new(queues: Vec<Queue>, notes: Vec<Event>) -> Self {
        let changes = Changes(RefCell::new(queues.into_iter().map(ComWrapper::new).collect()));
        Self { changes: ComWrapper::new(changes), notes: ComWrapper::new(Notes(notes)) }
    }
}

struct Queue {
    id: ParamID,
    points: RefCell<Vec<(i32, f64)>>,
}

impl Class for Queue {
    type Interfaces = (IParamValueQueue,);
}

impl IParamValueQueueTrait for Queue {
    unsafe fn getParameterId(&self) -> ParamID {
        self.id
    }
    unsafe fn getPointCount(&self) -> i32 {
        self.points.borrow().len() as i32
    }
    unsafe fn getPoint(&self, index: i32, frame: *mut i32, value: *mut f64) -> tresult {
        // SAFETY: VST3 has the plugin pass pointers that can be written to.
        unsafe { (*frame, *value) = self.points.borrow()[index as usize] };
        kResultOk
    }
    unsafe fn addPoint(&self, frame: i32, value: f64, _: *mut i32) -> tresult {
        self.points.borrow_mut().push((frame, value));
        kResultOk
    }
}

#[derive(Default)]
pub(super) struct Changes(RefCell<Vec<ComWrapper<Queue>>>);

impl Changes {
    /// Returns each parameter's last value.
    pub fn values(&self) -> Vec<(ParamID, f64)> {
        self.0.borrow().iter().map(|it| (it.id, it.points.borrow().last().unwrap().1)).collect()
    }
}

impl Class for Changes {
    type Interfaces = (IParameterChanges,);
}

impl IParameterChangesTrait for Changes {
    unsafe fn getParameterCount(&self) -> i32 {
        self.0.borrow().len() as i32
    }
    unsafe fn getParameterData(&self, index: i32) -> *mut IParamValueQueue {
        pointer(&self.0.borrow()[index as usize])
    }
    unsafe fn addParameterData(&self, id: *const ParamID, _: *mut i32) -> *mut IParamValueQueue {
        // SAFETY: VST3 has the plugin pass an ID that can be read.
        let queue = ComWrapper::new(Queue { id: unsafe { *id }, points: RefCell::default() });
        self.0.borrow_mut().push(queue.clone());
        pointer(&queue)
    }
}

pub(super) struct Notes(Vec<Event>);

impl Class for Notes {
    type Interfaces = (IEventList,);
}

impl IEventListTrait for Notes {
    unsafe fn getEventCount(&self) -> i32 {
        self.0.len() as i32
    }
    unsafe fn getEvent(&self, index: i32, event: *mut Event) -> tresult {
        // SAFETY: VST3 has the plugin pass pointers that can be written to.
        unsafe { *event = self.0[index as usize] };
        kResultOk
    }
    unsafe fn addEvent(&self, _: *mut Event) -> tresult {
        kNotImplemented
    }
}

fn note(frame: i32, [status, key, velocity]: [u8; 3]) -> Event {
    let (channel, pitch, velocity) =
        ((status & 15).into(), key.into(), f32::from(velocity) / 127.0);
    // SAFETY: An event is plain numbers and pointers, for which zero is valid.
    let mut event = Event { sampleOffset: frame, ..unsafe { std::mem::zeroed() } };
    if status >> 4 == 9 {
        event.r#type = Event_::EventTypes_::kNoteOnEvent as u16;
        event.__field0.noteOn =
            NoteOnEvent { channel, pitch, velocity, tuning: 0.0, length: 0, noteId: -1 };
    } else {
        event.r#type = Event_::EventTypes_::kNoteOffEvent as u16;
        event.__field0.noteOff = NoteOffEvent { channel, pitch, velocity, tuning: 0.0, noteId: -1 };
    }
    event
}

impl Vst3Host {
    /// Each message has its frame in `input`. With no input there is one block, of no frames.
    pub fn play_midi(&mut self, input: &[Frame], midi: &[(usize, [u8; 3])]) -> Vec<Frame> {
        // SAFETY: The plugin is active, and no block is being processed.
        unsafe { self.processor.setProcessing(1) };
        let mut output = Vec::new();
        for (index, block) in
            input.chunks(BLOCK_FRAMES).chain(input.is_empty().then_some(input)).enumerate()
        {
            let (mut queues, mut notes) = (Vec::<Queue>::new(), Vec::new());
            for (frame, bytes) in midi.iter().filter(|(frame, _)| frame / BLOCK_FRAMES == index) {
                let (frame, [status, first, second]) = ((frame % BLOCK_FRAMES) as i32, *bytes);
                let (number, value) = match status >> 4 {
                    0xB => (first.into(), second),
                    0xC => (ControllerNumbers_::kCtrlProgramChange as i16, first),
                    _ => {
                        notes.push(note(frame, *bytes));
                        continue;
                    }
                };
                let id = self.assignment((status & 15).into(), number).unwrap();
                let point = (frame, f64::from(value) / 127.0);
                match queues.iter_mut().find(|queue| queue.id == id) {
                    Some(queue) => queue.points.get_mut().push(point),
                    None => queues.push(Queue { id, points: vec![point].into() }),
                }
            }
            output.extend(self.block_with(block, &Inputs::new(queues, notes)));
        }
        // SAFETY: The plugin is active, and no block is being processed.
        unsafe { self.processor.setProcessing(0) };
        self.idle();
        output
    }

    pub fn assignment(&self, channel: i16, number: i16) -> Option<ParamID> {
        let (mapping, mut id) = (self.controller.cast::<IMidiMapping>().unwrap(), 0);
        // SAFETY: `id` outlives the call that writes it.
        let result = unsafe { mapping.getMidiControllerAssignment(0, channel, number, &mut id) };
        (result == kResultOk).then_some(id)
    }

    pub fn parameters(&self) -> Vec<ParameterInfo> {
        // SAFETY: Zero is a valid `ParameterInfo`, and it outlives the call that fills it.
        let info = |index: i32| unsafe {
            let mut info = std::mem::zeroed();
            assert_eq!(self.controller.getParameterInfo(index, &mut info), kResultOk);
            info
        };
        // SAFETY: `self.controller` keeps the plugin alive, and the call takes no pointers.
        (0..unsafe { self.controller.getParameterCount() }).map(info).collect()
    }

    pub fn program_list_count(&self) -> i32 {
        // SAFETY: `self.controller` keeps the plugin alive, and the call takes no pointers.
        unsafe { self.controller.cast::<IUnitInfo>().unwrap().getProgramListCount() }
    }
}
