"""Compile with numba, and keep the machine code on disk.

numba's own cache needs a source file beside a writable folder, misses changes in the functions
that a function calls, and fails on a damaged entry. Here an entry is one file, named by a digest
of all that went into it, written atomically and checked before use. This module and `linking` rely
on numba's internal interfaces.
"""

import contextlib
import os
import pickle
import sys
import tempfile
from collections.abc import Callable, Iterator
from functools import cache
from hashlib import sha256
from pathlib import Path
from typing import Any, cast

import llvmlite
import numba
import numpy as np
import platformdirs
from numba.core import caching, ccallback, compiler, serialize, types
from numba.core.compiler_lock import global_compiler_lock
from numba.core.registry import cpu_target
from numba.core.runtime import rtsys

from censoring.compiler.linking import LINKS, Compiler, links_of
from censoring.compiler.processes import compile_ahead, has_spare_cores
from censoring.compiler.waiting import compiling
from censoring.errors import MachineCodeError

COMPILER_SOURCE = "compiler/*.py"
COMPILED_SOURCE = COMPILER_SOURCE, "loops/*.py"
_PACKAGE = Path(__file__).parents[1]
_OPTIONS = {"error_model": "numpy", "nogil": True, "pipeline_class": Compiler}
_DIGEST_BYTES = 32
_LONGEST_WAIT = 60  # Seconds. The process that holds an entry may have been suspended.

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


AHEAD = f"ahead {digest_of(*COMPILED_SOURCE)}"
"""The entry which says that `loops.ahead` has run to its end."""


@cache
def toolchain() -> str:
    """Return the versions that machine code and random streams depend on."""
    return f"{sys.version} {numba.__version__} {llvmlite.__version__} {np.__version__}"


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


@contextlib.contextmanager
def making(key: str, subject: str) -> Iterator[None]:
    """Wait for any other process that is compiling this entry, and then hold it against others."""
    from filelock import FileLock

    with compiling(subject), contextlib.ExitStack() as stack:
        # Without the lock, as in a folder that cannot be written, the work may only be done twice.
        with contextlib.suppress(OSError, NotImplementedError):
            cache_folder().mkdir(parents=True, exist_ok=True, mode=0o700)
            path = cache_folder() / "locks" / _path(key).stem
            stack.enter_context(FileLock(path).acquire(_LONGEST_WAIT, poll_interval=0.02))
            if has_spare_cores() and read_entry(AHEAD) is None:
                compile_ahead()
        yield


class _DiskCache(caching.NullCache):  # type: ignore[misc]
    def __init__(self, function: Callable[..., object]) -> None:
        self.function, self.name = function, f"{function.__module__}.{function.__name__}"
        source = Path(function.__code__.co_filename)
        if not any(source.match(f"{_PACKAGE.name}/{pattern}") for pattern in COMPILED_SOURCE):
            raise TypeError(f"{self.name} must be in one of the files that the cache's key covers.")

    def _key(self, signature: Any, codegen: Any) -> str:
        return f"{self.name} {digest_of(*COMPILED_SOURCE)} {signature} {codegen.magic_tuple()}"

    def in_turn(self, signature: Any) -> contextlib.AbstractContextManager[None]:
        """Return what to compile within, if the function is not in the cache yet."""
        key = self._key(signature, cpu_target.target_context.codegen())
        return contextlib.nullcontext() if read_entry(key) else making(key, "the inner loops")

    def load_overload(self, signature: Any, context: Any) -> Any:
        if (payload := read_entry(self._key(signature, context.codegen()))) is None:
            return None
        # Finished code needs numba's runtime, and none of the registries that take long to read.
        rtsys.initialize(context)
        links, parts = pickle.loads(payload)
        for step in links.calls:
            step.load()
        result = compiler.CompileResult._rebuild(context, *parts)
        LINKS[result.library] = links
        return result

    def save_overload(self, signature: Any, result: Any) -> None:
        links = LINKS[result.library] = links_of(result, self.function)
        write_entry(
            self._key(signature, result.codegen), serialize.dumps((links, result._reduce()))
        )


def _cached(function: Callable[..., object], **options: Any) -> Any:
    dispatcher = numba.njit(function, no_cfunc_wrapper=True, **options, **_OPTIONS)
    dispatcher._cache, plain = _DiskCache(function), dispatcher.compile

    def compile_in_turn(signature: Any) -> Any:
        with global_compiler_lock:
            if tuple(signature) in dispatcher.overloads:
                return plain(signature)
            with dispatcher._cache.in_turn(signature):
                return plain(signature)

    dispatcher.compile = compile_in_turn
    return dispatcher


def inner[F: Callable[..., object]](function: F, **more: Any) -> F:
    """Compile a step that only compiled code calls, and that allocates nothing.

    Such a step skips numba's reference counting, which would cost as much as its arithmetic.
    """
    dispatcher = _cached(function, _nrt=False, no_cpython_wrapper=True, **more)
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
    return cast(F, _cached(function))


def callback(function: Callable[..., object], signature: Any, *, counted: bool = True) -> Any:
    """Compile a function that is called by its `address`, for as long as the result is kept.

    One that allocates nothing need not have its references `counted`.
    """
    options = {"error_model": "numpy", "_nrt": counted}
    compiled = ccallback.CFunc(
        function, (signature.args, signature.return_type), {}, options, Compiler
    )
    compiled._cache = _DiskCache(function)
    with global_compiler_lock, compiled._cache.in_turn(compiled._sig):
        compiled.compile()
    return compiled
