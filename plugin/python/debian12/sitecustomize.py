"""Debian 12's ParaView loads no Python plugin, because it imports a function that Python 3.11 has
dropped. With this folder on PYTHONPATH, it finds that function."""

import inspect

vars(inspect).setdefault("getargspec", inspect.getfullargspec)
