"""Signals and measures that the host checks share. Audio is channels by frames."""

import os

import numpy as np
from numpy.typing import NDArray

Audio = NDArray[np.float32]

BUNDLE: str = os.environ["LETHE_VST3"]
RATE_HZ: int = 48_000


def tone(hz: float, seconds: float) -> Audio:
    wave = 0.2 * np.sin(2 * np.pi * hz * np.arange(round(seconds * RATE_HZ)) / RATE_HZ)
    return np.stack([wave, wave]).astype(np.float32)


def silence(seconds: float) -> Audio:
    return tone(0, seconds)


def part(audio: Audio, start_seconds: float, end_seconds: float) -> Audio:
    return audio[:, round(start_seconds * RATE_HZ) : round(end_seconds * RATE_HZ)]


def level_db(audio: Audio) -> float:
    return float(10 * np.log10(np.mean(audio.astype(np.float64) ** 2) + 1e-30))


def share_near(audio: Audio, hz: float, rate_hz: float = RATE_HZ) -> float:
    """The share of the energy that lies within 5% of `hz`."""
    power = np.abs(np.fft.rfft(audio[0] * np.hanning(audio.shape[1]))) ** 2
    is_near = np.abs(np.fft.rfftfreq(audio.shape[1], 1 / rate_hz) / hz - 1) < 0.05
    return float(power[is_near].sum() / power.sum())


def share_of_pitch_classes(audio: Audio, pitch_classes: set[int]) -> float:
    """Of the power from 100 Hz to 3.5 kHz. C is 0."""
    power = np.abs(np.fft.rfft(audio[0] * np.hanning(audio.shape[1]))) ** 2
    hz = np.fft.rfftfreq(audio.shape[1], 1 / RATE_HZ)
    heard = (hz > 100) & (hz < 3500)
    keys = np.round(69 + 12 * np.log2(hz[heard] / 440)).astype(int)
    return float(power[heard][np.isin(keys % 12, list(pitch_classes))].sum() / power[heard].sum())
