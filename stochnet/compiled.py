"""The decorators of every compiled function. They ask numba for nothing that it may not have."""

from collections.abc import Callable
from functools import cache
from importlib import import_module
from typing import Any, TypeVar

import numba

from stochnet.progress import log

Function = TypeVar("Function", bound=Callable[..., Any])

# Fused arithmetic, but not the assumption of finite values: closed links cost inf.
_FAST_MATH = {"contract", "arcp", "nsz"}


#: Casts for use inside kernels, where their results serve as plain integers.
int64: Any = numba.int64
uint64: Any = numba.uint64


def kernel(function: Function) -> Function:
    """Compile a function that allocates no arrays, and so needs no reference counting."""
    return _compile(function, _nrt=False)


def inlined(function: Function) -> Function:
    """Compile a small kernel into each of its callers."""
    inner = _compile(function, kept=False, _nrt=False, forceinline=True, no_cpython_wrapper=True)
    if inner is not function:
        # Its entry from Python is slow to compile, and a call without one would crash. So a
        # call from Python goes to a second copy, made when first needed.
        outer = cache(lambda: kernel(function))
        members: dict[str, Any] = {"__call__": lambda _, *arguments: outer()(*arguments)}
        if typed := getattr(type(inner), "get_call_template", None):
            # Or it would be compiled again for each constant that it is called with.
            members["get_call_template"] = lambda own, kinds, named: typed(
                own, tuple(map(numba.types.unliteral, kinds)), named
            )
        inner.__class__ = type("Inlined", (type(inner),), members)
    return inner


class Repeated:
    """A kernel for a caller whose arguments never change type, so only the first are checked.

    Finding the types of named tuples of arrays takes longer than a small network's sweep.
    """

    def __init__(self, function: Callable[..., Any]) -> None:
        self._function = function
        self.call: Callable[..., Any] = self._first_call

    def _first_call(self, *arguments: Any) -> Any:
        result = self._function(*arguments)
        versions = [each.entry_point for each in getattr(self._function, "overloads", {}).values()]
        self.call = versions[0] if len(versions) == 1 else self._function
        return result


def _compile(function: Function, kept: bool = True, **wishes: bool) -> Any:
    wishes["no_cfunc_wrapper"] = True
    options = {name: value for name, value in wishes.items() if _is_option(name)}
    compile_lazily: Any = numba.njit
    dispatcher = compile_lazily(nogil=True, error_model="numpy", fastmath=_FAST_MATH, **options)(
        function
    )
    if dispatcher is function or not kept:  # NUMBA_DISABLE_JIT hands the function back.
        return dispatcher
    try:
        import_module("stochnet.compiled_cache").keep_compiled(dispatcher, function)
    except OSError:
        _warn_uncached("no folder can hold it", "Set NUMBA_CACHE_DIR to one that you can write.")
    except Exception:
        # numba's public cache is no way out: it would serve stale code after an upgrade.
        _warn_uncached(
            f"numba {numba.__version__} stores it in an unknown way",
            "Upgrade stochnet, or install an earlier numba.",
        )
    return dispatcher


@cache
def _is_option(name: str) -> bool:
    """Whether numba still has a switch. Ours only save time, and some are private."""
    try:
        return hasattr(import_module("numba.core.cpu").CPUTargetOptions, name)
    except (ImportError, AttributeError):
        return False


@cache
def _warn_uncached(reason: str, remedy: str) -> None:
    log.warning(
        f"Compiled code cannot be kept, as {reason}. Each run first compiles for up to a minute. "
        + remedy
    )
