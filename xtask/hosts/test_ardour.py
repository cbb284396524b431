"""The VST3 in headless Ardour: insert, capture, automate, save, quit, reopen and bounce."""

import base64
import json
import os
import shutil
import subprocess
from pathlib import Path
from xml.etree import ElementTree

import numpy as np
import pytest
from pedalboard.io import AudioFile
from sound import BUNDLE, Audio, level_db, part, share_near

SONG_SECONDS: int = 12
TONE_HZ: float = 1000
MIDI_MAP = [{"button": "reverse", "message": "cc", "number": 9, "channel": 4, "switch": "latching"}]


def ardour(home: Path, *command: str | Path, **options: str) -> None:
    """Any crash or hang fails the test, and nothing is tried twice."""
    library = next(Path("/usr/lib").glob("ardour[0-9]*"))
    program = str(command[0]).format(ardour=library.name, library=library)
    settings = {
        "HOME": str(home),
        "LD_LIBRARY_PATH": str(library),
        "LETHE_ARDOUR_PROJECT": str(home / "project"),
        "LETHE_HOME": str(home / "Lethe"),
        "LETHE_END_SECONDS": str(SONG_SECONDS),
    }
    inherited = {name: value for name, value in os.environ.items() if not name.startswith("XDG_")}
    subprocess.run([program, *command[1:]], env=inherited | settings | options, stdin=subprocess.DEVNULL, check=True, timeout=300)


def install(home: Path, bundle: str) -> None:
    copy = shutil.copytree(bundle, home / ".vst3" / "Lethe.vst3", dirs_exist_ok=True)
    ardour(home, "{library}/ardour-vst3-scanner", "-f", copy)


def bounce(home: Path, start_seconds: float = 0) -> Audio:
    ardour(home, "{ardour}-lua", Path(__file__).with_name("ardour_bounce.lua"), LETHE_START_SECONDS=str(start_seconds))
    channels = []
    for path in sorted((home / "project" / "interchange").rglob("bounce*.wav")):
        with AudioFile(str(path)) as file:
            channels.append(file.read(file.frames))
        path.unlink()
    return np.vstack(channels)


def play_automation(path: Path) -> None:
    tree = ElementTree.parse(path)
    lanes = [lane for lane in tree.iter("AutomationList") if lane.find("events") is not None]
    assert len(lanes) == 3
    for lane in lanes:
        lane.set("state", "Play")
    tree.write(path, encoding="UTF-8", xml_declaration=True)


def saved_map(path: Path) -> list[dict]:
    """Ardour keeps the plugin's state as a VST3 preset, with a header before Lethe's JSON."""
    preset = base64.b64decode(next(ElementTree.parse(path).iter("chunk")).text).decode("latin-1")
    state, _ = json.JSONDecoder().raw_decode(preset, preset.index('{"version"'))
    return json.loads(state["fields"]["midi"])


@pytest.fixture(scope="module")
def home(tmp_path_factory: pytest.TempPathFactory) -> Path:
    """With LETHE_SAVED_BY, another build's VST3 makes the project that this one opens."""
    home = tmp_path_factory.mktemp("ardour")
    install(home, os.environ.get("LETHE_SAVED_BY", BUNDLE))
    default_map = home / "Lethe" / "midi-map.json"
    default_map.parent.mkdir()
    default_map.write_text(json.dumps(MIDI_MAP))
    ardour(home, "{ardour}-lua", Path(__file__).with_name("ardour_session.lua"))
    default_map.unlink()
    play_automation(home / "project" / "lethe.ardour")
    install(home, BUNDLE)
    return home


@pytest.fixture(scope="module")
def bounces(home: Path) -> list[Audio]:
    return [bounce(home), bounce(home)]


def test_the_take_is_in_the_bounce_and_follows_the_automation(bounces):
    for start_seconds in [1, 4.5]:
        heard = part(bounces[0], start_seconds, start_seconds + 1.5)
        assert level_db(heard) > -35 and share_near(heard, TONE_HZ) > 0.8
    assert level_db(part(bounces[0], 10, 12)) < -70


def test_in_restart_two_bounces_are_the_same(bounces):
    assert np.array_equal(*bounces)


def test_the_midi_map_is_still_there_when_the_reopened_project_is_saved(home, bounces):
    assert saved_map(home / "project" / "bounced.ardour") == MIDI_MAP


def test_with_chase_from_a_bounce_from_later_in_the_song_is_that_part_of_a_whole_one(tmp_path):
    install(tmp_path, BUNDLE)
    ardour(tmp_path, "{ardour}-lua", Path(__file__).with_name("ardour_session.lua"), LETHE_CHASE_FROM="2")
    whole = bounce(tmp_path)
    assert level_db(part(whole, 0, 2)) < -120
    for start_seconds in [2.5, 7.25]:
        expected = part(whole, start_seconds, SONG_SECONDS)
        assert level_db(expected) > -40
        assert level_db(bounce(tmp_path, start_seconds) - expected) < level_db(expected) - 60
