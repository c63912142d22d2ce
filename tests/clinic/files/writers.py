"""Synthetic EEG, and files of it written by other code than the readers'."""

import struct

import edfio
import numpy as np

from edge.calibration.presets import published_profile
from edge.config.reader import default_config_text
from edge.control.profile import encode_profile
from edge.control.values import Event
from edge.storage.bundle import write_bundle
from edge.storage.recorder import Recorder
from edge.storage.recordings import list_recordings


def eeg_uv(seconds, rate_hz=250, bursts=(), seed=0):
    """White noise, with 17 Hz over the published threshold during each (onset, duration)."""
    t = np.arange(round(seconds * rate_hz)) / rate_hz
    microvolts = 5 * np.random.default_rng(seed).standard_normal(len(t))
    for onset_s, duration_s in bursts:
        microvolts += 40 * np.sin(2 * np.pi * 17 * t) * ((t >= onset_s) & (t < onset_s + duration_s))
    return microvolts


def write_edf(path, signals, rate_hz=250, annotations=(), unit="uV", bdf=False, physical_range=None):
    file, signal = (edfio.Bdf, edfio.BdfSignal) if bdf else (edfio.Edf, edfio.EdfSignal)
    tracks = [
        signal(np.asarray(values, float), rate_hz, label=name, physical_dimension=unit, physical_range=physical_range)
        for name, values in signals.items()
    ]
    file(tracks, annotations=[edfio.EdfAnnotation(*annotation) for annotation in annotations]).write(path)
    return path


def patch(path, old, new):
    data = path.read_bytes()
    assert old in data
    assert len(old) == len(new)
    path.write_bytes(data.replace(old, new, 1))


def overwrite(path, position, new):
    data = path.read_bytes()
    path.write_bytes(data[:position] + new + data[position + len(new) :])


def write_gdf(path, counts, rate_hz):
    """GDF 1.25: one channel of int16 at 0.1 uV a count, and no events."""
    fixed = b"GDF 1.25" + b" " * 160 + b"2020010100000000" + struct.pack("<q", 512) + bytes(44)
    fixed += struct.pack("<qIII", len(counts) // rate_hz, 1, 1, 1)
    channel = b"Cz".ljust(96) + b"uV".ljust(8) + struct.pack("<ddqq", -3276.8, 3276.7, -32768, 32767)
    channel += b" " * 80 + struct.pack("<II", rate_hz, 3) + bytes(32)
    path.write_bytes(fixed + channel + counts.astype("<i2").tobytes() + b"\x01" + bytes(7))
    return path


def write_brainvision(folder, microvolts, rate_hz):
    (folder / "run.eeg").write_bytes(microvolts.astype("<f4").tobytes())
    (folder / "run.vmrk").write_text(
        "Brain Vision Data Exchange Marker File, Version 1.0\n[Common Infos]\nDataFile=run.eeg\n"
        f"[Marker Infos]\nMk1=Stimulus,S  1,{rate_hz + 1},1,0\n"
    )
    (folder / "run.vhdr").write_text(
        "Brain Vision Data Exchange Header File Version 1.0\n[Common Infos]\nCodepage=UTF-8\nDataFile=run.eeg\n"
        "MarkerFile=run.vmrk\nDataFormat=BINARY\nDataOrientation=MULTIPLEXED\nNumberOfChannels=1\n"
        f"SamplingInterval={1e6 / rate_hz:g}\n[Binary Infos]\nBinaryFormat=IEEE_FLOAT_32\n"
        "[Channel Infos]\nCh1=Cz,,1,uV\n"
    )
    return folder / "run.vhdr"


def write_xdf(path, millivolts, stamps_s, rate_hz, marker_s):
    def chunk(kind, body):
        return b"\x04" + struct.pack("<IH", len(body) + 2, kind) + body

    def header(stream, kind, hz, form, description):
        fields = f"<name>s{stream}</name><type>{kind}</type><channel_count>1</channel_count>"
        fields += f"<nominal_srate>{hz}</nominal_srate><channel_format>{form}</channel_format>"
        return chunk(2, struct.pack("<I", stream) + f"<info>{fields}<desc>{description}</desc></info>".encode())

    channels = "<channels><channel><label>Cz</label><unit>millivolts</unit></channel></channels>"
    samples = b"".join(struct.pack("<Bdd", 8, *pair) for pair in zip(stamps_s, millivolts, strict=True))
    path.write_bytes(
        b"XDF:"
        + chunk(1, b"<info><version>1.0</version></info>")
        + header(1, "Markers", 0, "string", "")
        + header(2, "EEG", rate_hz, "double64", channels)
        + chunk(3, struct.pack("<IBIBdBB", 1, 4, 1, 8, marker_s, 1, 4) + b"feet")
        + chunk(3, struct.pack("<IBI", 2, 4, len(millivolts)) + samples)
    )
    return path


def record(state_dir, words, events=(), profile=None):
    """One recording of the box. Each event is (seconds, kind, details)."""
    profile = profile or published_profile()
    recorder = Recorder(state_dir, 100)
    recorder.begin(profile.rate_hz, default_config_text(), encode_profile(profile))
    recorder.add_samples(0, words.astype("<i4").tobytes())
    for t_s, kind, details in events:
        recorder.add_event(Event(round(t_s * profile.rate_hz), kind, details))
    recorder.close()
    return list_recordings(state_dir)[-1]


def export(state_dir, path):
    with path.open("wb") as file:
        write_bundle(state_dir, list_recordings(state_dir), file)
    return path
