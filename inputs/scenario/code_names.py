"""Keys that name a user's own class or function, as module:Name or as the thing itself."""

import re
import sys
import uuid
from pathlib import Path
from types import FunctionType
from typing import Annotated, Any, ClassVar, NamedTuple, Self

from pydantic import WrapValidator

OWN_CODE = "module:Class"  # the `choice` of a table that names some
_NAME = re.compile(r"\w+(\.\w+)*:\w+")
# Unpickled where it was pickled, a class must stay itself, with the globals of its script.
_PICKLED_HERE: dict[str, Any] = {}
_THIS_PROCESS = uuid.uuid4().hex


class GivenCode(str):
    """The name of a class or function that was given from Python. It carries it to workers."""

    code: Any

    def __new__(cls, code: Any) -> Self:
        given = super().__new__(cls, f"{code.__module__}:{code.__name__}")
        given.code = code
        return given

    def __deepcopy__(self, memo: dict[int, Any]) -> Self:
        return self

    def __reduce__(self) -> tuple[Any, ...]:
        import cloudpickle

        module = sys.modules.get(self.code.__module__)
        if module and (file := getattr(module, "__file__", None)) and not is_in_a_library(file):
            cloudpickle.register_pickle_by_value(module)  # other machines lack the user's files
        _PICKLED_HERE[token := f"{_THIS_PROCESS} {id(self.code)}"] = self.code
        return _unpickled, (token, cloudpickle.dumps(self.code))


def _unpickled(token: str, data: bytes) -> GivenCode:
    import cloudpickle

    return GivenCode(_PICKLED_HERE.get(token) or cloudpickle.loads(data))


def is_in_a_library(file: Path | str) -> bool:
    """`folder` may name any folder, and not all that hold Python are the user's."""
    import sysconfig

    file = Path(file).resolve()
    is_standard = file.is_relative_to(Path(sysconfig.get_path("stdlib")).resolve())
    return is_standard or bool({"site-packages", "dist-packages"} & set(file.parts))


def is_code(value: Any) -> bool:
    return isinstance(value, type | FunctionType | GivenCode)


def named(value: Any) -> Any:
    """Classes and functions by their names. Any other value is left as it is."""
    return GivenCode(value) if isinstance(value, type | FunctionType) else value


def is_code_name(text: str) -> bool:
    return isinstance(text, GivenCode) or bool(_NAME.fullmatch(text))


# Text, or else a class or function.
CodeName = Annotated[str, WrapValidator(lambda v, read: named(v) if is_code(v) else read(v))]


class Code(NamedTuple):
    """A class or function that a scenario names."""

    name: str
    folder: Path
    kind: str
    """What it must be, as in "a sowing rule"."""

    @property
    def module(self) -> str:
        return self.name.partition(":")[0]

    @property
    def member(self) -> str:
        return self.name.partition(":")[2]


class NamesCode:
    """Of a table with a `folder`, whose key `code_key` may name code."""

    code_key: ClassVar[str]
    code_kind: ClassVar[str]

    @property
    def code(self) -> Code | None:
        name = getattr(self, self.code_key)
        return Code(name, vars(self)["folder"], self.code_kind) if name and ":" in name else None
