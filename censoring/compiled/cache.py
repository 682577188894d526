"""Compile with numba, and keep the machine code on disk.

numba's own cache needs a source file beside a writable folder, misses changes in the functions
that a function calls, and fails on a damaged entry. Here an entry is one file, named by a digest
of all that went into it, written atomically and checked before use. This is the one module that
relies on numba's internal cache interface.
"""

import contextlib
import os
import pickle
import sys
import tempfile
from collections.abc import Callable
from functools import cache
from hashlib import sha256
from importlib.metadata import version
from pathlib import Path
from typing import Any, cast

import numba
import platformdirs
from numba.core import caching, ccallback, compiler, serialize

_PACKAGE = Path(__file__).parents[1]
_OPTIONS = {"error_model": "numpy", "nogil": True}
_DIGEST_BYTES = 32


def cache_folder() -> Path:
    """Return the folder of the compiled kernels."""
    return Path(os.environ.get("CENSORING_CACHE_DIR") or platformdirs.user_cache_dir("censoring"))


@cache
def digest_of(*patterns: str) -> str:
    """Return a digest of the package's source files that match the patterns."""
    paths = sorted(path for pattern in patterns for path in _PACKAGE.glob(pattern))
    return sha256(b"".join(path.read_bytes() for path in paths)).hexdigest()


@cache
def toolchain() -> str:
    """Return the versions that machine code and random streams depend on."""
    return f"{sys.version} {numba.__version__} {version('llvmlite')} {version('numpy')}"


@cache
def _announce(subject: str) -> None:
    print(f"Compiling {subject}. This happens once and takes a few seconds.", file=sys.stderr)


class _DiskCache(caching.NullCache):  # type: ignore[misc]
    def __init__(self, identity: str, subject: str) -> None:
        self.identity, self.subject = identity, subject

    def _path(self, signature: Any, codegen: Any) -> Path:
        key = f"{self.identity} {signature} {codegen.magic_tuple()} {toolchain()}"
        return cache_folder() / f"{sha256(key.encode()).hexdigest()[:40]}.kernel"

    def load_overload(self, signature: Any, context: Any) -> Any:
        context.refresh()
        path = self._path(signature, context.codegen())
        with contextlib.suppress(OSError):
            content = path.read_bytes()
            digest, payload = content[:_DIGEST_BYTES], content[_DIGEST_BYTES:]
            if sha256(path.name.encode() + payload).digest() == digest:
                return compiler.CompileResult._rebuild(context, *pickle.loads(payload))
        _announce(self.subject)
        return None

    def save_overload(self, signature: Any, result: Any) -> None:
        path = self._path(signature, result.codegen)
        payload = serialize.dumps(result._reduce())
        # A cache that cannot be written costs the next process a compile, and nothing else.
        with contextlib.suppress(OSError):
            path.parent.mkdir(parents=True, exist_ok=True, mode=0o700)
            with tempfile.NamedTemporaryFile(dir=path.parent, delete_on_close=False) as file:
                file.write(sha256(path.name.encode() + payload).digest() + payload)
                file.close()
                Path(file.name).replace(path)


def _loop_cache(function: Callable[..., object], subject: str) -> _DiskCache:
    identity = f"{function.__module__}.{function.__name__} {digest_of('compiled/*.py')}"
    return _DiskCache(identity, subject)


def inner[F: Callable[..., object]](function: F) -> F:
    """Compile a step that only compiled code calls, and that allocates nothing.

    Such a step skips numba's reference counting, which would cost as much as its arithmetic.
    """
    options = {"_nrt": False, "no_cpython_wrapper": True, "no_cfunc_wrapper": True}
    dispatcher = numba.njit(function, **options, **_OPTIONS)
    dispatcher._cache = _loop_cache(function, "the inner loops")
    return cast(F, dispatcher)


def loop[F: Callable[..., object]](function: F) -> F:
    """Compile a function that Python calls."""
    dispatcher = numba.njit(function, no_cfunc_wrapper=True, **_OPTIONS)
    dispatcher._cache = _loop_cache(function, "the inner loops")
    return cast(F, dispatcher)


def callback(
    function: Callable[..., object], signature: Any, identity: str = "", subject: str = ""
) -> Any:
    """Compile a function that is called by its `address`, for as long as the result is kept.

    A function that has no source file gives the `identity` under which it is cached.
    """
    options = {"error_model": "numpy"}
    compiled = ccallback.CFunc(function, (signature.args, signature.return_type), {}, options)
    compiled._cache = (
        _DiskCache(identity, subject) if identity else _loop_cache(function, "the inner loops")
    )
    compiled.compile()
    return compiled
