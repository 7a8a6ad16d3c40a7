"""Schools as a structure of arrays."""

from dataclasses import dataclass, field, fields
from typing import Any, Self

import numpy as np
from numpy.typing import NDArray

from coupled.arrays import Bools, Floats, Ints


@dataclass
class Schools:
    """Groups of identical fish. Each attribute has one value a school."""

    id: Ints
    """Never reused within a stock."""
    count: Floats
    """Fish in the school."""
    weight: Floats
    """Wet weight of one fish, g."""
    length: Floats
    """cm."""
    age: Ints
    """Age class."""
    age_days: Floats
    cell: Ints
    lon: Floats
    lat: Floats
    state: dict[str, Floats] = field(default_factory=dict)
    """The columns that the stock's parts keep, by name."""

    @classmethod
    def blank(cls, ids: Ints, state_names: list[str]) -> Self:
        """Schools with these ids and zero everywhere else."""
        size = len(ids)
        whole = {name: np.zeros(size, np.int64) for name in ("age", "cell")}
        real = ("count", "weight", "length", "age_days", "lon", "lat")
        columns: dict[str, Any] = whole | {name: np.zeros(size) for name in real}
        return cls(id=ids, **columns, state={name: np.zeros(size) for name in state_names})

    def __len__(self) -> int:
        return len(self.id)

    @property
    def biomass(self) -> Floats:
        """g."""
        return self.count * self.weight

    def columns(self) -> dict[str, NDArray[Any]]:
        """Every array by name."""
        return {name: getattr(self, name) for name in _CORE} | self.state

    def select(self, chosen: Bools | Ints) -> Self:
        """A copy of some of the schools."""
        return self.from_columns({name: values[chosen] for name, values in self.columns().items()})

    def joined(self, others: "Schools") -> Self:
        """These schools followed by `others`."""
        theirs = others.columns()
        return self.from_columns(
            {name: np.concatenate([ours, theirs[name]]) for name, ours in self.columns().items()}
        )

    @classmethod
    def from_columns(cls, columns: dict[str, NDArray[Any]]) -> Self:
        """The inverse of `columns`."""
        state = {name: values for name, values in columns.items() if name not in _CORE}
        return cls(**{name: columns[name] for name in _CORE}, state=state)


_CORE = tuple(column.name for column in fields(Schools) if column.name != "state")
