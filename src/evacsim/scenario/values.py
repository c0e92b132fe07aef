"""The kinds of value that a scenario's keys take: numbers, names, distributions and shapes."""

import unicodedata
from typing import Annotated, Any, Literal, Self

from pydantic import AfterValidator, BaseModel, ConfigDict, Discriminator, Field, Tag, model_validator

from evacsim.scenario.limits import MAX_PEOPLE, MAX_SECONDS

Real = Annotated[float, Field(strict=True, allow_inf_nan=False)]
Whole = Annotated[int, Field(strict=True)]
COMPOSED = AfterValidator(lambda text: unicodedata.normalize("NFC", text))
Name = Annotated[str, Field(strict=True, min_length=1, max_length=200), COMPOSED]
Strength = Annotated[Real, Field(ge=0, le=1e9)]


class Table(BaseModel):
    model_config = ConfigDict(extra="forbid", frozen=True, defer_build=True)


class Normal(Table):
    """A normal law, truncated to what its key allows."""

    distribution: Literal["normal"]
    mean: Real
    sd: Real = Field(ge=0)


class Uniform(Table):
    """A uniform law."""

    distribution: Literal["uniform"]
    low: Real
    high: Real

    @model_validator(mode="after")
    def _ordered(self) -> Self:
        if self.low > self.high:
            raise ValueError(f"low ({self.low:g}) is above high ({self.high:g}); swap them")
        return self


class Beta(Table):
    """A beta law on (0, 1)."""

    distribution: Literal["beta"]
    a: Real = Field(gt=0, le=1e6)
    b: Real = Field(gt=0, le=1e6)


class Lognormal(Table):
    """A lognormal law, by the mean and sd of the value itself."""

    distribution: Literal["lognormal"]
    mean: Real = Field(ge=1e-12, le=1e12)
    sd: Real = Field(ge=0, le=1e12)


CrowdName = Literal["cooperative", "moderately-competitive", "strongly-competitive"]
CROWDS = {
    name: Normal(distribution="normal", mean=peak, sd=0.2)
    for name, peak in (("cooperative", 0.8), ("moderately-competitive", 0.4), ("strongly-competitive", 0.0))
}
LAWS: dict[str, type[Table]] = {"normal": Normal, "uniform": Uniform, "beta": Beta, "lognormal": Lognormal}


def form_of(value: Any) -> str:
    """Which member of a union a value means to be, so that only that member's errors are reported."""
    if isinstance(value, dict):
        return f"<{value.get('distribution')}>"
    if isinstance(value, Table):
        return form_of(dict(value))
    return "<text>" if isinstance(value, str) else "<list>" if isinstance(value, list | tuple) else "<number>"


def one_of(expected: str) -> Discriminator:
    return Discriminator(form_of, custom_error_type="form", custom_error_message=f"must be {expected}")


_A_LAW = 'a table such as { distribution = "normal", mean = 0.4, sd = 0.2 } (or "uniform", "beta", "lognormal")'
_Laws = (
    Annotated[Real, Tag("<number>")]
    | Annotated[Normal, Tag("<normal>")]
    | Annotated[Uniform, Tag("<uniform>")]
    | Annotated[Beta, Tag("<beta>")]
    | Annotated[Lognormal, Tag("<lognormal>")]
)
Law = float | Normal | Uniform | Beta | Lognormal
Distribution = Annotated[_Laws, one_of(f"a number, or {_A_LAW}")]
Propensity = Annotated[_Laws | Annotated[CrowdName, Tag("<text>")], one_of(f"a number, a crowd's name, or {_A_LAW}")]
ProfileName = Literal["adults", "children", "elderly", "impaired", "imo-passengers", "imo-crew"]
Speed = Annotated[_Laws | Annotated[ProfileName, Tag("<text>")], one_of(f"a number, a profile's name, or {_A_LAW}")]
Seconds = Annotated[Real, Field(ge=0, le=MAX_SECONDS)]
_Times = Annotated[tuple[Seconds, ...], Field(max_length=MAX_PEOPLE)]
Arrival = Annotated[_Laws | Annotated[_Times, Tag("<list>")], one_of(f"a number, a list of times, or {_A_LAW}")]
Area = Annotated[
    Annotated[Annotated[tuple[Whole, ...], Field(min_length=4, max_length=4)], Tag("<list>")]
    | Annotated[Name, Tag("<text>")],
    one_of("a space's name; or in a [room], [x, y, width, height] or a lower-case letter of the map"),
]

Storey = Annotated[Whole, Field(ge=-1000, le=1000)]
Coordinate = Annotated[Real, Field(ge=-1e8, le=1e8)]
Point = Annotated[tuple[Coordinate, ...], Field(min_length=2, max_length=2)]


def _shape_form(value: Any) -> str:
    if isinstance(value, list | tuple) and value and isinstance(value[0], list | tuple):
        return "<corners>"
    return form_of(value)


Shape = Annotated[
    Annotated[Annotated[tuple[Coordinate, ...], Field(min_length=4, max_length=4)], Tag("<list>")]
    | Annotated[Annotated[tuple[Point, ...], Field(min_length=3)], Tag("<corners>")]
    | Annotated[Annotated[str, Field(strict=True)], Tag("<text>")],
    Discriminator(
        _shape_form,
        custom_error_type="form",
        custom_error_message="must be [x, y, width, height], a list of corners, or WKT text",
    ),
]
