"""Every list is `{"items": [...], "count": n}`, cut by `limit` and `offset`."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

from ninja import Field, Schema
from ninja.pagination import LimitOffsetPagination


class Paging(LimitOffsetPagination):
    class Input(Schema):
        limit: int = Field(100, ge=1, le=1000)
        offset: int = Field(0, ge=0, lt=2**31)


class SeriesPaging(LimitOffsetPagination):
    class Input(Schema):
        limit: int = Field(1000, ge=1, le=10_000)
        offset: int = Field(0, ge=0, lt=2**31)


@dataclass(frozen=True)
class Rows:
    """A long list, of which only the page that is asked for gets built."""

    length: int
    row: Callable[[int], dict[str, Any]]

    def __len__(self) -> int:
        return self.length

    def __getitem__(self, page: slice) -> list[dict[str, Any]]:
        return [self.row(at) for at in range(self.length)[page]]
