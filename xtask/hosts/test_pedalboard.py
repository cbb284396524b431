"""The VST3 in pedalboard, which resets around every call and never rolls its transport."""

import numpy as np
import pytest
from pedalboard import VST3Plugin, load_plugin
from sound import BUNDLE, RATE_HZ, level_db, part, share_near, silence, tone


@pytest.fixture
def looping() -> VST3Plugin:
    plugin = load_plugin(BUNDLE)
    plugin.parameters["take_length"].raw_value = (0.75 / 59.75) ** 0.4
    assert plugin.take_length == "1.00 s"
    played = tone(330, 1.0)
    assert np.array_equal(plugin(played, RATE_HZ, reset=False), played)
    return plugin


def test_the_loop_plays_on(looping):
    output = looping(silence(20), RATE_HZ, reset=False)
    assert share_near(part(output, 0, 2), 330) > 0.8
    assert -30 < level_db(part(output, 15, 20)) < -6


def test_the_take_survives_resets_and_another_rate(looping):
    looping(silence(2), RATE_HZ)
    assert share_near(looping(silence(2), 44_100), 330, 44_100) > 0.8


def test_two_loads_of_one_state_render_the_same(looping):
    looping(silence(4), RATE_HZ, reset=False)
    renders = []
    for buffer_size in [64, 8192]:
        plugin = load_plugin(BUNDLE)
        plugin.raw_state = looping.raw_state
        renders.append(plugin(silence(10), RATE_HZ, buffer_size=buffer_size, reset=False))
    assert level_db(renders[0]) > -30 and np.array_equal(*renders)


def test_a_mono_track_works():
    plugin = load_plugin(BUNDLE)
    output = plugin(np.hstack([tone(330, 10), silence(2)])[:1], RATE_HZ)
    assert output.shape[0] == 1 and share_near(part(output, 10, 12), 330) > 0.8


def test_removing_an_instance_straight_after_automation_never_crashes(looping):
    for round_number in range(20):
        doomed = load_plugin(BUNDLE)
        for plugin in [looping, doomed]:
            plugin.parameters["fixed"].raw_value = round_number / 20
            plugin(tone(220, 0.1), RATE_HZ, reset=False)
        del plugin, doomed
    assert level_db(looping(silence(1), RATE_HZ, reset=False)) > -30
