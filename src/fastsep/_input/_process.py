"""What keeps a read safe beside the host's other threads, and in a child that was forked in the middle of one."""

import os
import sys
import threading
from collections.abc import Callable
from typing import TYPE_CHECKING, Any

# Held while a setting of the whole process, such as the warnings filters, is changed for a moment. Two such changes
# that overlapped would leave one behind. A fork waits for it, so that the child has neither the change nor the lock.
settings_lock = threading.RLock()

if hasattr(os, "register_at_fork"):
    os.register_at_fork(
        before=settings_lock.acquire, after_in_parent=settings_lock.release, after_in_child=settings_lock.release
    )

if TYPE_CHECKING or sys.version_info >= (3, 12):
    from functools import cached_property as cached_property
else:

    class cached_property:
        """That of Python 3.12. The older one has one lock for all instances, which a forked child may find held."""

        def __init__(self, compute: Callable[[Any], Any]) -> None:
            self._compute = compute
            self.__doc__ = compute.__doc__

        def __get__(self, instance: Any, owner: type | None = None) -> Any:
            if instance is None:
                return self
            value = instance.__dict__[self._compute.__name__] = self._compute(instance)
            return value
