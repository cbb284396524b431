"""The VST3 in DawDreamer, which has a tempo, a rolling transport and automation."""

import struct

import dawdreamer
import numpy as np
from sound import BUNDLE, RATE_HZ, Audio, level_db, part, share_near, share_of_pitch_classes, silence, tone


class Track:
    def __init__(self, block_frames: int = 512) -> None:
        self.engine = dawdreamer.RenderEngine(RATE_HZ, block_frames)
        self.plugin = self.engine.make_plugin_processor("lethe", BUNDLE)
        self.index = {each["name"]: each["index"] for each in self.plugin.get_parameters_description()}

    def set(self, name: str, position: float) -> None:
        self.plugin.set_parameter(self.index[name], position)

    def automate(self, name: str, position_each_second: list[float]) -> None:
        self.plugin.set_automation(self.index[name], np.repeat(position_each_second, RATE_HZ).astype(np.float32))

    def render(self, audio: Audio) -> Audio:
        source = self.engine.make_playback_processor("source", audio)
        self.engine.load_graph([(source, []), (self.plugin, ["source"])])
        self.engine.render(audio.shape[1] / RATE_HZ)
        return self.engine.get_audio()


def test_the_three_amplitudes_follow_automation():
    track = Track()
    track.set("Dry", 0)
    track.automate("Record", [1] + [0] * 12)
    track.automate("Circular", [1] * 4 + [0] * 9)
    track.automate("Live", [0] * 4 + [1] * 3 + [0] * 6)
    track.automate("Fixed", [0] * 7 + [1] * 3 + [0] * 3)
    output = track.render(np.hstack([tone(330, 1.1), tone(1200, 11.9)]))
    for second, hz in [(3, 330), (6, 1200), (9, 330)]:
        assert share_near(part(output, second, second + 1), hz) > 0.8
    assert level_db(part(output, 12.5, 13)) < -60


def test_a_synced_take_lasts_one_bar_of_the_hosts_tempo():
    track = Track()
    track.engine.set_bpm(133.7)
    for name, position in [("Sync", 0.2), ("Erosion", 0), ("Explore", 0), ("Dry", 0), ("c21 Input to Delay 1", 0.5)]:
        track.set(name, position)
    played = silence(60)
    played[:, 5000] = 0.5
    spikes = np.flatnonzero(track.render(played)[0] > 0.2)
    bars = (spikes - 5000) / (RATE_HZ * 240 / 133.7)
    assert len(spikes) == 33 and np.abs(bars - np.arange(1, 34)).max() * RATE_HZ * 240 / 133.7 <= 1


def test_a_saved_state_bounces_the_same_at_any_block_size(tmp_path):
    track = Track()
    track.set("Transport", 1)
    track.render(np.hstack([tone(330, 10), silence(3)]))
    track.plugin.save_state(str(tmp_path / "state"))
    bounces = []
    for block_frames in [64, 1000]:
        track = Track(block_frames)
        track.plugin.load_state(str(tmp_path / "state"))
        bounces.append(track.render(silence(15)))
    assert share_near(bounces[0], 330) > 0.8 and np.array_equal(*bounces)


def test_midi_notes_retune_a_loop_of_noise_within_a_second():
    track = Track()
    track.set("Dry", 0)
    track.set("Harmony From", 1)
    triad = [54, 58, 61]
    for key in triad:
        track.plugin.add_midi_note(key, 100, 25.0, 3.0)
    noise = np.random.default_rng(1).normal(0, 0.1, (2, 10 * RATE_HZ)).astype(np.float32)
    output = track.render(np.hstack([noise, silence(17)]))
    wanted = {key % 12 for key in triad}
    assert share_of_pitch_classes(part(output, 24, 24.4), wanted) < 0.4
    assert share_of_pitch_classes(part(output, 26, 26.4), wanted) > 0.6


def test_a_cc_reaches_the_pedal_through_the_hidden_parameters(tmp_path):
    track = Track()
    track.set("Dry", 0)
    track.set("Auto Capture", 0)
    # Two taps of CC 80, a second apart: each event starts with its delay, in hundredths of a second.
    events = b"".join(bytes([delay, 0xB0, 80, value]) for delay, value in [(10, 127), (10, 0), (90, 127), (10, 0)])
    events += b"\0\xff\x2f\0"
    header = b"MThd" + struct.pack(">IHHH", 6, 0, 1, 50)
    (tmp_path / "taps.mid").write_bytes(header + b"MTrk" + struct.pack(">I", len(events)) + events)
    track.plugin.load_midi(str(tmp_path / "taps.mid"))
    heard = part(track.render(np.hstack([tone(330, 1.2), silence(2)])), 2, 3)
    assert level_db(heard) > -35 and share_near(heard, 330) > 0.8
