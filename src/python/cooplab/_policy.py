"""The base class of a cache policy in Python."""

from typing import ClassVar

from ._native import Cache, Cached, Capacity, Random


class Policy:
    """One cache's rule for what to evict. It serves every scheme without a rule of its own.

    Each cache gets an instance. `__init__` takes no arguments, and can already read the settings,
    `host`, `capacity` and `random`.

    A query leads to `on_hit` or `on_miss`. When a scheme stores a copy, the cache calls `admit`,
    then `victim` until there is room, and then `on_insert`.
    """

    name: ClassVar[str]
    """What `cache.policy` calls it. The default is the class's name in small letters."""
    host: int
    """Whose cache it is."""
    capacity: Capacity
    """What the cache may hold."""
    random: Random
    """The policy's own stream at this host, which is its only source of chance."""

    def victim(self, cache: Cache, newcomer: int) -> int | tuple[int, str]:
        """Chooses what to evict so that `newcomer` fits. Every policy defines it.

        It gives an item, or an item and words that complete "it was evicted as ...". To choose
        `newcomer` itself is to do without it. `cache` is never empty.
        """
        raise NotImplementedError

    def on_hit(self, item: int, cached: Cached) -> None:
        """The host has asked for `item`, and its own copy has answered."""

    def on_miss(self, item: int) -> None:
        """The host has asked for `item`, and has no copy or an expired one."""

    def admit(self, item: int, size: int) -> bool:
        """Whether to store `item`, which is not cached and would fit into an empty cache."""
        return True

    def on_insert(self, item: int, size: int) -> None:
        """`item` has been stored."""

    def on_remove(self, item: int) -> None:
        """`item` has left the cache, for whatever reason."""

    def surplus(self) -> int | tuple[int, str] | None:
        """An item that must go although nothing new has come. It is asked after each hit."""
        return None
