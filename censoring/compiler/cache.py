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
from pathlib import Path
from typing import Any, cast

import llvmlite
import numba
import numpy as np
import platformdirs
from numba.core import caching, ccallback, compiler, serialize, types
from numba.core.runtime import rtsys

from censoring.errors import MachineCodeError

COMPILER_SOURCE = "compiler/*.py"
COMPILED_SOURCE = COMPILER_SOURCE, "loops/*.py"
_PACKAGE = Path(__file__).parents[1]
_OPTIONS = {"error_model": "numpy", "nogil": True}
_DIGEST_BYTES = 32

if numba.config.DISABLE_JIT:
    raise MachineCodeError(
        "censoring runs only as compiled code, which NUMBA_DISABLE_JIT turns off. Unset it."
    )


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
    return f"{sys.version} {numba.__version__} {llvmlite.__version__} {np.__version__}"


@cache
def announce(subject: str) -> None:
    """Say, once, that `subject` is being compiled."""
    print(f"Compiling {subject}. This happens once and takes a few seconds.", file=sys.stderr)


def _path(key: str) -> Path:
    name = sha256(f"{key} {toolchain()}".encode()).hexdigest()[:40]
    return cache_folder() / f"{name}.kernel"


def read_entry(key: str) -> bytes | None:
    """Return what was written under `key`, if that is there and whole."""
    with contextlib.suppress(OSError):
        content = (path := _path(key)).read_bytes()
        digest, payload = content[:_DIGEST_BYTES], content[_DIGEST_BYTES:]
        if sha256(path.name.encode() + payload).digest() == digest:
            return payload
    return None


def write_entry(key: str, payload: bytes) -> None:
    """Keep `payload`. If that fails, it costs the next process a compile, and nothing else."""
    with contextlib.suppress(OSError):
        (path := _path(key)).parent.mkdir(parents=True, exist_ok=True, mode=0o700)
        with tempfile.NamedTemporaryFile(dir=path.parent, delete_on_close=False) as file:
            file.write(sha256(path.name.encode() + payload).digest() + payload)
            file.close()
            Path(file.name).replace(path)


class _DiskCache(caching.NullCache):  # type: ignore[misc]
    def __init__(self, function: Callable[..., object]) -> None:
        self.name = f"{function.__module__}.{function.__name__}"
        source = Path(function.__code__.co_filename)
        if not any(source.match(f"{_PACKAGE.name}/{pattern}") for pattern in COMPILED_SOURCE):
            raise TypeError(f"{self.name} must be in one of the files that the cache's key covers.")

    def _key(self, signature: Any, codegen: Any) -> str:
        return f"{self.name} {digest_of(*COMPILED_SOURCE)} {signature} {codegen.magic_tuple()}"

    def load_overload(self, signature: Any, context: Any) -> Any:
        if (payload := read_entry(self._key(signature, context.codegen()))) is None:
            announce("the inner loops")
            return None
        # Finished code needs numba's runtime, and none of the registries that take long to read.
        rtsys.initialize(context)
        return compiler.CompileResult._rebuild(context, *pickle.loads(payload))

    def save_overload(self, signature: Any, result: Any) -> None:
        write_entry(self._key(signature, result.codegen), serialize.dumps(result._reduce()))


def inner[F: Callable[..., object]](function: F, **more: Any) -> F:
    """Compile a step that only compiled code calls, and that allocates nothing.

    Such a step skips numba's reference counting, which would cost as much as its arithmetic.
    """
    options = {"_nrt": False, "no_cpython_wrapper": True, "no_cfunc_wrapper": True}
    dispatcher = numba.njit(function, **more, **options, **_OPTIONS)
    dispatcher._cache = _DiskCache(function)
    # Otherwise numba compiles it again for each constant that it is passed.
    typed = dispatcher.get_call_template
    dispatcher.get_call_template = lambda args, kws: typed([*map(types.unliteral, args)], kws)
    return cast(F, dispatcher)


def inlined[F: Callable[..., object]](function: F) -> F:
    """As `inner`, for a step so short that passing it its arrays would cost more than its work."""
    return inner(function, forceinline=True)


def viewing[F: Callable[..., object]](function: F) -> F:
    """As `inner`, for a step that returns views of arrays, which a step of its own could not."""
    return inner(function, inline="always")


def summing[F: Callable[..., object]](function: F) -> F:
    """As `inner`, for a sum whose terms may be added in any order, and so several at a time."""
    return inner(function, fastmath={"reassoc", "contract"})


def loop[F: Callable[..., object]](function: F) -> F:
    """Compile a function that Python calls."""
    dispatcher = numba.njit(function, no_cfunc_wrapper=True, **_OPTIONS)
    dispatcher._cache = _DiskCache(function)
    return cast(F, dispatcher)


def callback(function: Callable[..., object], signature: Any, *, counted: bool = True) -> Any:
    """Compile a function that is called by its `address`, for as long as the result is kept.

    One that allocates nothing need not have its references `counted`.
    """
    options = {"error_model": "numpy", "_nrt": counted}
    compiled = ccallback.CFunc(function, (signature.args, signature.return_type), {}, options)
    compiled._cache = _DiskCache(function)
    compiled.compile()
    return compiled
