"""A filter's properties, defaults and help, from the XML that the native plugin is built with."""

import re
from pathlib import Path
from typing import Any, Callable
from xml.etree import ElementTree

TYPES = {"IntVectorProperty": int, "DoubleVectorProperty": float, "StringVectorProperty": str}


def _methods(item: ElementTree.Element) -> dict[str, Callable[..., Any]]:
    """The commands of one property, which keep its value in the filter's `settings`."""
    name, is_list = item.attrib["name"], "repeat_command" in item.attrib

    def assign(self: Any, *values: Any) -> None:
        value = values[0] if len(values) == 1 else values
        if self.settings[name] != value:
            self.settings[name] = value
            self.Modified()

    def add(self: Any, value: Any) -> None:
        assign(self, [*(self.settings[name] or []), value])

    if name == "FillValue":
        return {"SetFillValue": assign, "GetFillValue": lambda self: self.settings[name],
                "SetFillValueToNaN": lambda self: assign(self, float("nan"))}
    if is_list:
        return {item.attrib["command"]: add,
                item.attrib["clean_command"]: lambda self: assign(self, [])}
    return {item.attrib["command"]: assign, f"Get{name}": lambda self: self.settings[name]}


def _default(item: ElementTree.Element) -> Any:
    """None for a list that has not been set."""
    if "repeat_command" in item.attrib:
        return float("nan") if item.tag == "DoubleVectorProperty" else None
    kind, text = TYPES[item.tag], item.attrib["default_values"]
    values = [text] if kind is str else [kind(word) for word in text.split()]
    return values[0] if len(values) == 1 else tuple(values)


def _read_proxy(name: str) -> ElementTree.Element:
    """The entities go into each file, since the parser opens no other."""
    folder = Path(__file__).parent
    entities = (folder / "Shared.dtd").read_text("utf-8")
    texts = (path.read_text("utf-8").replace('SYSTEM "Shared.dtd"', f"[{entities}]")
             for path in folder.glob("*.xml"))
    return next(proxy for text in texts for proxy in ElementTree.XML(text).iter("SourceProxy")
                if proxy.get("name") == name)


def expose(base: type, name: str, module: str) -> type:
    """The class of the proxy with this name, as ParaView looks for it in a plugin's module."""
    proxy = _read_proxy(name)
    class_name = proxy.attrib["class"]
    proxy.attrib.update({"class": f"{module}.{class_name}", "si_class": "vtkSIPythonSourceProxy"})
    for element in proxy.iter():
        for needs_the_native_client in ("icon", "panel_widget"):
            element.attrib.pop(needs_the_native_client, None)
    items = [item for item in proxy if item.tag in TYPES]
    members: dict[str, Any] = {
        "__module__": module,
        "defaults": {item.attrib["name"]: _default(item) for item in items},
        "_pvsm_proxy_xml": '<ServerManagerConfiguration><ProxyGroup name="filters">'
                           f'{ElementTree.tostring(proxy, "unicode")}'
                           "</ProxyGroup></ServerManagerConfiguration>"}
    for item in items:
        members.update(_methods(item))
        prefix = "EXTRAPOLATE_" if item.attrib["name"] == "Extrapolate" else ""
        members.update({prefix + re.sub(r"\W", "_", entry.attrib["text"]).upper():
                        int(entry.attrib["value"]) for entry in item.iter("Entry")})
    return type(class_name, (base,), members)
