"""For test_server.py: starts a pvserver, and remaps on it. Run it in a private network."""

import subprocess
import sys

from paraview import simple

plugin, samples, result = sys.argv[1:]
subprocess.run(["ip", "link", "set", "lo", "up"], check=True)
# The server ends when its client does.
server = subprocess.Popen(["pvserver", "--no-mpi", "--hostname=localhost", "--timeout=3"],
                          stdout=subprocess.PIPE, text=True)
next(line for line in server.stdout if "Accepting" in line)
assert simple.Connect("localhost").IsRemote()
for remote in (True, False):
    simple.LoadPlugin(plugin, remote=remote, ns=vars(simple))
source = simple.OpenDataFile(f"{samples}/shock.pvd")
remap = simple.WLSENORemap(
    SourceDataArrays=simple.DetectDiscontinuities(source), Degree=3, PointArrays=["pressure"],
    DestinationMesh=simple.OpenDataFile(f"{samples}/shock_target.vtu"))
assert remap.GetClientSideObject() is None
simple.CreateWriter(result, remap).UpdatePipeline(0.5)
print("arrays:", *remap.PointData.keys())
