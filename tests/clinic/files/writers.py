"""Synthetic EEG, and files of it written by other code than the readers'."""

import struct

import edfio
import numpy as np
from scipy.io import savemat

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


def write_gdf(path, counts, rate_hz, unit=b"uV", events=()):
    """One channel of int16 at 0.1 a count: GDF 1.25, or 2.20 if the unit is a code. An event is (sample, code)."""
    records, table = len(counts) // rate_hz, np.array(events, int).reshape(-1, 2)
    if isinstance(unit, bytes):
        fixed = b"GDF 1.25" + b" " * 160 + b"2020010100000000" + struct.pack("<q", 512) + bytes(44)
        channel = unit.ljust(8) + struct.pack("<ddqq", -3276.8, 3276.7, -32768, 32767)
        mode = b"\x01" + rate_hz.to_bytes(3, "little") + struct.pack("<I", len(table))
    else:
        fixed = b"GDF 2.20" + bytes(176) + struct.pack("<H", 2) + bytes(50)
        channel = bytes(6) + struct.pack("<Hdddd", unit, -3276.8, 3276.7, -32768, 32767)
        mode = b"\x01" + len(table).to_bytes(3, "little") + struct.pack("<f", rate_hz)
    fixed += struct.pack("<qIII", records, 1, 1, 1)
    channel = b"Cz".ljust(96) + channel + bytes(80) + struct.pack("<II", rate_hz, 3) + bytes(32)
    tail = mode + (table[:, 0] + 1).astype("<u4").tobytes() + table[:, 1].astype("<u2").tobytes()
    path.write_bytes(fixed + channel + counts.astype("<i2").tobytes() + tail)
    return path


def write_bci2000(path, counts, targets, kind="int16"):
    """Two channels. The state TargetCode straddles two bytes."""
    rest = (
        f" SourceCh= 2 StatevectorLen= 2 DataFormat= {kind}\r\n[ State Vector Definition ] \r\n"
        "Running 1 1 0 0\r\nFeedback 1 0 0 1\r\nTargetCode 8 0 0 6\r\n[ Parameter Definition ] \r\n"
        "Source:Signal%20Properties int SamplingRate= 250Hz 256Hz 1 % // sample rate\r\n"
        "Source list ChannelNames= 2 Cz EEG%20C3 % % % // names\r\n"
        "Source floatlist SourceChOffset= 2 0 10 0 % % // offsets\r\n"
        "Source floatlist SourceChGain= 2 0.1muV 0.0001mV 1 % % // gains\r\n\r\n"
    )
    header = f"BCI2000V= 1.1 HeaderLen= {len(rest) + 30:5}{rest}"
    rows = np.zeros(len(counts), [("eeg", kind, 2), ("states", "<u2")])
    rows["eeg"], rows["states"] = np.column_stack([counts, counts + 10]), 1 + 2 * (targets > 0) + (targets << 6)
    path.write_bytes(header.encode() + rows.tobytes())
    return path


def write_brainvision(folder, microvolts, rate_hz, name="run", markers=None, encoding="utf-8"):
    """Without `markers`, there is one, at 1 s."""
    markers = markers or [f"Stimulus,S  1,{rate_hz + 1},1,0"]
    (folder / f"{name}.eeg").write_bytes(microvolts.astype("<f4").tobytes())
    (folder / f"{name}.vmrk").write_text(
        f"Brain Vision Data Exchange Marker File, Version 1.0\n[Common Infos]\nDataFile={name}.eeg\n[Marker Infos]\n"
        + "".join(f"Mk{number}={marker}\n" for number, marker in enumerate(markers, 1)),
        encoding,
    )
    (folder / f"{name}.vhdr").write_text(
        f"Brain Vision Data Exchange Header File Version 1.0\n[Common Infos]\nCodepage=UTF-8\nDataFile={name}.eeg\n"
        f"MarkerFile={name}.vmrk\nDataFormat=BINARY\nDataOrientation=MULTIPLEXED\nNumberOfChannels=1\n"
        f"SamplingInterval={1e6 / rate_hz:g}\n[Binary Infos]\nBinaryFormat=IEEE_FLOAT_32\n"
        "[Channel Infos]\nCh1=Cz,,1,uV\n"
    )
    return folder / f"{name}.vhdr"


def write_set(path, signals, events, apart=False, trials=1):
    """EEGLAB at 250 Hz. An event is (type, latency, duration). With `apart`, the samples are in a .fdt."""
    data = np.array(list(signals.values()), "<f4")
    if apart:
        path.with_suffix(".fdt").write_bytes(data.T.tobytes())
    fields = {
        "data": path.with_suffix(".fdt").name if apart else data,
        **{"srate": 250.0, "nbchan": len(data), "pnts": data.shape[1], "trials": trials},
        "chanlocs": np.array([(name,) for name in signals], [("labels", "O")]),
        "event": np.array(events, [("type", "O"), ("latency", "O"), ("duration", "O")]),
    }
    savemat(path, {"EEG": fields} if apart else fields, appendmat=False)
    return path


def write_xdf(path, *streams):
    """A stream is (type, rate, {label: unit}, stamps, rows). Its rows hold text or numbers."""

    def chunk(kind, body):
        return b"\x04" + struct.pack("<IH", len(body) + 2, kind) + body

    def cell(value):
        return bytes([1, len(value)]) + value.encode() if isinstance(value, str) else struct.pack("<d", value)

    data = b"XDF:" + chunk(1, b"<info><version>1.0</version></info>")
    for number, (kind, hz, units, stamps_s, rows) in enumerate(streams, 1):
        form = "string" if isinstance(rows[0][0], str) else "double64"
        about = "".join(f"<channel><label>{label}</label><unit>{units[label]}</unit></channel>" for label in units)
        fields = f"<name>s{number}</name><type>{kind}</type><channel_count>{len(units)}</channel_count>"
        fields += f"<nominal_srate>{hz}</nominal_srate><channel_format>{form}</channel_format>"
        fields += f"<desc><channels>{about}</channels></desc>"
        samples = (struct.pack("<Bd", 8, t) + b"".join(map(cell, row)) for t, row in zip(stamps_s, rows, strict=True))
        data += chunk(2, struct.pack("<I", number) + f"<info>{fields}</info>".encode())
        data += chunk(3, struct.pack("<IBI", number, 4, len(rows)) + b"".join(samples))
    path.write_bytes(data)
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
