"""The decorator for numba kernels, which caches them in the user's cache folder."""

import hashlib
from collections.abc import Callable
from pathlib import Path
from typing import Any, TypeVar, cast

import numba
from platformdirs import user_cache_path

Function = TypeVar("Function", bound=Callable[..., Any])

_CONFIG: Any = numba.config
# Sums may be reordered and fused, but NaN and infinity keep their meaning: the solver tests for them.
_OPTIONS: dict[str, Any] = {
    "nogil": True,
    "error_model": "numpy",
    "fastmath": {"contract", "reassoc", "arcp", "nsz"},
}


def _cache_folder() -> str:
    """A folder for this very text of the kernels: numba misses edits to a callee in another file."""
    digest = hashlib.sha256()
    for source in sorted(Path(__file__).parent.glob("*.py")):
        digest.update(source.read_bytes())
    root = Path(_CONFIG.CACHE_DIR or user_cache_path("hubshape"))
    return str(root / f"kernels-{digest.hexdigest()[:12]}")


_CACHE = _cache_folder()


def kernel(function: Function) -> Function:
    """Compile a function that Python calls; cache it where a folder is writable."""
    users_choice, _CONFIG.CACHE_DIR = _CONFIG.CACHE_DIR, _CACHE
    try:
        return cast(Function, numba.njit(cache=True, **_OPTIONS)(function))
    except RuntimeError:
        return cast(Function, numba.njit(**_OPTIONS)(function))
    finally:
        _CONFIG.CACHE_DIR = users_choice


def inlined(function: Function) -> Function:
    """Compile a function that only kernels call."""
    return cast(Function, numba.njit(forceinline=True, **_OPTIONS)(function))
