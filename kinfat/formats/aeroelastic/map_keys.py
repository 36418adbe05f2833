"""The keys of a channel map."""

from typing import Annotated, Literal, Self

from pydantic import Field, model_validator

from kinfat.base.errors import InputError
from kinfat.base.schema import Fraction, Model, NonNegative, Number, Positive
from kinfat.formats.aeroelastic.known_channels import Axes
from kinfat.loads.frames import Frame, Origin


class MappedStation(Model):
    """The channels of one station. A name may begin with "-" to reverse its sign."""

    span: Fraction
    frame: Frame
    axes: Axes = "openfast"
    origin: Origin = "reference-axis"
    force_unit: str | None = None
    moment_unit: str | None = None
    Fx: str | None = None
    Fy: str | None = None
    Fz: str | None = None
    Mx: str | None = None
    My: str | None = None
    Mz: str | None = None


class ChannelMap(Model):
    """What a load file does not say for itself. `stations` replaces the known channel names."""

    blade: Annotated[int, Field(ge=1)] | None = None
    elastodyn: str | None = None
    elastodyn_blade: str | None = None
    beamdyn: str | None = None
    beamdyn_spans: tuple[Fraction, ...] = ()
    beamdyn_output_spans: tuple[Fraction, ...] = ()
    htc: str | None = None
    hawc2_spans: tuple[Fraction, ...] = ()
    blade_length_m: Positive | None = None
    skip_s: NonNegative = 0.0
    time_channel: str | None = None
    wind_channel: str | None = None
    pitch_channel: str | None = None
    pitch_deg: Annotated[Number, Field(ge=-180, le=180)] | None = None
    rotor_direction: Literal["clockwise", "anticlockwise"] | None = None
    stations: tuple[MappedStation, ...] = ()

    @property
    def is_mirrored(self) -> bool:
        return self.rotor_direction == "anticlockwise"

    @model_validator(mode="after")
    def _check_hawc2_nodes(self) -> Self:
        spans = self.hawc2_spans
        if self.htc and spans:
            raise InputError("it has both htc and hawc2_spans", "Keep one")
        if spans and (spans[0] != 0 or list(spans) != sorted(set(spans))):
            raise InputError(
                "hawc2_spans does not rise from 0",
                "Give the span of every node from node 1, also of those with no sensor",
            )
        return self
