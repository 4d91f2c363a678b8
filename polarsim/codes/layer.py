"""What the codes that wrap polar codes have in common."""

from dataclasses import Field
from functools import cached_property
from typing import Any, ClassVar

from polarsim.codes.base import Code


class Layer(Code):
    """A frozen dataclass whose fields define a code. Its tables are built on first use."""

    __dataclass_fields__: ClassVar[dict[str, Field[Any]]]

    @cached_property
    def info_set(self) -> tuple[int, ...]:  # type: ignore[override]
        """The information set of the mother code; of the first, where there are two."""
        return self.blocks[0].mother.info_set

    def __repr__(self) -> str:
        return f"<{type(self).__name__} {self}>"

    def __getstate__(self) -> dict[str, Any]:
        return {name: getattr(self, name) for name in self.__dataclass_fields__}
