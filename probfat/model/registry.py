"""Curves and terms by name: built in, registered, or offered by an installed package."""

from collections.abc import Sequence
from functools import cache
from importlib.metadata import entry_points
from typing import Any, Generic, TypeVar

from probfat.errors import InputError

T = TypeVar("T")


@cache
def _joined(users_class: type, base: type) -> type:
    """A user's class, with the defaults of the hooks that `base` adds to the public contract."""
    if issubclass(users_class, base):
        return users_class

    def reduce(instance: Any) -> tuple[Any, ...]:
        # No module holds the joined class, so a worker that is sent an instance joins the two again.
        return _blank_instance, (users_class, base), vars(instance)

    return type(users_class.__name__, (users_class, base), {"__module__": users_class.__module__, "__reduce__": reduce})


def _blank_instance(users_class: type, base: type) -> Any:
    return object.__new__(_joined(users_class, base))


class Registry(Generic[T]):
    """The subclasses of `base`. A package offers one with an entry point in the group `probfat.<noun>s`.

    `contract` is the class that users subclass, where that is smaller than `base`.
    """

    def __init__(self, base: type[T], noun: str, built_in: Sequence[Any], contract: type | None = None) -> None:
        self.base = base
        self.noun = noun
        self.built_in = tuple(built_in)
        self.contract = contract or base
        self.known: dict[str, type[T]] = {subclass.name: subclass for subclass in built_in}

    def register(self, subclass: Any) -> type[T]:
        name = getattr(subclass, "name", None)
        if not (isinstance(subclass, type) and issubclass(subclass, self.contract) and name):
            raise InputError(f"A {self.noun} must be a subclass of probfat.{self.contract.__name__} with a name.")
        if self.known.get(name) in self.built_in:
            raise InputError(f"{name!r} is a built-in {self.noun}. Give yours another name.")
        self.known[name] = _joined(subclass, self.base)  # type: ignore[arg-type]  # classes are hashable
        return self.known[name]

    def find(self, name: str) -> type[T]:
        if name not in self.known:
            for point in entry_points(group=f"probfat.{self.noun}s", name=name):
                self.register(point.load())
        if name not in self.known:
            choice = f"Choose from {', '.join(self.known)}, or register" if self.known else "Register"
            raise InputError(
                f"There is no {self.noun} {name!r}. {choice} your own first with probfat.register_{self.noun}."
            )
        return self.known[name]
