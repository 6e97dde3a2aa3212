"""A disk cache for what is slow to make and does not depend on the core."""

import functools
import hashlib
import inspect
import os
import pickle
from pathlib import Path
from typing import Any, Callable, TypeVar, cast

import generate
from validation import BUILD

Function = TypeVar("Function", bound=Callable[..., Any])


def cached(function: Function) -> Function:
    """Keeps results by argument, until the function's file or the mesh generator changes."""
    code = b"".join(Path(file).read_bytes()
                    for file in (inspect.getfile(function), generate.__file__))

    @functools.wraps(function)
    def lookup(*arguments: Any) -> Any:
        key = hashlib.sha256(code + repr(arguments).encode()).hexdigest()[:16]
        path = BUILD / "cache" / f"{function.__name__}-{key}.pickle"
        if path.exists():
            return pickle.loads(path.read_bytes())
        result = function(*arguments)
        path.parent.mkdir(parents=True, exist_ok=True)
        partial = path.with_suffix(f".{os.getpid()}")
        partial.write_bytes(pickle.dumps(result))
        partial.replace(path)
        return result

    return cast(Function, lookup)
