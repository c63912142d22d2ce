"""How many of the sentences' words a speech recogniser gets, and how long the voice takes to make.

    python -m benchmarks.voice [--language en-gb] [--model openai/whisper-base]

It needs torch and transformers, which the product does not. The recogniser gets each sentence alone, with no prompt,
as ALSA received it. Every changed, missing or added word counts as a miss, homophones too.
"""

import argparse
import re
import resource
import sys
import tempfile
from pathlib import Path

import numpy as np
import torch
from scipy.io import wavfile
from scipy.signal import resample_poly
from transformers import WhisperForConditionalGeneration, WhisperProcessor, logging

from edge.config.schema import VoiceSettings
from edge.control.sentences import SENTENCES, wording
from edge.voice.check import try_voice

TARGET = 0.95
RATE_HZ = 16_000
ELECTRODES = ("C1", "C2", "Cz")
SPELLINGS = {"5": "five", "3": "three", "10": "ten"}
BATCH = 8


def words_of(text: str) -> list[str]:
    return [SPELLINGS.get(word, word) for word in re.findall(r"[a-z0-9']+", text.lower())]


def misses(said: list[str], heard: list[str]) -> int:
    """The edit distance in words."""
    row = list(range(len(heard) + 1))
    for i, word in enumerate(said, start=1):
        above, row = row, [i]
        for j, other in enumerate(heard, start=1):
            row.append(min(above[j] + 1, row[-1] + 1, above[j - 1] + (word != other)))
    return row[-1]


def through_alsa(key: str, electrode: str, language: str) -> np.ndarray:
    with tempfile.TemporaryDirectory() as folder:
        out = Path(folder) / "played"
        if trouble := try_voice(VoiceSettings(True, f"file:FILE={out},FORMAT=wav", language, folder), key, electrode):
            sys.exit(trouble)
        rate_hz, samples = wavfile.read(out)
    return resample_poly(samples / 32768, RATE_HZ, rate_hz)


def recognise(sounds: list[np.ndarray], name: str) -> list[str]:
    logging.set_verbosity_error()
    torch.set_num_threads(1)
    processor, model = WhisperProcessor.from_pretrained(name), WhisperForConditionalGeneration.from_pretrained(name)
    heard = []
    for start in range(0, len(sounds), BATCH):
        features = processor(sounds[start : start + BATCH], sampling_rate=RATE_HZ, return_tensors="pt").input_features
        tokens = model.generate(features, language="en", task="transcribe", max_new_tokens=40)
        heard += processor.batch_decode(tokens, skip_special_tokens=True)
    return heard


def children_cpu_s() -> float:
    usage = resource.getrusage(resource.RUSAGE_CHILDREN)
    return usage.ru_utime + usage.ru_stime


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--language", default="en", help="en is Flite's; any other is eSpeak NG's")
    parser.add_argument("--model", default="openai/whisper-tiny")
    options = parser.parse_args()
    whole = {key: text for key, text in SENTENCES.items() if text.endswith(".")}  # the rest fill in {place}
    cases = [(key, each) for key, text in whole.items() for each in (ELECTRODES if "{" in text else ("",))]
    before_s = children_cpu_s()
    sounds = [through_alsa(key, electrode, options.language) for key, electrode in cases]
    print(f"{len(cases)} sentences, {sum(map(len, sounds)) / RATE_HZ:.0f} s of sound, ", end="")
    print(f"made and played with {children_cpu_s() - before_s:.1f} s of CPU")
    words = missed = 0
    for case, heard in zip(cases, recognise(sounds, options.model), strict=True):
        said = words_of(wording(*case))
        words += len(said)
        if count := misses(said, words_of(heard)):
            missed += count
            print(f"{count}  {wording(*case)}  |{heard}")
    share = 1 - missed / words
    print(f"{options.model}: {words - missed} of {words} words, {share:.1%}; the target is {TARGET:.0%}")
    return share < TARGET


if __name__ == "__main__":
    sys.exit(main())
