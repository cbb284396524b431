"""The VST3 in headless Ardour: insert, capture, automate, save, quit, reopen and bounce."""

import os
import shutil
import subprocess
from pathlib import Path
from xml.etree import ElementTree

import numpy as np
import pytest
from pedalboard.io import AudioFile
from sound import BUNDLE, Audio, level_db, part, share_near

TICKS_PER_SECOND: int = 282_240_000
SONG_SECONDS: int = 12
TONE_HZ: float = 1000


def ardour(home: Path, *command: str | Path) -> None:
    library = next(Path("/usr/lib").glob("ardour[0-9]*"))
    program = str(command[0]).format(ardour=library.name, library=library)
    settings = {"HOME": str(home), "LD_LIBRARY_PATH": str(library), "LETHE_ARDOUR_PROJECT": str(home / "project")}
    inherited = {name: value for name, value in os.environ.items() if not name.startswith("XDG_")}
    subprocess.run([program, *command[1:]], env=inherited | settings, stdin=subprocess.DEVNULL, check=True, timeout=300)


def finish_project(path: Path) -> None:
    """Gives the song a length, and switches the automation to play."""
    tree = ElementTree.parse(path)
    locations = tree.find("Locations")
    assert locations is not None
    span = {"start": "a0", "end": f"a{SONG_SECONDS * TICKS_PER_SECOND}", "flags": "IsSessionRange"}
    ElementTree.SubElement(locations, "Location", {"id": "99999", "name": "session", "locked": "0"} | span)
    lanes = [lane for lane in tree.iter("AutomationList") if lane.find("events") is not None]
    assert len(lanes) == 3
    for lane in lanes:
        lane.set("state", "Play")
    tree.write(path, encoding="UTF-8", xml_declaration=True)


@pytest.fixture(scope="module")
def bounces(tmp_path_factory: pytest.TempPathFactory) -> list[Audio]:
    home = tmp_path_factory.mktemp("ardour")
    bundle = shutil.copytree(BUNDLE, home / ".vst3" / "Lethe.vst3")
    ardour(home, "{library}/ardour-vst3-scanner", "-f", bundle)
    ardour(home, "{ardour}-lua", Path(__file__).with_name("ardour_session.lua"))
    finish_project(home / "project" / "lethe.ardour")
    results = []
    for path in [home / "first.wav", home / "second.wav"]:
        ardour(home, "{ardour}-export", "-b", "float", "-o", path, home / "project", "lethe")
        with AudioFile(str(path)) as file:
            results.append(file.read(file.frames))
    return results


def test_the_take_is_in_the_bounce_and_follows_the_automation(bounces):
    for start_seconds in [1, 4.5]:
        heard = part(bounces[0], start_seconds, start_seconds + 1.5)
        assert level_db(heard) > -35 and share_near(heard, TONE_HZ) > 0.8
    assert level_db(part(bounces[0], 10, 12)) < -70


def test_in_restart_two_bounces_are_the_same(bounces):
    assert np.array_equal(*bounces)
