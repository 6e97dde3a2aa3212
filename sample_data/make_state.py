"""Rewrites diagnosis.pvsm, beside this file. Run it with pvpython and the plugin, on a display."""

import os
import xml.etree.ElementTree as ElementTree
from pathlib import Path
from typing import Any

from paraview import simple

STATE = "diagnosis.pvsm"


def build_pipeline() -> None:
    from wlsenor_views import show_diagnosis

    source = simple.PVDReader(registrationName="shock.pvd", FileName="shock.pvd")
    target = simple.XMLUnstructuredGridReader(registrationName="shock_target.vtu",
                                              FileName=["shock_target.vtu"])
    simple.GetAnimationScene().UpdateAnimationUsingDataTimeSteps()
    source.UpdatePipeline()
    show_diagnosis(simple.WLSENORemap(registrationName="Remap", SourceDataArrays=source,
                                      DestinationMesh=target))


def drop_defaults(state: Any) -> None:
    """Leaves out domains, and what ParaView sets by itself: most of the file."""
    session = simple.servermanager.ActiveConnection.Session
    for element in state.iter("Proxy"):
        if element.get("group") is None:
            continue
        proxy = session.GetRemoteObject(int(element.get("id")))
        for saved in element.findall("Property"):
            live = proxy.GetProperty(saved.get("name"))
            if live is None or (live.IsA("vtkSMVectorProperty") and live.IsValueDefault()):
                element.remove(saved)
            for domain in saved.findall("Domain"):
                saved.remove(domain)


def main() -> None:
    os.chdir(Path(__file__).resolve().parent)  # the state names its files relative to this folder
    build_pipeline()
    simple.SaveState(STATE)
    state = ElementTree.parse(STATE)
    drop_defaults(state)
    ElementTree.indent(state, " ")
    state.write(STATE)


if __name__ == "__main__":
    main()
