"""For test_server.py: remaps with ParaView's own readers and partitioning, and saves the result.

    client.py PLUGIN SAMPLES RESULT [COMMAND THAT STARTS A SERVER...]
"""

import subprocess
import sys

from paraview import simple

plugin, samples, result, *server = sys.argv[1:]
if server:  # it ends when its client does
    process = subprocess.Popen([*server, "--hostname=localhost", "--timeout=3"], text=True,
                               stdout=subprocess.PIPE)
    next(line for line in process.stdout if "Accepting" in line)
    assert simple.Connect("localhost").IsRemote()
    simple.LoadPlugin(plugin, remote=True, ns=vars(simple))
    simple.LoadPlugin(plugin, remote=False, ns=vars(simple))

source = simple.RedistributeDataSet(simple.OpenDataFile(f"{samples}/shock.pvd"))
target = simple.OpenDataFile(f"{samples}/shock_target.vtu")
remap = simple.WLSENORemap(SourceDataArrays=simple.DetectDiscontinuities(source), Degree=3,
                           PointArrays=["pressure"],
                           DestinationMesh=simple.RedistributeDataSet(target))
for time in (0.25, 0.5):
    remap.UpdatePipeline(time)
simple.CreateWriter(result, remap, DataMode="Binary").UpdatePipeline(0.5)
print("ranks:", simple.servermanager.ActiveConnection.GetNumberOfDataPartitions())
