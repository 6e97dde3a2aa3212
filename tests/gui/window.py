"""Plays events in ParaView's window, and reads back what its Python then sees."""

import json
from xml.etree import ElementTree

from plugin.programs import DISPLAY, SAMPLES, need, run_quietly

WINDOW = "pqClientMainWindow/"
PANEL = "propertiesDock/propertiesPanel/"
SETTINGS = PANEL + "scrollArea/qt_scrollarea_viewport/scrollAreaWidgetContents/PropertiesFrame/"
APPLY = (PANEL + "Accept", "activate", "")
PAUSE = ("", "pause", "300")  # lets the window become idle
OPEN_SHELL = ("menubar", "activate", "menu_View"), ("menubar/menu_View", "activate", "Python Shell")


def setting(name, command, value):
    return SETTINGS + "ProxyPanel/" + name, command, value


def menu(name, item):
    return ("menubar", "activate", name), ("menubar/" + name, "activate", item)


DIALOG = "SelectInputDialog/"
OPEN_SPHERES = """
Show(XMLUnstructuredGridReader(FileName=["cubed_sphere.vtu"]))
Show(XMLUnstructuredGridReader(FileName=["delaunay_sphere.vtu"]))
"""
MAKE_REMAP = (*menu("menuFilters", "Remapping"),
              ("menubar/menuFilters/Remapping", "activate", "WLSENORemap"),
              (DIALOG + "buttonFrame/DestinationMesh", "set_boolean", "true"),
              (DIALOG + "pipelineView", "currentChanged", "/0/0|0"),
              (DIALOG + "buttonBox/1QPushButton0", "activate", ""))
COLORED_BY = ("[[r.Input.GetXMLName(), r.ColorArrayName[1]] for v in {} for r in v.Representations "
              "if hasattr(r, 'ColorArrayName') and r.Visibility]")


def python(line):
    return "pythonShellDock/pythonShell/consoleWidget", "executeCommand", line


def report(key, expression):
    """An event that puts the value of an expression into the result of play."""
    return python(f"import json; print(json.dumps({{{key!r}: {expression}}}), "
                  "file=open(__import__('os').environ['REPORT'], 'a'), flush=True)")


def play(folder, events, script="", options=(), warning=None, **variables):
    """Starts ParaView among the samples, runs the script, plays the events, and exits. It must
    give no warning, or else that one, once."""
    need("paraview")
    root = ElementTree.Element("pqevents")
    for name, command, arguments in (*OPEN_SHELL, *events):
        if command == "check":
            ElementTree.SubElement(root, "pqcheck", object=WINDOW + name, property=arguments[0],
                                   arguments=arguments[1])
        else:
            ElementTree.SubElement(root, "pqevent", object=(WINDOW + name).rstrip("/"),
                                   command=command, arguments=arguments)
    ElementTree.ElementTree(root).write(folder / "events.xml")
    (folder / "script.py").write_text("from paraview.simple import *\n" + script)
    folder.chmod(0o700)
    run_quietly(*DISPLAY, "paraview", "--dr", "--no-mpi",
                *(options or [f"--script={folder / 'script.py'}"]),
                f"--test-script={folder / 'events.xml'}", "--exit", cwd=SAMPLES, HOME=folder,
                XDG_RUNTIME_DIR=folder, XDG_CONFIG_HOME=None, REPORT=folder / "report",
                warning=warning, **variables)
    lines = (folder / "report").read_text().splitlines()
    return {key: value for line in lines for key, value in json.loads(line).items()}
