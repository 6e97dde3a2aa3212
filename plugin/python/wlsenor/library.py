"""Loading the core and calling it. ctypes releases the GIL for the length of each call."""

import ctypes
import functools
import os
from pathlib import Path
from typing import Any, Callable, NoReturn, Optional

import numpy as np
from numpy.typing import NDArray

from . import abi

Array = NDArray[Any]
Options = dict[str, Any]

CALL_OPTIONS = ("num_threads", "kernel", "progress", "reduce")


class Error(RuntimeError):
    """The core has failed. Its message names the cause and the remedy."""


class InvalidArgument(Error, ValueError):
    """An option or a field does not suit the call."""


class InvalidMesh(Error, ValueError):
    """A mesh cannot be used."""


class TooLarge(Error):
    """A mesh is past the core's size limits."""


class OutOfMemory(Error, MemoryError):
    """The core could not get its memory."""


class Cancelled(Error):
    """A callback has stopped the call."""


ERRORS = dict(enumerate((InvalidArgument, InvalidMesh, TooLarge, OutOfMemory, Cancelled), 1))


@functools.lru_cache(maxsize=None)
def library() -> ctypes.CDLL:
    """The file that WLSENOR_LIBRARY names, or else the core that lies in this package."""
    folder, chosen = Path(__file__).parent, os.environ.get("WLSENOR_LIBRARY")
    path, openmp, mode = chosen or folder / "libwlsenor-core.so", folder / "wlsgomp.so.1", 0
    try:
        if not chosen and openmp.exists():
            # Deep binding makes the core call this OpenMP, whichever one the host has loaded.
            ctypes.CDLL(str(openmp))
            mode = getattr(os, "RTLD_DEEPBIND", 0)  # only glibc has it
        return ctypes.CDLL(str(path), mode)
    except OSError as error:
        raise ImportError(f"The core of wlsenor does not load: {error}. Build and install the "
                          "package on this system, with `pip install` of its source.") from None


def version() -> str:
    """The core's version, as "major.minor.patch"."""
    function = library().wlsenor_version
    function.restype = ctypes.c_char_p
    return str(function().decode())


def kernel_is_available(kernel: str) -> bool:
    """Whether this build and processor run a kernel, such as "avx2"."""
    return bool(library().wlsenor_kernel_is_available(abi.enumerator("kernel", kernel)))


class Call:
    """How a call runs. An exception in a callback cancels the call, and is raised after it."""

    def __init__(self, options: Options) -> None:
        self.raised: list[BaseException] = []
        own = {name: options.pop(name) for name in CALL_OPTIONS if name in options}
        progress, reduce = own.pop("progress", None), own.pop("reduce", None)
        if progress is not None:
            own["progress"] = abi.Progress(_guarded(
                lambda _, phase, fraction: progress(phase.decode(), fraction), self.raised))
        if reduce is not None:
            own["reduce"] = abi.Reduce(_guarded(lambda _, kind, values, count: reduce(
                ("sum", "max")[kind], np.ctypeslib.as_array(values, (count,))), self.raised))
        self.struct = abi.Call(**own)


def _guarded(callback: Callable[..., Any], raised: list[BaseException]) -> Callable[..., int]:
    def guarded(*arguments: Any) -> int:
        try:
            return int(bool(callback(*arguments)))
        except BaseException as error:
            raised.append(error)
            return 1

    return guarded


def invoke(name: str, *arguments: Any) -> None:
    """Calls wlsenor_NAME. Structs go by reference, and arrays by address."""
    call: Optional[Call] = next((item for item in arguments if isinstance(item, Call)), None)
    status = getattr(library(), f"wlsenor_{name}")(*(
        ctypes.byref(item.struct) if isinstance(item, Call)
        else ctypes.byref(item) if isinstance(item, abi.Struct)
        else ctypes.c_void_p(item.ctypes.data) if isinstance(item, np.ndarray)
        else item for item in arguments))
    if call and call.raised:
        raise call.raised.pop(0)
    if status != 0:
        message = call.struct.message.decode(errors="replace") if call else f"{name} has failed."
        raise ERRORS.get(status, Error)(message)


def take(struct: Any, options: Options, **members: Any) -> Any:
    """Makes the struct from those options that it has members for, and removes them."""
    names = [name for name, _ in struct._fields_[1:] if name in options and name not in members]
    return struct(**{name: options.pop(name) for name in names}, **members)


def refuse_others(options: Options, function: str) -> None:
    """Raises where options are left over."""
    if options:
        raise TypeError(f"{function} has no option {', '.join(map(repr, options))}. "
                        f"help(wlsenor.{function}) lists its options.")


def copy_out(pointer: Any, *shape: int) -> Array:
    """A copy of an array that the core owns, and may leave null where it is empty."""
    if 0 in shape:
        return np.empty(shape, pointer._type_)
    return np.ctypeslib.as_array(pointer, shape).copy()


class Handle:
    """Owns one object of the core."""

    def __init__(self, kind: str, *arguments: Any) -> None:
        self._destroy = getattr(library(), f"wlsenor_{kind}_destroy")
        self._handle = ctypes.c_void_p()
        invoke(f"{kind}_create", *arguments, ctypes.byref(self._handle))

    def __del__(self) -> None:
        if getattr(self, "_handle", None):
            self._destroy(self._handle)

    def __reduce__(self) -> NoReturn:
        raise TypeError(f"A {type(self).__name__} cannot be copied or pickled. Share it among "
                        "threads, or make one in each process.")
