"""The keys of a rig file and the values that each allows. docs/reference/rig.md explains them."""

import re
from pathlib import Path
from typing import Annotated, Any, Self

import numpy as np
from pydantic import BeforeValidator, ConfigDict, Field, ValidationInfo, field_validator, model_validator

from scatterbench.errors import InputError
from scatterbench.files.limits import (
    MAX_SHAPE,
    MAX_USED,
    TE,
    THREE_DIMENSIONS,
    TURNING,
    names_polarisation,
    require_one_plane,
)
from scatterbench.files.rig.description import AXES, TIME, Antennas, Factors, Rig
from scatterbench.files.rig.places import read_places
from scatterbench.files.vocabulary.array_names import COMPLEX, NAMES, is_our_name
from scatterbench.problem.domain import Domain
from scatterbench.problem.host import SPEED_OF_LIGHT, Dielectric, Fluid, Host, Optical
from scatterbench.storage.document import explained, parse_yaml
from scatterbench.storage.typed import AsTyped

MAX_BYTES, MAX_DEPTH, MAX_ALIASES = 200_000, 8, 10
_VERSION = 2
_MOST = MAX_SHAPE["receivers"]


def _no_truth_value(value: Any) -> Any:
    if isinstance(value, bool):
        raise ValueError(f"must be a number, not {str(value).lower()}")
    return value


_Number = Annotated[float, BeforeValidator(_no_truth_value)]
_Positive = Annotated[_Number, Field(gt=0)]
_NonNegative = Annotated[_Number, Field(ge=0)]
# A single value stands for the list of it.
_Band = Annotated[
    list[_Positive],
    Field(min_length=1, max_length=MAX_USED),
    BeforeValidator(lambda value: value if isinstance(value, list) else [value]),
]


class _Section(AsTyped):
    model_config = ConfigDict(extra="forbid", allow_inf_nan=False, coerce_numbers_to_str=True)

    @model_validator(mode="before")
    @classmethod
    def _in_scope(cls, given: Any) -> Any:
        """Refuses, with the reason, a key that asks for what is out of scope and one whose value was forgotten."""
        for key, value in given.items() if isinstance(given, dict) else ():
            if key in cls.model_fields:
                if value is None:
                    raise ValueError(f"{key} has no value; give one, or remove the key")
            elif value is None and re.fullmatch(r"[\d.e+-]+", str(key)):  # what is left of {radius: 0,07}
                raise ValueError("a comma separates entries, so write numbers with a decimal point")
            elif names_polarisation(str(key)):
                raise ValueError(f"{key}: unknown key, since the polarisation is always TM. {TE}")
            elif re.search(r"^z$|height|elevation|dimension|rings", str(key)):
                raise ValueError(f"{key}: unknown key; {THREE_DIMENSIONS}")
            elif re.search("rotat|turn|relative", str(key)) and "permittivity" not in str(key):
                raise ValueError(f"{key}: unknown key; {TURNING}")
        return given

    def _given(self, *keys: str) -> list[str]:
        return [key for key in keys if key in self.model_fields_set]

    def _require_one(self, *keys: str, or_none: bool = False) -> None:
        if len(given := self._given(*keys)) > 1:
            raise ValueError(f"give {' or '.join(given)}, not both")
        if not (given or or_none):
            raise ValueError(f"give {' or '.join(keys)}")


class _Host(_Section):
    permittivity: _Positive = 1
    conductivity: _NonNegative = 0
    speed: _Positive = 1
    attenuation: _NonNegative = 0
    exponent: _NonNegative = 1
    refractive_index: _Positive = 1

    @model_validator(mode="after")
    def _one_kind(self) -> Self:
        self._require_one("permittivity", "speed", "refractive_index")
        kinds = ("permittivity", "conductivity"), ("speed", "attenuation", "exponent"), ("refractive_index",)
        if sum(bool(self._given(*keys)) for keys in kinds) > 1:
            raise ValueError(
                "give permittivity and conductivity, or for sound speed, attenuation and exponent, or for light "
                "refractive_index alone"
            )
        return self

    def host(self) -> Host:
        if self._given("speed"):
            return Fluid(self.speed, self.attenuation, self.exponent)
        if self._given("refractive_index"):
            return Optical(self.refractive_index)
        return Dielectric(self.permittivity, self.conductivity)


class _Domain(_Section):
    radius: _Positive | None = None
    width: _Positive = 1
    centre: Annotated[list[_Number], Field(min_length=2, max_length=2)] | None = None

    @model_validator(mode="after")
    def _one_shape(self) -> Self:
        self._require_one("radius", "width", or_none=self.centre is not None)
        return self

    def domain(self) -> Domain | None:
        if self.radius:
            return Domain(2 * self.radius, disc=True)
        return Domain(self.width) if self._given("width") else None


class _Sampling(_Section):
    rate: _Positive
    start: _Number = 0


class _Antennas(_Section):
    count: Annotated[int, BeforeValidator(_no_truth_value), Field(ge=1, le=_MOST)] = 1
    radius: _Positive = 1
    first_angle: _Number = 0
    step: _Number | None = None
    angles: Annotated[list[_Number], Field(min_length=1, max_length=_MOST)] = []
    positions: Annotated[list[list[_Number]], Field(min_length=1, max_length=_MOST)] = []

    @model_validator(mode="before")
    @classmethod
    def _from_a_list(cls, given: Any, info: ValidationInfo) -> Any:
        """Takes a bare list for the positions, and reads the angles or positions that a file holds."""
        given = {"positions": given} if isinstance(given, list | str) else given
        for key, columns in {"angles": (1,), "positions": (2, 3)}.items() if isinstance(given, dict) else ():
            if isinstance(given.get(key), str) and info.context:
                given = given | {key: read_places(info.context["folder"] / given[key], columns)}
        return given

    @model_validator(mode="after")
    def _one_form(self) -> Self:
        return self._placed()

    def _placed(self) -> Self:
        self._require_one("count", "angles", "positions")
        if not self._given("count") and (idle := self._given("first_angle", "step")):
            raise ValueError(f"{idle[0]} goes with count")
        if self.positions and (self.far or self._given("radius")):
            raise ValueError("positions say all, so they take no other key")
        if not self.positions and self.far == bool(self._given("radius")):
            others = [f"{key}: true" for key in ("plane_waves", "far_field") if key in type(self).model_fields]
            raise ValueError(f"give {' or '.join(['the radius', *others])}" + (", not both" if self.far else ""))
        if self.positions and {len(point) for point in self.positions} not in ({2}, {3}):
            index = next(index for index, point in enumerate(self.positions) if len(point) != 2)
            raise ValueError(f"each position is [x, y], but number {index + 1} is {self.positions[index][:5]}")
        points = self.antennas().points
        if self.positions and len(self.positions[0]) == 3:
            require_one_plane("the list", np.array(self.positions)[:, 2], points)
        same = np.argwhere(np.triu(abs((points @ [1, 1j])[:, None] - points @ [1, 1j]) <= 1e-9 * abs(points).max(), 1))
        if len(same):
            raise ValueError("numbers {} and {} are at the same place".format(*same[0] + 1))
        return self

    @property
    def far(self) -> bool:
        return False

    def antennas(self) -> Antennas:
        if self.positions:
            return Antennas(np.array(self.positions)[:, :2])
        step = 360 / self.count if self.step is None else self.step
        angles = np.radians(self.angles or self.first_angle + step * np.arange(self.count))
        return Antennas(self.radius * np.column_stack([np.cos(angles), np.sin(angles)]), self.far)


class _Sources(_Antennas):
    plane_waves: bool = False

    @property
    def far(self) -> bool:
        return self.plane_waves


class _Receivers(_Antennas):
    far_field: bool = False
    turning: bool = False
    spacing: _Number | None = None
    distance: _Number | None = None

    @model_validator(mode="after")
    def _one_form(self) -> Self:
        if not self.turning:
            if idle := self._given("spacing", "distance"):
                raise ValueError(f"{idle[0]} goes with turning: true")
            return self._placed()
        if self.model_fields_set != {"turning", "count", "spacing", "distance"} or not self.spacing:
            raise ValueError("a turning detector has a count, a distance and a spacing that is not 0, and no other key")
        return self

    def antennas(self) -> Antennas:
        if not (self.turning and self.spacing):
            return super().antennas()
        across = self.spacing * (np.arange(self.count) - (self.count - 1) / 2)
        return Antennas(np.column_stack([np.full(self.count, self.distance), -across]), turning=True)

    @property
    def far(self) -> bool:
        return self.far_field


class _RigFile(_Section):
    version: Annotated[int, BeforeValidator(_no_truth_value)] = _VERSION
    host: _Host | None = None
    domain: _Domain | None = None
    antennas: _Antennas | None = None
    sources: _Sources | None = None
    receivers: _Receivers | None = None
    frequencies: _Band | None = None
    wavenumbers: _Band | None = None
    wavelengths: _Band | None = None
    sampling: _Sampling | None = None
    skip_neighbours: Annotated[int, BeforeValidator(_no_truth_value), Field(ge=0)] = 0
    conjugate: bool | None = None
    arrays: dict[str, str | None] = {}
    axes: list[str] | None = None
    calibration: Factors | None = None

    @field_validator("frequencies", "wavenumbers", "wavelengths")
    @classmethod
    def _distinct(cls, values: list[float]) -> list[float]:
        if len(set(values)) < len(values):
            raise ValueError(f"{max(values, key=values.count):g} appears twice")
        return values

    @field_validator("arrays", mode="before")
    @classmethod
    def _in_parts(cls, given: Any) -> Any:
        """Turns a complex array that is given as two real ones into those two."""
        arrays = {}
        for ours, theirs in given.items() if isinstance(given, dict) else ():
            if not isinstance(theirs, list):
                arrays[ours] = theirs
            elif len(theirs) == 2 and ours in COMPLEX:
                arrays |= dict(zip(COMPLEX[ours], theirs, strict=True))
            else:
                raise ValueError(f"{ours}: only {', '.join(COMPLEX)} may be a list, of a real and an imaginary part")
        return arrays or given

    @field_validator("arrays")
    @classmethod
    def _ours(cls, arrays: dict[str, str | None]) -> dict[str, str | None]:
        for ours, theirs in arrays.items():
            if not is_our_name(ours):
                swapped = f"; our name comes first, as in {theirs}: {ours}" if is_our_name(theirs or "") else ""
                raise ValueError(f"{ours}: unknown key{swapped}; allowed, with or without a unit: {', '.join(NAMES)}")
        return {ours.lower(): theirs for ours, theirs in arrays.items()}

    @field_validator("axes")
    @classmethod
    def _known_axes(cls, given: list[str]) -> list[str]:
        axes = [re.sub("^(frequencie|wavenumber)$", "frequency", axis.lower().removesuffix("s")) for axis in given]
        if not axes or len(set(axes) & {*AXES, TIME}) < len(axes) or {"frequency", TIME} <= set(axes):
            raise ValueError(
                f"allowed: frequency or time, source, receiver, once each and in any order; not {', '.join(given[:5])}"
            )
        return axes

    @model_validator(mode="after")
    def _no_rivals(self) -> Self:
        for rivals in (
            ("antennas", "sources"),
            ("antennas", "receivers"),
            ("frequencies", "wavenumbers", "wavelengths"),
        ):
            self._require_one(*rivals, or_none=True)
        has_traces = bool(self.arrays.get("traces"))
        if (self.sampling is not None) != (TIME in (self.axes or ())) or (has_traces and not self.sampling):
            raise ValueError(
                "time traces need both sampling: {rate: …} and axes that name time, such as [source, receiver, time]"
            )
        if self.receivers and self.receivers.turning and not (self.sources and self.sources.plane_waves):
            raise ValueError("a turning detector needs sources with plane_waves: true")
        return self


def read_rig(path: Path) -> Rig:
    with explained(path, _RigFile):
        try:
            with path.open("rb") as stream:
                content = stream.read(MAX_BYTES + 1)
        except OSError as error:
            raise InputError(error.strerror or str(error)) from None
        if len(content) > MAX_BYTES:
            raise InputError(f"a rig file is a short YAML text, and this is past the limit of {MAX_BYTES // 1000} kB")
        document = parse_yaml(content, MAX_DEPTH, MAX_ALIASES)
        if not isinstance(document, dict):
            raise InputError(f"expected a mapping with some of the keys {', '.join(_RigFile.model_fields)}")
        # A later version may have other keys, so this comes first.
        if (version := document.get("version", _VERSION)) not in [
            kind(one + 1) for one in range(_VERSION) for kind in (int, str)
        ]:
            raise InputError(f"version: this scatterbench reads the versions up to {_VERSION}, not {str(version)[:20]}")
        file = _RigFile.model_validate(document, context={"folder": path.parent})
    frequencies = [SPEED_OF_LIGHT / one for one in file.wavelengths] if file.wavelengths else file.frequencies
    centre = file.domain.centre if file.domain else None
    both = file.antennas.antennas() if file.antennas else None
    return Rig(
        host=file.host.host() if file.host else None,
        domain=file.domain.domain() if file.domain else None,
        sources=file.sources.antennas() if file.sources else both,
        receivers=file.receivers.antennas() if file.receivers else both,
        frequencies=None if frequencies is None else np.array(frequencies),
        wavenumbers=None if file.wavenumbers is None else np.array(file.wavenumbers),
        conjugate=file.conjugate,
        arrays=file.arrays,
        axes=None if file.axes is None else tuple(file.axes),
        calibration=file.calibration,
        centre=(centre[0], centre[1]) if centre else None,
        skip_neighbours=file.skip_neighbours,
        sampling=(file.sampling.rate, file.sampling.start) if file.sampling else None,
    )
