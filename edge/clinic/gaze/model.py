"""From four pupil coordinates to azimuth, elevation and distance, and the file that holds it."""

from pathlib import Path

import msgspec
import numpy as np

from edge.clinic.files.reader import head_of
from edge.clinic.files.spans import Floats
from edge.errors import InputError
from edge.storage.event_text import printable
from edge.text import decode_text

FORMAT, VERSION = "brainswitch gaze model", 1
_TERMS = 15
_MOST_BYTES = 1_000_000


class _Versioned(msgspec.Struct, frozen=True):
    format: str
    version: int


class Posterior(msgspec.Struct, frozen=True):
    """One output's Gaussian over the weights of `terms`."""

    weights: list[float]
    covariance: list[list[float]]
    noise_variance: float


class GazeModel(_Versioned, frozen=True):
    centre: list[float]
    whitening: list[list[float]]
    azimuth_deg: Posterior
    elevation_deg: Posterior
    distance_m: Posterior

    @property
    def outputs(self) -> tuple[Posterior, ...]:
        return self.azimuth_deg, self.elevation_deg, self.distance_m

    def predict(self, pupils: Floats) -> tuple[Floats, Floats]:
        """The means and the standard deviations, with a column for each output."""
        basis = terms((pupils - self.centre) @ np.array(self.whitening))
        means = [basis @ np.array(output.weights) for output in self.outputs]
        variances = [o.noise_variance + (basis @ np.array(o.covariance) * basis).sum(axis=1) for o in self.outputs]
        return np.transpose(means), np.sqrt(np.transpose(variances))


def terms(inputs: Floats) -> Floats:
    """Each product of two of (1, inputs): the polynomials up to second order."""
    padded = np.column_stack([np.ones(len(inputs)), inputs])
    first, second = np.triu_indices(padded.shape[1])
    return np.asarray(padded[:, first] * padded[:, second])


def to_spherical(points_m: Floats) -> Floats:
    x, y, z = points_m.T
    angles_deg = np.degrees([np.arctan2(y, x), np.arctan2(z, np.hypot(x, y))])
    return np.column_stack([*angles_deg, np.linalg.norm(points_m, axis=1)])


def direction_of(spherical: Floats) -> Floats:
    azimuth, elevation = np.radians(spherical[:, :2]).T
    level = np.cos(elevation)
    return np.column_stack([level * np.cos(azimuth), level * np.sin(azimuth), np.sin(elevation)])


def angle_deg(first: Floats, second: Floats) -> Floats:
    """Between unit vectors."""
    return np.asarray(np.degrees(np.arccos(np.clip((first * second).sum(axis=-1), -1, 1))))


def encode_model(model: GazeModel) -> bytes:
    return msgspec.json.encode(model) + b"\n"


def read_model(path: Path) -> GazeModel:
    name = printable(str(path))
    head_of(path, name)
    with path.open("rb") as file:
        text = decode_text(file.read(_MOST_BYTES))
    try:
        stated = msgspec.json.decode(text, type=_Versioned)
        if stated.format != FORMAT:
            raise ValueError("it is another kind of file")
        if stated.version != VERSION:
            raise InputError(
                f"{name} is a version {stated.version} gaze model and this brainswitch reads version {VERSION}. "
                "Update brainswitch, or run `brainswitch gaze calibrate` again."
            )
        model = msgspec.json.decode(text, type=GazeModel)
        _check(model)
    except (msgspec.DecodeError, ValueError, RecursionError) as error:
        raise InputError(
            f"{name} is not a usable gaze model ({error}). Make one with `brainswitch gaze calibrate`."
        ) from None
    return model


def _check(model: GazeModel) -> None:
    shaped: list[tuple[Floats, tuple[int, ...]]] = [(np.array(model.centre), (4,)), (np.array(model.whitening), (4, 4))]
    for output in model.outputs:
        shaped += [(np.array(output.weights), (_TERMS,)), (np.array(output.covariance), (_TERMS, _TERMS))]
    if any(values.shape != shape or np.abs(values).max() > 1e15 for values, shape in shaped):
        raise ValueError("an array has the wrong size or an impossible value")
    for output in model.outputs:
        spread = np.array(output.covariance)
        if output.noise_variance <= 0 or np.linalg.eigvalsh(spread + spread.T).min() < -1e-9 * np.abs(spread).max():
            raise ValueError("a variance is not positive")
