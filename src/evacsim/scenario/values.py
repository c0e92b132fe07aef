"""The kinds of value that a scenario's keys take: numbers, names, distributions and shapes."""

import unicodedata
from typing import Annotated, Any, Literal, Self

from pydantic import AfterValidator, BaseModel, ConfigDict, Discriminator, Field, Tag, model_validator

from evacsim.scenario.limits import MAX_PEOPLE, MAX_SECONDS

Real = Annotated[float, Field(strict=True, allow_inf_nan=False)]
Whole = Annotated[int, Field(strict=True)]
COMPOSED = AfterValidator(lambda text: unicodedata.normalize("NFC", text))  # so that an accent has one spelling
Name = Annotated[str, Field(strict=True, min_length=1, max_length=200), COMPOSED]
Strength = Annotated[Real, Field(ge=0, le=1e9)]
Width = Annotated[Real, Field(ge=0.4, le=100)]  # of an exit, door or stair, in metres


class Table(BaseModel):
    """A table of a scenario file. It is frozen, and refuses keys that it does not know."""

    model_config = ConfigDict(extra="forbid", frozen=True, defer_build=True)


class Normal(Table):
    """A normal distribution, truncated to what its key allows."""

    distribution: Literal["normal"]
    mean: Real
    sd: Real = Field(ge=0)


class Uniform(Table):
    """A uniform distribution from `low` to `high`."""

    distribution: Literal["uniform"]
    low: Real
    high: Real

    @model_validator(mode="after")
    def _ordered(self) -> Self:
        """Refuse ends that are the wrong way round."""
        if self.low > self.high:
            raise ValueError(f"low ({self.low:g}) is above high ({self.high:g}); swap them")
        return self


class Beta(Table):
    """A beta distribution on (0, 1)."""

    distribution: Literal["beta"]
    a: Real = Field(gt=0, le=1e6)
    b: Real = Field(gt=0, le=1e6)


class Lognormal(Table):
    """A lognormal distribution, by the mean and sd of the value itself."""

    distribution: Literal["lognormal"]
    mean: Real = Field(ge=1e-12, le=1e12)
    sd: Real = Field(ge=0, le=1e12)


CrowdName = Literal["cooperative", "moderately-competitive", "strongly-competitive"]
CROWDS = {
    name: Normal(distribution="normal", mean=peak, sd=0.2)
    for name, peak in (("cooperative", 0.8), ("moderately-competitive", 0.4), ("strongly-competitive", 0.0))
}
"""The distribution of the propensity in each of the paper's three crowds."""

DISTRIBUTIONS: dict[str, type[Table]] = {"normal": Normal, "uniform": Uniform, "beta": Beta, "lognormal": Lognormal}
"""The table for each value of the key `distribution`."""


def form_of(value: Any) -> str:
    """Return the tag of the union's member that a value means to be, so that only its errors are reported."""
    if isinstance(value, dict):
        return f"<{value.get('distribution')}>"
    if isinstance(value, Table):
        return form_of(dict(value))
    if isinstance(value, str):
        return "<text>"
    if isinstance(value, list | tuple):
        return "<list>"
    return "<number>"


def one_of(expected: str) -> Discriminator:
    """Return what picks a union's member by `form_of`, and says "must be `expected`" where none fits."""
    return Discriminator(form_of, custom_error_type="form", custom_error_message=f"must be {expected}")


_A_TABLE = 'a table such as { distribution = "normal", mean = 0.4, sd = 0.2 } (or "uniform", "beta", "lognormal")'
_Tagged = (
    Annotated[Real, Tag("<number>")]
    | Annotated[Normal, Tag("<normal>")]
    | Annotated[Uniform, Tag("<uniform>")]
    | Annotated[Beta, Tag("<beta>")]
    | Annotated[Lognormal, Tag("<lognormal>")]
)
AnyDistribution = float | Normal | Uniform | Beta | Lognormal
"""A distribution as the code meets it; a number stands for one without spread."""

Distribution = Annotated[_Tagged, one_of(f"a number, or {_A_TABLE}")]
Propensity = Annotated[
    _Tagged | Annotated[CrowdName, Tag("<text>")], one_of(f"a number, a crowd's name, or {_A_TABLE}")
]
ProfileName = Literal["adults", "children", "elderly", "impaired", "imo-passengers", "imo-crew"]
Speed = Annotated[_Tagged | Annotated[ProfileName, Tag("<text>")], one_of(f"a number, a profile's name, or {_A_TABLE}")]
Seconds = Annotated[Real, Field(ge=0, le=MAX_SECONDS)]
_Times = Annotated[tuple[Seconds, ...], Field(max_length=MAX_PEOPLE)]
Arrival = Annotated[_Tagged | Annotated[_Times, Tag("<list>")], one_of(f"a number, a list of times, or {_A_TABLE}")]
Area = Annotated[
    Annotated[Annotated[tuple[Whole, ...], Field(min_length=4, max_length=4)], Tag("<list>")]
    | Annotated[Name, Tag("<text>")],
    one_of("a space's name; or in a [room], [x, y, width, height] or a lower-case letter of the map"),
]

Storey = Annotated[Whole, Field(ge=-1000, le=1000)]
Coordinate = Annotated[Real, Field(ge=-1e8, le=1e8)]
Point = Annotated[tuple[Coordinate, ...], Field(min_length=2, max_length=2)]


def _shape_form(value: Any) -> str:
    """Return the tag of a shape's form, where a list of lists is a list of corners."""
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
