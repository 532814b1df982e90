"""Results that last as long as the object that they are about."""

from collections.abc import Callable
from functools import wraps
from typing import Any, TypeVar, cast
from weakref import finalize

F = TypeVar("F", bound=Callable[..., Any])


def cached_per_object(function: F) -> F:
    """Like `functools.cache`, but it forgets a first argument that nothing else holds.

    Each variant of a study asks the same of the same geometry. A result must not be changed, and
    must not refer to the first argument.
    """
    results: dict[int, dict[tuple[Any, ...], Any]] = {}  # by id, which is quicker than a weak key

    @wraps(function)
    def cached(owner: Any, *arguments: Any) -> Any:
        try:
            return results[id(owner)][arguments]
        except KeyError:
            pass
        if id(owner) not in results:
            finalize(owner, results.pop, id(owner), None).atexit = False
        known = results.setdefault(id(owner), {})
        return known.setdefault(arguments, function(owner, *arguments))

    return cast(F, cached)
