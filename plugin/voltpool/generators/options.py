"""The generators' options, checked against their annotations."""

import functools
import inspect
import keyword
from collections.abc import Callable
from typing import Annotated, Any, Literal, ParamSpec

from pydantic import ConfigDict, Field, ValidationError, validate_call

from voltpool.errors import InputError
from voltpool.inputs.messages import notice, suggestion
from voltpool.inputs.scenario.draft import Draft
from voltpool.inputs.scenario.validation import cause
from voltpool.model import limits

Options = ParamSpec("Options")

Communities = Annotated[int, Field(ge=1, le=limits.COMMUNITIES)]
Dispatch = Literal["start", "spread"]
EnergyFactor = Annotated[float, Field(gt=0, le=1000)]
Percent = Annotated[float, Field(ge=0, le=100)]
Seats = Annotated[int, Field(ge=1, le=limits.SEATS)]
Seed = Annotated[int, Field(ge=0, lt=2**31)]
Share = Annotated[float, Field(gt=0, le=1)]
Side = Annotated[int, Field(ge=1, le=limits.GRID_SIDE)]


def checked(generate: Callable[Options, Draft]) -> Callable[Options, Draft]:
    """Refuse a bad option by its flag's name. Keywords may be spelt as flags are: `from`, `energy-factor`."""
    names = list(inspect.signature(generate).parameters)
    call: Callable[..., Draft] = validate_call(config=ConfigDict(allow_inf_nan=False))(generate)

    @functools.wraps(generate)
    def wrapper(*arguments: Any, **options: Any) -> Draft:
        options = {_parameter(name): value for name, value in options.items()}
        for name in options.keys() - names:
            advice = suggestion(flag(name), map(flag, names))
            raise InputError(f"generate {generate.__name__}: unknown option {flag(name)}; {advice}")
        try:
            return call(*arguments, **options)
        except ValidationError as error:
            problem = error.errors()[0]
            where = problem["loc"][0]
            name = flag(names[where] if isinstance(where, int) else where)
            reason = "is missing" if problem["type"].startswith("missing") else cause(problem)
            raise InputError(f"generate {generate.__name__}: {name} {reason}") from None

    return wrapper


def warn_of_unused(reason: str, **options: object) -> None:
    for name, value in options.items():
        if value is not None:
            notice(f"{flag(name)} has no effect {reason}")


def flag(name: str) -> str:
    return name if name == "file" else f"--{name.rstrip('_').replace('_', '-')}"


def _parameter(name: str) -> str:
    return name.replace("-", "_") + "_" * keyword.iskeyword(name)
