"""Results that last as long as the object that they are about."""

from collections.abc import Callable
from functools import partial, wraps
from typing import Any, TypeVar, cast
from weakref import ref

F = TypeVar("F", bound=Callable[..., Any])

# By the owner's id, which is quicker than a weak key. Each also holds the weak reference that
# removes it.
_results: dict[int, dict[Any, Any]] = {}
_MISSING = object()


def cached_per_object(function: F) -> F:
    """Like `functools.cache`, but it forgets a first argument that nothing else holds.

    Each variant of a study asks the same of the same geometry. A result must not be changed, and
    must not refer to the first argument.
    """

    @wraps(function)
    def cached(owner: Any, *arguments: Any) -> Any:
        if (known := _results.get(id(owner))) is None:
            forget = ref(owner, partial(_results.pop, id(owner)))
            known = _results.setdefault(id(owner), {None: forget})
        if (found := known.get(key := (function, arguments), _MISSING)) is _MISSING:
            found = known[key] = function(owner, *arguments)
        return found

    return cast(F, cached)
